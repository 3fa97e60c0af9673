// How much detail lies around each sample of a grid.
#ifndef PERFORATE_PLANES_STENCIL_HPP
#define PERFORATE_PLANES_STENCIL_HPP

#include "perforate/planes/scratch.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

// Sums measure(five rows, x) over the channels.
template <auto Measure>
void sum_stencil(Plane<const float> samples, Plane<float> sums) {
  Neighbourhood near(samples, 2);
  for (int y = 0; y < samples.height; ++y) {
    near.move_to(y);
    float* const out = sums.row(y);
    for (int c = 0; c < samples.channels; ++c) {
      const float* const rows[5] = {near.row(-2, c), near.row(-1, c), near.row(0, c),
                                    near.row(1, c), near.row(2, c)};
      for (int x = 0; x < samples.width; x += kWidth)
        store(out + x, (c == 0 ? Floats{} : load(out + x)) + Measure(rows, x));
    }
  }
}

// The sum of absolute differences from the eight neighbours.
[[gnu::always_inline]] inline Floats neighbour_contrast(const float* const (&rows)[5], int x) {
  const Floats centre = load(rows[2] + x);
  const auto beside = [&](const float* row) {
    return magnitude(load(row + x - 1) - centre) + magnitude(load(row + x + 1) - centre);
  };
  return beside(rows[1]) + beside(rows[2]) + beside(rows[3]) +
         (magnitude(load(rows[1] + x) - centre) + magnitude(load(rows[3] + x) - centre));
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
