// Conditions, taken apart and put together.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// The comparison of integers that holds where this one does not.
Op opposite(Op comparison);

// The conditions that must all hold, with negations pushed inwards.
std::vector<Node> conjuncts(const Node& condition);
Node all_of(const std::vector<Node>& conditions);

}  // namespace perforate::transforms
