// Black where a pixel is darker than its surroundings, in one channel. Returns how many are.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static bool is_inside(int x, int y, int width, int height) {
  return x >= 0 && y >= 0 && x < width && y < height;
}

int adaptive_threshold(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int block = 11,
                       int margin = 8) {
  const int width = in.width(), height = in.height();
  out.resize(width, height, 1);
  pf::Image<uint8_t> grey(width, height, 1);
  for (auto [x, y] : pf::each(grey, "grey"))
    grey(x, y, 0) = (77 * in(x, y, 0) + 150 * in(x, y, 1) + 29 * in(x, y, 2)) >> 8;

  const int half = block / 2;
  int ink = 0;
  for (auto [x, y] : pf::each(out, "threshold")) {
    int sum = 0, count = 0;
    for (auto [dx, dy] : pf::each(pf::radius(half), pf::radius(half), "block")) {
      if (is_inside(x + dx, y + dy, width, height)) {
        sum += grey(x + dx, y + dy, 0);
        ++count;
      }
    }
    if (count > 0 && grey(x, y, 0) < sum / count - margin) {
      out(x, y, 0) = 0;
      ++ink;
    } else {
      out(x, y, 0) = 255;
    }
  }
  return ink;
}
