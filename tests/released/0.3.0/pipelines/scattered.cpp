// Samplers whose pixels do not lie on a grid. Emitted for two threads.
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void adaptive(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "adaptive"))
    for (int c : pf::channels(out)) out(x, y, c) = in.clamped(x + 1, y, c);
}

void importance(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "importance").guide(in).importance(in))
    for (int c : pf::channels(out)) out(x, y, c) = 1 - in(x, y, c);
}

}  // namespace

const char* scattered(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return adaptive(in, out), "adaptive";
    case 1: return importance(in, out), "importance";
    default: return nullptr;
  }
}
