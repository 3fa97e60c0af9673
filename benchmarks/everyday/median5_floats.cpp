// The median of 5x5 pixels.
#include <algorithm>
#include <array>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void median5_floats(const pf::Image<float>& in, pf::Image<float>& out) {
  for (auto [x, y] : pf::each(out, "median"))
    for (int c : pf::channels(out)) {
      std::array<float, 25> values;
      int count = 0;
      for (int j = -2; j <= 2; ++j)
        for (int i = -2; i <= 2; ++i) values[count++] = in.clamped(x + i, y + j, c);
      std::nth_element(values.begin(), values.begin() + 12, values.end());
      out(x, y, c) = values[12];
    }
}
