// Stages in a header of the user's, which a variant must carry with it to any folder.
#ifndef PIPELINES_SIBLING_HPP
#define PIPELINES_SIBLING_HPP

#include "cases.hpp"

namespace library {

inline void shift(const Picture& in, Picture& out, int by) {
  for (auto [x, y] : pf::each(out, "in_a_header"))
    for (int c : pf::channels(out)) out(x, y, c) = in.clamped(x + by, y, c);
}

template <class T>
void average(const pf::Image<T>& in, pf::Image<T>& out) {
  for (auto [x, y] : pf::each(out, "several_types")) {
    for (int c : pf::channels(out)) {
      T centre = in(x, y, c);
      float sum = 0;
      for (int i : pf::radius(1)) sum += static_cast<float>(in.clamped(x + i, y, c));
      out(x, y, c) = static_cast<T>(sum / 4) + centre / 4;
    }
  }
}

}  // namespace library

#endif
