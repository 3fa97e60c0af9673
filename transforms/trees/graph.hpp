// An averaging tree in its simplified form, where equal subtrees are one node.
#pragma once

#include <compare>
#include <vector>

namespace perforate::trees {

using Kernel = std::vector<int>;

enum class Round { up, down };

struct Op {
  int a = 0;
  int b = 0;
  Round round = Round::up;

  auto operator<=>(const Op&) const = default;
};

// Inputs are nodes 0 .. inputs - 1, each op adds the next node, and the last is the output.
struct Graph {
  int inputs = 0;
  std::vector<Op> ops;

  int size() const { return static_cast<int>(ops.size()); }
  int nodes() const { return inputs + size(); }
  int roundings_down() const;

  // Returns the node that holds this average: an operand if both are one, or an earlier equal op.
  int average(int a, int b, Round round);
  // Copies another graph in, reading the given nodes as its inputs, and returns its output.
  int apply(const Graph& other, std::vector<int> arguments);

  bool operator==(const Graph&) const = default;
};

// For each node, the number of ops on its longest path to the output.
std::vector<int> depths(const Graph& graph);
int depth(const Graph& graph);

// The weights that the graph gives its inputs, in lowest terms.
Kernel kernel_of(const Graph& graph);
int sum_of(const Kernel& kernel);
// The depth of the balanced tree with one leaf per unit of weight.
int least_depth(const Kernel& kernel);

// 0, 1, ..., count - 1.
std::vector<int> first_nodes(int count);

}  // namespace perforate::trees
