// The ways to deal a kernel's weights to the leaves of a balanced tree, rounding aside.
#pragma once

#include <functional>

#include "transforms/trees/graph.hpp"
#include "transforms/trees/measure.hpp"

namespace perforate::trees {

// Visits the balanced trees of `tree_depth` that simplify to a graph of that depth with exactly
// `ops` ops. Each level beyond least_depth(kernel) doubles the weights. Spends `budget`, as the
// visitor may too, and stops when none is left. The weights are positive and in lowest terms.
void for_each_shape(const Kernel& kernel, int tree_depth, int ops, Work& budget,
                    const std::function<void(const Graph&)>& visit);

}  // namespace perforate::trees
