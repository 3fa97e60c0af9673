// The brightest pixel of a disc.
#include <perforate/perforate.hpp>

namespace pf = perforate;

void dilate_floats(const pf::Image<float>& in, pf::Image<float>& out, int radius = 4) {
  for (auto [x, y] : pf::each(out, "dilate"))
    for (int c : pf::channels(out)) {
      float greatest = in(x, y, c);
      for (int j = -radius; j <= radius; ++j)
        for (int i = -radius; i <= radius; ++i) {
          if (i * i + j * j > radius * radius) continue;
          const float value = in.clamped(x + i, y + j, c);
          if (value > greatest) greatest = value;
        }
      out(x, y, c) = greatest;
    }
}
