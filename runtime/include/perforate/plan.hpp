// What a schedule says about one loop. The compiler and the variants share this type.
#pragma once

#include "perforate/detail/shape.hpp"

namespace perforate::engine {

// Each name has a file in samplers/ or reconstructors/. Stored results hold the values of the
// enumerators: add new ones at the end.
// clang-format off
#define PERFORATE_SAMPLERS(X) X(none) X(grid) X(adaptive) X(importance) X(head) X(tail) X(random)
#define PERFORATE_RECONSTRUCTORS(X) \
  X(none) X(nearest) X(gaussian) X(varying_gaussian) X(multilinear) X(tree) X(cubic) X(guided)
// clang-format on

#define PERFORATE_ENUMERATOR(name) name,
enum class Sample { PERFORATE_SAMPLERS(PERFORATE_ENUMERATOR) };
enum class Reconstruct { PERFORATE_RECONSTRUCTORS(PERFORATE_ENUMERATOR) };
#undef PERFORATE_ENUMERATOR

enum class Dither { ostromoukhov, floyd_steinberg };

// `single` takes floats for doubles, and vector maths even where it decides an integer; `fast`
// takes cheaper approximations too. `fixed` sums and selects on 16-bit lanes, and `bytes` on 8-bit.
enum class Arithmetic { exact, single, fast, fixed, bytes };

// Variants name these members, in this order: add new ones at the end.
struct Plan {
  Sample sample = Sample::none;
  // Per axis for a grid; for adaptive sampling the first alone counts. Axes left at 0 mean 1.
  int spacing[detail::kMaxAxes] = {};
  float fraction = 1;
  Reconstruct reconstruct = Reconstruct::none;
  float sigma = 0;  // in sample distances; 0 is the sampler's default
  bool on_demand = false;
  int channels = 0;  // 0 is all
  bool prefilter = false;
  bool rescale = false;
  Dither dither = Dither::ostromoukhov;
  Arithmetic arithmetic = Arithmetic::exact;
  bool refit = false;
  int rank = 0;  // of the fit that stands for a kernel loop's weights; 0 is the weights themselves

  PERFORATE_PER_ISA constexpr int step(int axis) const {
    return sample == Sample::grid && spacing[axis] > 1 ? spacing[axis] : 1;
  }
  PERFORATE_PER_ISA bool operator==(const Plan&) const = default;
};

}  // namespace perforate::engine
