// Kuwahara: each pixel takes the mean colour of the calmest of the four quadrants around it.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

struct Region {
  double mean[3];
  double variance;
};

static Region measure_region(const pf::Image<uint8_t>& in, int left, int top, int right,
                             int bottom) {
  double sum[3] = {}, squares[3] = {};
  int count = 0;
  for (int y = top; y <= bottom; ++y) {
    for (int x = left; x <= right; ++x) {
      for (int c = 0; c < 3; ++c) {
        const double value = in(x, y, c);
        sum[c] += value;
        squares[c] += value * value;
      }
      ++count;
    }
  }
  Region region{};
  for (int c = 0; c < 3; ++c) {
    region.mean[c] = sum[c] / count;
    region.variance += (squares[c] - sum[c] * sum[c] / count) / count;
  }
  return region;
}

void kuwahara(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int radius = 3) {
  const int width = in.width(), height = in.height();
  for (auto [x, y] : pf::each(out, "kuwahara")) {
    const int left = std::max(x - radius, 0), right = std::min(x + radius, width - 1);
    const int top = std::max(y - radius, 0), bottom = std::min(y + radius, height - 1);
    const Region quadrants[4] = {
        measure_region(in, left, top, x, y), measure_region(in, x, top, right, y),
        measure_region(in, left, y, x, bottom), measure_region(in, x, y, right, bottom)};
    const Region* calmest =
        std::min_element(quadrants, quadrants + 4,
                         [](const Region& a, const Region& b) { return a.variance < b.variance; });
    for (int c = 0; c < 3; ++c) out(x, y, c) = static_cast<uint8_t>(calmest->mean[c]);
  }
}
