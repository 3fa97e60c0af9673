// Proves that code sorts an array of integers, whatever method it uses. It is run on unknown items
// down both ways of each comparison; ways that meet again keep the orderings that both have found.
#pragma once

#include <span>

#include "transforms/model.hpp"

namespace perforate::transforms {

// How many of the array's first items the statements leave in rising order, if that is all they do
// to it. `size` is the one integer from outside that they may read, and must then be that number.
std::optional<Node> sorted_size(const Stage& stage, std::span<const Node> statements, int array,
                                const std::optional<Node>& size);

}  // namespace perforate::transforms
