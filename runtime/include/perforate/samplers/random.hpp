// Loop perforation: pixels are computed at random, the same ones on every run.
#ifndef PERFORATE_SAMPLERS_RANDOM_HPP
#define PERFORATE_SAMPLERS_RANDOM_HPP

#include "perforate/stage/mask.hpp"
#include "perforate/stage/taps.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Sampler<Sample::random> {
  template <Features Needed>
  static void run(const Shared<Job>& job, bool) {
    const auto threshold = static_cast<std::uint32_t>(job->plan.fraction * (1 << 24));
    const int width = job->domain.width();
    const SampleMask mask(job->domain, [=](int x, int row) {
      const int index = row * width + x;
      return (index == 0) | (scramble(index) >> 8 < threshold);
    });
    run_masked(*job, mask, fill_for<Needed>(job->plan));
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
