// Loop perforation: the last pixels are computed.
#ifndef PERFORATE_SAMPLERS_TAIL_HPP
#define PERFORATE_SAMPLERS_TAIL_HPP

#include "perforate/stage/stretch.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Sampler<Sample::tail> {
  template <Features Needed>
  static void run(const Shared<Job>& job, bool) {
    const int total = job->domain.width() * job->domain.rows;
    run_stretch(*job, {total - kept_count(job->plan, total), total}, fill_for<Needed>(job->plan));
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
