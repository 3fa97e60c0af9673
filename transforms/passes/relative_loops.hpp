// Rewrites `for (int u = x - r; u <= x + r; ++u)` as a loop over u's offset from x, which all
// pixels of a strip share. Bounds that std::max and std::min narrow become a condition in the loop.
#pragma once

#include "transforms/emit/plans.hpp"

namespace perforate::transforms {

void make_loops_relative(StageBody& stage, const Plans& plans, std::set<std::string>& taken);

}  // namespace perforate::transforms
