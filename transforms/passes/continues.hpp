// Rewrites `if (c) continue; rest` as `if (c) {} else { rest }`. Lanes can disagree about a branch,
// but not about leaving a loop.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

void remove_continues(Node& stage_body);

}  // namespace perforate::transforms
