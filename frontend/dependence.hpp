// Whether a stage's pixels can be computed in any order, judged by how it indexes its images and
// by what it does to variables that are declared above it.
#pragma once

#include <optional>

#include "frontend/pipeline.hpp"

namespace perforate::frontend {

struct Dependence {
  LoopKind kind = LoopKind::stage;
  std::optional<Reason> obstacle;
};

// Also marks the images that the stage writes as its targets, and says how each outer variable is
// shared.
Dependence analyse_dependence(form::Stage& stage, const Location& loop);

}  // namespace perforate::frontend
