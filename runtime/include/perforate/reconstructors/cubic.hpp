// Catmull-Rom interpolation of a grid.
#ifndef PERFORATE_RECONSTRUCTORS_CUBIC_HPP
#define PERFORATE_RECONSTRUCTORS_CUBIC_HPP

#include "perforate/planes/stencil.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class T>
struct CubicKernel {
  using Work = RealOf<T>;
  static constexpr int kTaps = 4;
  static constexpr int kBefore = 1;

  static constexpr Work weight(int tap, int phase, int step) {
    const Work t = static_cast<Work>(phase) / static_cast<Work>(step);
    const Work rest = 1 - t;
    if (tap == 0) return -t * rest * rest / 2;
    if (tap == 3) return -t * t * rest / 2;
    return t * (1 + t * (4 - 3 * t)) / 2;
  }

  // The last cell has the parabola through the last three samples.
  static constexpr Work last_weight(int tap, int phase, int step, int span) {
    const auto share = static_cast<Work>(phase) / static_cast<Work>(step + span);
    if (tap == 0) return share * static_cast<Work>(phase - span) / static_cast<Work>(step);
    return tap == 2 ? share * static_cast<Work>(phase + step) / static_cast<Work>(span) : 0;
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    V sum = taps[1] + weights[2] * (taps[2] - taps[1]);
    sum = sum + weights[0] * (taps[0] - taps[1]);
    return sum + weights[3] * (taps[3] - taps[1]);
  }
};

namespace planes {

// Fourth differences: what is left when a cubic through the neighbours predicts the sample.
[[gnu::always_inline]] inline Floats cubic_misfit(const float* const (&rows)[5], int x) {
  const float* row = rows[2] + x;
  const Floats centre = 6.0F * load(row);
  const Floats across = load(row - 2) + load(row + 2) - 4.0F * (load(row - 1) + load(row + 1));
  const Floats down =
      load(rows[0] + x) + load(rows[4] + x) - 4.0F * (load(rows[1] + x) + load(rows[3] + x));
  return magnitude(across + centre) + magnitude(down + centre);
}

}  // namespace planes

template <>
struct Reconstructor<Reconstruct::cubic> {
  template <class T>
  using Filter = NumberFilter<CubicKernel, T>;

  static void prioritise(Plane<const float> samples, int, Plane<const float>,
                         Plane<float> priority) {
    planes::sum_stencil<planes::cubic_misfit>(samples, priority);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
