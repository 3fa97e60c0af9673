// The median of nine pixels, by sorting them.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void median3_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out) {
  for (auto [x, y] : pf::each(out, "median"))
    for (int c : pf::channels(out)) {
      std::uint8_t values[9];
      for (int j = 0; j < 3; ++j)
        for (int i = 0; i < 3; ++i) values[3 * j + i] = in.clamped(x + i - 1, y + j - 1, c);
      std::sort(values, values + 9);
      out(x, y, c) = values[4];
    }
}
