// What the searchable variant does under a schedule, stage by stage. Results are indexed like
// Compiler::loops(); there are none when the variant fails or the deadline comes first.
#pragma once

#include <optional>
#include <vector>

#include "transforms/schedule/schedule.hpp"
#include "tuner/evaluation/toolchain.hpp"
#include "tuner/evaluation/worker.hpp"

namespace perforate::tuner {

inline constexpr Effort kObservingEffort = {
    .repeats = 3, .enough_seconds = 0.004, .long_call_seconds = 0.05};

// Seconds of one call, with one more element at the end: the time outside all stages. A stage has
// its kernel loops' time (they have 0), its sampling and its reconstruction, even when it is fused
// or on demand.
std::optional<std::vector<double>> time_per_stage(Worker& worker, ModuleId searchable,
                                                  PictureId picture,
                                                  const transforms::Schedule& schedule,
                                                  double deadline);

std::optional<std::vector<SampleMap>> samples_per_stage(Worker& worker, ModuleId searchable,
                                                        PictureId picture,
                                                        const transforms::Schedule& schedule,
                                                        const Combination& combination,
                                                        double deadline);

}  // namespace perforate::tuner
