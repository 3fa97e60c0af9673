// The rounded mean of a square, whose radius the caller chooses.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void box_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out, int radius = 6) {
  const int area = (2 * radius + 1) * (2 * radius + 1);
  for (auto [x, y] : pf::each(out, "mean"))
    for (int c : pf::channels(out)) {
      int sum = 0;
      for (int j = -radius; j <= radius; ++j)
        for (int i = -radius; i <= radius; ++i) sum += in.clamped(x + i, y + j, c);
      out(x, y, c) = std::uint8_t((sum + area / 2) / area);
    }
}
