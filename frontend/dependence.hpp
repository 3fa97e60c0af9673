// Whether a stage's pixels can be computed in any order, judged by how it indexes its images.
#pragma once

#include <optional>

#include "frontend/pipeline.hpp"

namespace perforate::frontend {

struct Dependence {
  LoopKind kind = LoopKind::stage;
  std::optional<Reason> obstacle;
};

// Also marks the images that the stage writes as its targets.
Dependence analyse_dependence(StageBody& stage, const Location& loop);

}  // namespace perforate::frontend
