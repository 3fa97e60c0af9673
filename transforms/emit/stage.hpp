// The code that replaces a stage's loop, for all instances of the templates around it.
#pragma once

#include <optional>

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

struct EmittedStage {
  std::string code;
  Findings found;  // in the first instance
  std::string dump;
};

// Nothing if instances that no condition tells apart need different code.
std::optional<EmittedStage> emit_stage(const Lowering& lowering, int loop);

}  // namespace perforate::transforms
