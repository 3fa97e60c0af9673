// The median of each 9x9 neighbourhood, channel by channel.
#include <algorithm>
#include <array>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void median(const pf::Image<float>& in, pf::Image<float>& out) {
  constexpr int radius = 4;
  for (auto [x, y] : pf::each(out, "filter"))
    for (int c : pf::channels(out)) {
      std::array<float, (2 * radius + 1) * (2 * radius + 1)> values;
      int count = 0;
      for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(radius), "taps"))
        values[count++] = in.clamped(x + i, y + j, c);
      std::nth_element(values.begin(), values.begin() + count / 2, values.begin() + count);
      out(x, y, c) = values[count / 2];
    }
}
