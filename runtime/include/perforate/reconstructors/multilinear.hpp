// Linear interpolation on a grid, and the mean under a tent elsewhere.
#ifndef PERFORATE_RECONSTRUCTORS_MULTILINEAR_HPP
#define PERFORATE_RECONSTRUCTORS_MULTILINEAR_HPP

#include "perforate/planes/tent.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Reconstructor<Reconstruct::multilinear> {
  template <class T>
  using Filter = LinearFilter<T>;

  // Reaches the next sample of a lattice; scattered samples leave wider gaps than their mean.
  static void fill(Plane<float> image, planes::Mask samples, const Scatter& scatter) {
    const float reach = scatter.is_lattice ? 1.0F : 1.3F;
    planes::fill_tent(image, samples, scatter.distance[0] * reach, scatter.distance[1] * reach);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
