// Skipped pixels are zero.
#ifndef PERFORATE_RECONSTRUCTORS_NONE_HPP
#define PERFORATE_RECONSTRUCTORS_NONE_HPP

#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class T>
struct ZeroKernel {
  using Work = detail::BitsOf<T>;
  static constexpr int kTaps = 1;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int) { return phase == 0 ? ~Work{} : Work{}; }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return taps[0] & weights[0];
  }
};

template <>
struct Reconstructor<Reconstruct::none> {
  template <class T>
  using Filter = WeightedFilter<T, ZeroKernel<T>>;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
