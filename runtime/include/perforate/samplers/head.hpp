// Loop perforation: the first pixels are computed.
#ifndef PERFORATE_SAMPLERS_HEAD_HPP
#define PERFORATE_SAMPLERS_HEAD_HPP

#include "perforate/stage/stretch.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Sampler<Sample::head> {
  template <Features Needed>
  static void run(const Shared<Job>& job, bool) {
    const int total = job->domain.width() * job->domain.rows;
    run_stretch(*job, {0, kept_count(job->plan, total)}, fill_for<Needed>(job->plan));
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
