// A Gaussian blur of 8-bit pixels in two passes: sigma 4, 17 integer taps, edges repeated.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void blur_u8(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out) {
  constexpr int radius = 8;
  // They add up to 256.
  constexpr int weights[] = {4, 6, 9, 12, 16, 20, 23, 25, 26, 25, 23, 20, 16, 12, 9, 6, 4};

  pf::Image<std::uint8_t> rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "horizontal"))
    for (int c : pf::channels(rows)) {
      int sum = 0;
      for (int i : pf::each(pf::radius(radius), "horizontal_taps"))
        sum += weights[i + radius] * in.clamped(x + i, y, c);
      rows(x, y, c) = std::uint8_t((sum + 128) / 256);
    }
  for (auto [x, y] : pf::each(out, "vertical"))
    for (int c : pf::channels(out)) {
      int sum = 0;
      for (int j : pf::each(pf::radius(radius), "vertical_taps"))
        sum += weights[j + radius] * rows.clamped(x, y + j, c);
      out(x, y, c) = std::uint8_t((sum + 128) / 256);
    }
}
