#include "transforms/trees/graph.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace perforate::trees {

int Graph::roundings_down() const {
  return static_cast<int>(std::ranges::count(ops, Round::down, &Op::round));
}

int Graph::average(int a, int b, Round round) {
  if (a == b) return a;
  const Op op{std::min(a, b), std::max(a, b), round};
  const int index = static_cast<int>(std::ranges::find(ops, op) - ops.begin());
  if (index == size()) ops.push_back(op);
  return inputs + index;
}

int Graph::apply(const Graph& other, std::vector<int> arguments) {
  for (const Op& op : other.ops)
    arguments.push_back(average(arguments[op.a], arguments[op.b], op.round));
  return arguments.back();
}

std::vector<int> depths(const Graph& graph) {
  std::vector<int> result(graph.nodes());
  for (int node = graph.nodes() - 1; node >= graph.inputs; --node) {
    const Op& op = graph.ops[node - graph.inputs];
    for (int operand : {op.a, op.b}) result[operand] = std::max(result[operand], result[node] + 1);
  }
  return result;
}

int depth(const Graph& graph) { return std::ranges::max(depths(graph)); }

Kernel kernel_of(const Graph& graph) {
  Kernel weights(graph.nodes());
  weights.back() = 1 << depth(graph);
  for (int node = graph.nodes() - 1; node >= graph.inputs; --node) {
    const Op& op = graph.ops[node - graph.inputs];
    for (int operand : {op.a, op.b}) weights[operand] += weights[node] / 2;
  }
  weights.resize(graph.inputs);
  int divisor = 0;
  for (int weight : weights) divisor = std::gcd(divisor, weight);
  for (int& weight : weights) weight /= divisor;
  return weights;
}

int sum_of(const Kernel& kernel) { return std::reduce(kernel.begin(), kernel.end()); }

int least_depth(const Kernel& kernel) {
  return std::countr_zero(static_cast<unsigned>(sum_of(kernel)));
}

std::vector<int> first_nodes(int count) {
  std::vector<int> nodes(count);
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

}  // namespace perforate::trees
