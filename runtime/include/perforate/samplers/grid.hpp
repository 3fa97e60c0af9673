// The pixels at the multiples of a spacing are computed, and those at the far edges; see Grid.
#ifndef PERFORATE_SAMPLERS_GRID_HPP
#define PERFORATE_SAMPLERS_GRID_HPP

#include "perforate/stage/mask.hpp"
#include "perforate/stage/samples.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <>
struct Sampler<Sample::grid> {
  static constexpr Features filters(Features needed) { return needed; }

  template <Features Needed>
  static void run(const Shared<Job>& job, bool fused) {
    const Grid grid = Grid::of(job->plan);
    with_method<Needed>(job->plan.reconstruct, [&]<class Method>(Method) {
      if constexpr (UsesGuide<Method>) {
        const Results results(*job);
        reconstruct_with_guide<Method>(*job, stored_samples(*job, grid), grid.spacing, results);
        results.commit();
      } else if constexpr (FillsGrids<Method>) {
        run_filled(job, grid, Method::fill);
      } else {
        run_separable(job, grid, fused);
      }
    });
  }

 private:
  static void run_separable(const Shared<Job>& job, const Grid& grid, bool fused) {
    const Coordinates& spacing = grid.spacing;
    const Reconstruct method = job->plan.reconstruct;
    if (job->plan.on_demand && may_defer(*job)) {
      job->store_samples = [](Job& waiting) {
        const Grid same = Grid::of(waiting.plan);
        return resampled(waiting.outputs[0], std::move(stored_samples(waiting, same)[0]),
                         same.spacing, waiting.plan.reconstruct);
      };
      Samples samples = fused ? streamed_samples(job, grid) : stored_samples(*job, grid);
      for (std::size_t index = 0; index < samples.size(); ++index) {
        const Output& output = job->outputs[index];
        defer(*output.image, resampled(output, std::move(samples[index]), spacing, method));
      }
      return;
    }
    const Results results(*job);
    reconstruct_separable(*job, streamed_samples(job, grid), spacing, method, results);
    results.commit();
  }

  static void run_filled(const Shared<Job>& job, const Grid& grid, Fill fill) {
    const Coordinates& spacing = grid.spacing;
    const Results results(*job);
    reconstruct_separable(*job, streamed_samples(job, grid), spacing, job->plan.reconstruct,
                          results);
    const SampleMask mask(job->domain, [](int, int) { return false; });
    mark_grid(job->domain, grid, mask);
    const auto distance = [&](int axis) {
      return spacing[axis] > 1 ? static_cast<float>(spacing[axis]) : 0;
    };
    fill_unmasked(*job, mask, fill, {{distance(0), distance(1)}, true, job->plan.sigma}, results);
    results.commit();
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
