// Unbiased trees without a search.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "transforms/trees/search.hpp"

namespace perforate::trees {
namespace {

// Adds the weights in binary: the nodes of one level are averaged in pairs into the next.
// join(a, b, level) adds the average of two nodes of weight 2^level and returns its node.
template <class Join>
void add_by_levels(const Kernel& kernel, const Join& join) {
  std::vector<int> carried;
  for (int level = 0; level < least_depth(kernel); ++level) {
    std::vector<int> nodes = std::move(carried);
    carried = {};
    for (int input = 0; input < std::ssize(kernel); ++input)
      if ((kernel[input] >> level & 1) != 0) nodes.push_back(input);
    for (std::size_t i = 0; i < nodes.size(); i += 2)
      carried.push_back(join(nodes[i], nodes[i + 1], level));
  }
}

// One op per average, if the biases can be made to cancel. Each op here has a fresh input on its
// longest path, so it sees an odd sum half of the time and adds a quarter of its weight, up or
// down.
std::optional<Tree> cancelling_tree(const Kernel& kernel) {
  Graph graph{static_cast<int>(kernel.size()), {}};
  std::vector<int> weights;
  add_by_levels(kernel, [&](int a, int b, int level) {
    graph.ops.push_back({a, b});
    weights.push_back(2 << level);
    return graph.nodes() - 1;
  });
  int balance = 0;
  for (int op = graph.size() - 1; op >= 0; --op) {
    graph.ops[op].round = balance < 0 ? Round::up : Round::down;
    balance += balance < 0 ? weights[op] : -weights[op];
  }
  if (balance != 0) return std::nullopt;
  return Tree{graph, sum_of(weights) / (4.0 * sum_of(kernel)), true};
}

// The optimal [1 1] tree for each average. Negating its inputs negates its output, so the same
// holds for the whole, and the errors of opposite inputs cancel.
Tree symmetric_tree(const Kernel& kernel) {
  const Graph halve = search_balanced({1, 1}, kLeastPeak, kSearchSteps).value().graph;
  Tree tree{{static_cast<int>(kernel.size()), {}}, 0, true};
  add_by_levels(kernel, [&](int a, int b, int level) {
    tree.peak += std::ldexp(kLeastPeak, level + 1 - least_depth(kernel));
    return tree.graph.apply(halve, {a, b});
  });
  return tree;
}

}  // namespace

Tree construct_unbiased(const Kernel& kernel) {
  std::optional<Tree> cancelling = cancelling_tree(kernel);
  Tree tree = cancelling ? *cancelling : symmetric_tree(kernel);
  // The [1 1] tree repeats every four levels, one bit more than a single op.
  const std::optional<Quality> quality = measure(tree.graph, least_depth(kernel) + 1);
  if (!quality) return tree;
  if (quality->bias != 0) throw std::logic_error("a constructed averaging tree is biased");
  return {tree.graph, quality->peak};
}

}  // namespace perforate::trees
