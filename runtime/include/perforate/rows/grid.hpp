// Where a grid's samples lie: at the multiples of its spacing, and at the far edges, so that every
// pixel has a sample on both sides.
#ifndef PERFORATE_ROWS_GRID_HPP
#define PERFORATE_ROWS_GRID_HPP

#include "perforate/detail/shape.hpp"
#include "perforate/plan.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct GridAxis {
  int extent;
  int step;
  bool reaches_edge = true;

  int multiples() const { return detail::ceil_div(extent, step); }
  int last_multiple() const { return (extent - 1) / step * step; }
  // From the last multiple to the sample at the edge; 0 if there is no such extra sample.
  int rest() const { return reaches_edge ? (extent - 1) % step : 0; }
  int count() const { return multiples() + (rest() > 0 ? 1 : 0); }
  int position(int sample) const { return detail::min(sample * step, extent - 1); }
};

struct Grid {
  // The multiples alone.
  Grid(const detail::Coordinates& steps) : spacing(steps) {}

  // Where skipped pixels are zero, those at the edges are too.
  Grid(const detail::Coordinates& steps, Reconstruct method)
      : spacing(steps), last_column(method != Reconstruct::none), last_rows(last_column) {}

  static Grid of(const Plan& plan) {
    detail::Coordinates steps{};
    for (int axis = 0; axis < detail::kMaxAxes; ++axis) steps[axis] = plan.step(axis);
    return {steps, plan.reconstruct};
  }

  GridAxis along(int axis, const detail::Shape& full) const {
    return {axis < full.axes ? full.extent[axis] : 1, spacing[axis],
            axis == 0 ? last_column : last_rows};
  }

  detail::Coordinates spacing;
  bool last_column = false;
  bool last_rows = false;  // on every axis but x
};

inline detail::Shape sample_shape(const detail::Shape& full, const Grid& grid, int pixel_bytes) {
  detail::Coordinates extents{};
  for (int axis = 0; axis < full.axes; ++axis) extents[axis] = grid.along(axis, full).count();
  return {full.axes, extents, full.channels, static_cast<std::size_t>(pixel_bytes)};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
