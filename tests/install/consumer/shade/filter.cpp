#include <bias.hpp>
#include <perforate/perforate.hpp>

#include "offset.hpp"

namespace pf = perforate;

static_assert(sizeof(LABEL) == sizeof("two words"));

void shade(const pf::Image<int>& in, pf::Image<int>& out) {
  for (auto [x, y] : pf::each(out, "shade")) out(x, y, 0) = GAIN * in(x, y, 0) + kOffset + kBias;
}
