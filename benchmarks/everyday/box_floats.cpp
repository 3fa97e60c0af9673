// The mean of a square, whose radius the caller chooses.
#include <perforate/perforate.hpp>

namespace pf = perforate;

void box_floats(const pf::Image<float>& in, pf::Image<float>& out, int radius = 6) {
  for (auto [x, y] : pf::each(out, "mean"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      int count = 0;
      for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(radius), "taps")) {
        sum += in.clamped(x + i, y + j, c);
        ++count;
      }
      out(x, y, c) = sum / float(count);
    }
}
