// The median of a square, whose radius the caller chooses.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

void median_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out, int radius = 2) {
  for (auto [x, y] : pf::each(out, "median"))
    for (int c : pf::channels(out)) {
      std::vector<std::uint8_t> values;
      for (int j = -radius; j <= radius; ++j)
        for (int i = -radius; i <= radius; ++i) values.push_back(in.clamped(x + i, y + j, c));
      const auto middle = values.begin() + int(values.size()) / 2;
      std::nth_element(values.begin(), middle, values.end());
      out(x, y, c) = *middle;
    }
}
