// Tiny, thin and odd images, on which a variant has to work as well as the pipeline does.
#pragma once

#include "tuner/evaluation/workload.hpp"

namespace perforate::tuner {

struct AwkwardModules {
  ModuleId as_written = 0;
  ModuleId bounds_checked = 0;
  ModuleId exact = 0;
};

// Cut from `picture`. Leaves out the sizes that the pipeline itself cannot take, and warns of
// those at which time ran out.
std::vector<Subject> prepare_awkward_sizes(Worker& worker, const AwkwardModules& modules,
                                           const PictureView& picture, Metric metric,
                                           double deadline);

// The first failure with its size, or an empty text; nothing if the deadline came first.
std::optional<std::string> try_awkward_sizes(Worker& worker, ModuleId module,
                                             const std::vector<Subject>& awkward, Metric metric,
                                             double deadline,
                                             std::span<const engine::Plan> plans = {});

}  // namespace perforate::tuner
