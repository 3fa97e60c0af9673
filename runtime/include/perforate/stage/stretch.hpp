// Computing one stretch of a stage's pixels, in the order of the loop as written. That keeps whole
// rows, and so the speed of the regular body.
#ifndef PERFORATE_STAGE_STRETCH_HPP
#define PERFORATE_STAGE_STRETCH_HPP

#include "perforate/stage/mask.hpp"
#include "perforate/stage/taps.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The pixels are numbered row by row.
inline void run_stretch(Job& job, Range kept, Fill fill) {
  const Shape& domain = job.domain;
  const int width = domain.width();
  const int first = kept.first;
  const int last = kept.last;

  const Results results(job);
  compute_rows(job, every_pixel(), results.all(), first / width, detail::ceil_div(last, width));
  for (const RawPixels* result : results.all()) {
    const std::size_t bytes = result->pixel_bytes;
    for (int row = 0; row < domain.rows; ++row) {
      const int from = detail::clamp(first - row * width, 0, width);
      const int to = detail::clamp(last - row * width, 0, width);
      for (int c = 0; c < result->shape.channels; ++c) {
        std::memset(result->bytes(row, c), 0, from * bytes);
        std::memset(result->bytes(row, c) + to * bytes, 0, (domain.padded_width() - to) * bytes);
      }
    }
  }
  if (fill != nullptr) {
    const SampleMask mask(domain, [=](int x, int row) {
      return (row * width + x >= first) & (row * width + x < last);
    });
    fill_unmasked(job, mask, fill, {{1, 1}, false, job.plan.sigma}, results);
  }
  results.commit();
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
