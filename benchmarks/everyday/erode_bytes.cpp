// The darkest pixel of a square, as far as that lies in the picture.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void erode_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out, int radius = 5) {
  for (auto [x, y] : pf::each(out, "erode"))
    for (int c : pf::channels(out)) {
      std::uint8_t least = 255;
      for (int v = std::max(y - radius, 0); v <= std::min(y + radius, in.height() - 1); ++v)
        for (int u = std::max(x - radius, 0); u <= std::min(x + radius, in.width() - 1); ++u)
          least = std::min(least, in(u, v, c));
      out(x, y, c) = least;
    }
}
