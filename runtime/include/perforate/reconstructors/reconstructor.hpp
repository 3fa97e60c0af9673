// What a reconstructor offers to the samplers. Each is a specialisation, in a file of its own.
#ifndef PERFORATE_RECONSTRUCTORS_RECONSTRUCTOR_HPP
#define PERFORATE_RECONSTRUCTORS_RECONSTRUCTOR_HPP

#include "perforate/plan.hpp"
#include "perforate/planes/scratch.hpp"
#include "perforate/rows/row_filters.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// template <class T> using Filter
//   Interpolates a grid axis by axis, like WeightedFilter. A constraint says for which pixels.
//
// The rest is optional, and works on float planes:
//
// static void fill(Plane<float> image, planes::Mask samples, const Scatter&)
//   Sets the pixels that are no samples. Without it, the reconstructor needs a grid.
// static constexpr bool kFillsGrids
//   A grid takes `fill` too, after Filter has made the slices between those with samples.
// static void upsample(Plane<const float> samples, int step_x, int step_y,
//                      Plane<const float> guide, Plane<float> image, const Executor&)
//   Takes the place of Filter where the stage has a guide.
// static void prioritise(Plane<const float> samples, int step, Plane<const float> guide,
//                        Plane<float> priority)
//   How much each sample of a grid would gain from more around it. Only a reconstructor with
//   `upsample` gets a guide.
template <Reconstruct Method>
struct Reconstructor;

using detail::Plane;

template <class Method>
concept Fills = requires { Method::fill; };
template <class Method>
concept FillsGrids = Method::kFillsGrids;
template <class Method>
concept UsesGuide = requires { Method::upsample; };
template <class Method>
concept Prioritises = requires { Method::prioritise; };

// How a sampler has spread its samples.
struct Scatter {
  float distance[2];  // the usual one in pixels, along x and y; 0 if no line is skipped
  bool is_lattice;
  float sigma;                      // the plan's
  Plane<const float> density = {};  // of samples, where it varies

  static Scatter of_share(const Plan& plan) {
    const float distance = 1 / __builtin_sqrtf(plan.fraction > 1e-6F ? plan.fraction : 1e-6F);
    return {{distance, distance}, false, plan.sigma};
  }

  float sigma_or(float usual) const { return sigma > 0 ? sigma : usual; }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
