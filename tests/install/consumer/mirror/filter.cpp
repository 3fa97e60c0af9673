#include <perforate/perforate.hpp>

namespace pf = perforate;

void mirror(const pf::Image<int>& in, pf::Image<int>& out) {
  for (auto [x, y] : pf::each(out, "mirror")) out(x, y, 0) = in(in.width() - 1 - x, y, 0);
}

// A second entry, so that one has to be chosen.
void copy_of(const pf::Image<int>& in, pf::Image<int>& out) { out = in; }
