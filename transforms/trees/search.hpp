// Algorithm 1 of Adams and Sharlet, "Better Fixed-Point Filtering with Averaging Trees" (2022):
// an unbiased tree for a given kernel. Kernels here are positive and in lowest terms.
#pragma once

#include <optional>

#include "transforms/trees/measure.hpp"

namespace perforate::trees {

inline constexpr int kMaxSum = 256;
inline constexpr int kMaxDoublings = 3;
inline constexpr Work kSearchSteps = 200'000'000;

// Balanced trees by rising op count, with the weights doubled up to kMaxDoublings times. Returns
// the best unbiased one within `peak`, and stops at the first op count that has an optimal one.
std::optional<Tree> search_balanced(const Kernel& kernel, double peak, Work budget);

// Averages of two undoubled trees, whose biases may cancel. Returns only an optimal tree.
std::optional<Tree> search_pairs(const Kernel& kernel, Work budget);

// A tree that is unbiased by construction, for kernels too large to search.
Tree construct_unbiased(const Kernel& kernel);

// The best that the three above give; the order of the weights makes no difference.
Tree find_tree(const Kernel& kernel);

}  // namespace perforate::trees
