// A gamma curve, worked out for every pixel.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void curve_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out,
                 double gamma = 0.7) {
  for (auto [x, y] : pf::each(out, "curve"))
    for (int c : pf::channels(out))
      out(x, y, c) = std::uint8_t(255 * std::pow(in(x, y, c) / 255.0, gamma) + 0.5);
}
