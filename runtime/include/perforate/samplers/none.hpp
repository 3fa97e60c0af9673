// Every pixel is computed.
#ifndef PERFORATE_SAMPLERS_NONE_HPP
#define PERFORATE_SAMPLERS_NONE_HPP

#include "perforate/stage/worker.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Sampler<Sample::none> {
  template <Features Needed>
  static void run(const Shared<Job>& job, bool fused) {
    if (fused && may_defer(*job))
      return defer(*job->outputs[0].image, new ComputedRows(job, every_pixel()));
    List<RawPixels*> images;
    for (const Output& output : job->outputs) {
      output.image->allocate();
      images.add(output.image);
    }
    compute_rows(*job, every_pixel(), images, 0, job->domain.rows);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
