// Symmetric nearest neighbour: of each two opposite pixels, averages the one more like the centre.
#include <perforate/perforate.hpp>

namespace pf = perforate;

#define SQUARE(v) ((v) * (v))

static inline float colour_difference(const float* a, const float* b) {
  return SQUARE(a[0] - b[0]) + SQUARE(a[1] - b[1]) + SQUARE(a[2] - b[2]);
}

void symmetric_neighbour(const pf::Image<float>& in, pf::Image<float>& out, int radius = 4) {
  const int width = in.width(), height = in.height();
  for (auto [x, y] : pf::each(out, "smooth")) {
    const float centre[3] = {in(x, y, 0), in(x, y, 1), in(x, y, 2)};
    float sum[3] = {centre[0], centre[1], centre[2]};
    int count = 1;

    for (auto [u, v] : pf::each(pf::radius(radius), pf::range(-radius, 1), "pairs")) {
      if (v == 0 && u >= 0) continue;
      float chosen[3] = {centre[0], centre[1], centre[2]};
      float best = 1000.0f;
      for (int side = -1; side <= 1; side += 2) {
        const int px = x + side * u, py = y + side * v;
        if (px >= 0 && px < width && py >= 0 && py < height) {
          const float candidate[3] = {in(px, py, 0), in(px, py, 1), in(px, py, 2)};
          const float difference = colour_difference(candidate, centre);
          if (difference < best) {
            best = difference;
            for (int c = 0; c < 3; c++) chosen[c] = candidate[c];
          }
        }
      }
      for (int c = 0; c < 3; c++) sum[c] += chosen[c];
      count++;
    }
    for (int c = 0; c < 3; c++) out(x, y, c) = sum[c] / count;
  }
}
