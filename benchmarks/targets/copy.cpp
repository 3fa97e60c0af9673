// Lets `perforate run` turn any image into floats.
#include <perforate/perforate.hpp>

void copy(const perforate::Image<float>& in, perforate::Image<float>& out) {
  for (auto [x, y] : perforate::each(out, "copy"))
    for (int c : perforate::channels(out)) out(x, y, c) = in(x, y, c);
}
