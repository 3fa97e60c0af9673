// Reconstruction in place from the pixels that a mask marks with 1. The others may hold anything
// on entry; the marked ones keep their values.
//
// A variant calls `fill<Reconstruct::gaussian>(image, mask, plan, density)`, which compiles that
// method alone. `fill(image, mask, plan, density)` chooses at run time and compiles all four.
#pragma once

#include "perforate/plan.hpp"
#include "perforate/planes/nearest.hpp"
#include "perforate/planes/tent.hpp"
#include "perforate/planes/varying.hpp"
#include "perforate/reconstructors/gaussian.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace planes {

// The usual distance between samples, in pixels.
inline float sample_distance(const Plan& plan, int axis) {
  switch (plan.sample) {
    case Sample::grid: return static_cast<float>(plan.step(axis));
    case Sample::adaptive: return static_cast<float>(max(plan.spacing[0], 1));
    case Sample::importance:
    case Sample::random: return 1 / __builtin_sqrtf(__builtin_fmaxf(plan.fraction, 1e-6F));
    default: return 1;
  }
}

// In sample distances. The defaults gave the least error on blurs and medians of photographs.
inline float relative_sigma(const Plan& plan, Reconstruct method) {
  if (plan.sigma > 0) return plan.sigma;
  const bool lattice = plan.sample == Sample::grid || plan.sample == Sample::adaptive;
  if (method == Reconstruct::gaussian) return 0.3F;
  return lattice ? 0.4F : 0.45F;
}

inline float sigma_in_pixels(const Plan& plan, Reconstruct method, int axis) {
  const bool every_line = plan.sample == Sample::grid && plan.step(axis) == 1;
  return every_line ? 0 : relative_sigma(plan, method) * sample_distance(plan, axis);
}

// The radius that fill_varying would give this sigma.
inline float whole_radius(float sigma) {
  return sigma > 0 ? __builtin_fmaxf(__builtin_roundf(tent_radius(sigma * sigma)), 2.0F) : 1;
}

// Reaches the next sample of a lattice; scattered samples leave wider gaps than their mean.
inline float multilinear_radius(const Plan& plan, int axis) {
  const bool lattice = plan.sample == Sample::grid || plan.sample == Sample::adaptive;
  return sample_distance(plan, axis) * (lattice ? 1.0F : 1.3F);
}

// Where the density is near zero, a wider tent would cost more than it could find.
inline constexpr float kWidestImportanceRadius = 48;

}  // namespace planes

// `density` is the map that place_samples left, or has null data.
template <Reconstruct Method>
void fill(Plane<float> image, Plane<const std::uint8_t> mask, const Plan& plan,
          [[maybe_unused]] Plane<const float> density) {
  using namespace planes;
  if constexpr (Method == Reconstruct::nearest) {
    fill_nearest(image, mask);
  } else if constexpr (Method == Reconstruct::gaussian) {
    fill_gaussian(image, mask, sigma_in_pixels(plan, Method, 0), sigma_in_pixels(plan, Method, 1));
  } else if constexpr (Method == Reconstruct::multilinear) {
    fill_tent(image, mask, multilinear_radius(plan, 0), multilinear_radius(plan, 1));
  } else {
    static_assert(Method == Reconstruct::varying_gaussian, "this method does not fill from a mask");
    if (density.data == nullptr) {
      // Every skipped pixel has the same sigma, even between adaptive samples: refined cells skip
      // nothing. One tent is then cheaper than the sums.
      return fill_tent(image, mask, whole_radius(sigma_in_pixels(plan, Method, 0)),
                       whole_radius(sigma_in_pixels(plan, Method, 1)));
    }
    const float variance = relative_sigma(plan, Method) * relative_sigma(plan, Method);
    fill_with_radii(image, mask, tent_radii(density, kWidestImportanceRadius, [=](Floats share) {
                      return variance / larger(share, splat(1e-9F));
                    }));
  }
}

template <class = void>  // so that it is compiled only where it is called
void fill(Plane<float> image, Plane<const std::uint8_t> mask, const Plan& plan,
          Plane<const float> density) {
  switch (plan.reconstruct) {
    case Reconstruct::nearest: return fill<Reconstruct::nearest>(image, mask, plan, density);
    case Reconstruct::gaussian: return fill<Reconstruct::gaussian>(image, mask, plan, density);
    case Reconstruct::multilinear:
      return fill<Reconstruct::multilinear>(image, mask, plan, density);
    case Reconstruct::varying_gaussian:
      return fill<Reconstruct::varying_gaussian>(image, mask, plan, density);
    default:
      detail::raise<std::invalid_argument>("perforate: this method does not fill from a mask");
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA
