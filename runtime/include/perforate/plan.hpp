// What a schedule says about one loop. The compiler and the variants share this type.
#pragma once

#include "perforate/detail/shape.hpp"

namespace perforate::engine {

enum class Sample { none, grid, adaptive, importance, head, tail, random };

enum class Reconstruct {
  none,
  nearest,
  gaussian,
  varying_gaussian,
  multilinear,
  tree,
  cubic,
  guided,
};

// These work axis by axis, and so on demand too.
PERFORATE_PER_ISA constexpr bool is_separable(Reconstruct method) {
  return method != Reconstruct::gaussian && method != Reconstruct::varying_gaussian &&
         method != Reconstruct::guided;
}

enum class Dither { ostromoukhov, floyd_steinberg };

// `single` takes floats for doubles, and vector maths even where it decides an integer; `fast`
// takes cheaper approximations too.
enum class Arithmetic { exact, single, fast };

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

  PERFORATE_PER_ISA constexpr int step(int axis) const {
    return sample == Sample::grid && spacing[axis] > 1 ? spacing[axis] : 1;
  }
  PERFORATE_PER_ISA bool operator==(const Plan&) const = default;
};

}  // namespace perforate::engine
