// Algorithm 2 of Adams and Sharlet: every kernel that has a small optimal tree.
#pragma once

#include <vector>

#include "transforms/trees/measure.hpp"

namespace perforate::trees {

inline constexpr int kMaxListedOps = 7;

// The cheapest tree with no bias and peak error 1/2 for each kernel that has one of at most
// `max_ops` ops. Weights rise within a kernel; trees come by op count, then by kernel.
std::vector<Tree> catalogue(int max_ops);

}  // namespace perforate::trees
