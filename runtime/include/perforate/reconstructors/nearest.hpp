// A skipped pixel copies the nearest sample.
#ifndef PERFORATE_RECONSTRUCTORS_NEAREST_HPP
#define PERFORATE_RECONSTRUCTORS_NEAREST_HPP

#include "perforate/planes/nearest.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Of two equally near samples, the earlier.
template <class T>
struct NearestKernel {
  using Work = detail::BitsOf<T>;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int step) {
    return 2 * phase > step ? ~Work{} : Work{};
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return (taps[0] & ~weights[1]) | (taps[1] & weights[1]);
  }
};

template <>
struct Reconstructor<Reconstruct::nearest> {
  template <class T>
  using Filter = WeightedFilter<T, NearestKernel<T>>;

  static void fill(Plane<float> image, planes::Mask samples, const Scatter&) {
    planes::fill_nearest(image, samples);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
