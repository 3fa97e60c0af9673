#include "transforms/trees/catalogue.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <limits>
#include <map>
#include <set>

namespace perforate::trees {
namespace {

using ShapesByKernel = std::map<Kernel, std::vector<Graph>>;

// Extends a graph to `ops` ops in every way that leaves no node but the output unread. Ops come
// sorted by operands and weights must rise, which leaves out renumberings of the same graph.
void extend(Graph& graph, int ops, unsigned nodes_read, int rereads, ShapesByKernel& shapes) {
  if (rereads > ops - (graph.inputs - 1)) return;
  if (graph.size() == ops) {
    const Kernel kernel = kernel_of(graph);
    if (std::ranges::is_sorted(kernel)) shapes[kernel].push_back(graph);
    return;
  }
  const Op previous = graph.ops.empty() ? Op{0, 1} : graph.ops.back();
  for (int b = previous.b; b < graph.nodes(); ++b)
    for (int a = b == previous.b ? previous.a : 0; a < b; ++a) {
      const auto again = static_cast<int>((nodes_read >> a & 1) + (nodes_read >> b & 1));
      graph.ops.push_back({a, b});
      extend(graph, ops, nodes_read | 1U << a | 1U << b, rereads + again, shapes);
      graph.ops.pop_back();
    }
}

std::optional<Tree> best_of(const Kernel& kernel, const std::vector<Graph>& shapes) {
  constexpr Work kNoLimit = std::numeric_limits<Work>::max();
  const Probe probe(kernel);
  std::optional<Tree> best;
  Work work = 0;
  for (const Graph& shape : shapes)
    keep_better(best, best_rounding(shape, probe, kLeastPeak, kNoLimit, work));
  return best;
}

}  // namespace

std::vector<Tree> catalogue(int max_ops) {
  std::vector<Tree> trees;
  std::set<Kernel> found;
  for (int ops = 1; ops <= max_ops; ++ops)
    for (int inputs = 2; inputs <= ops + 1; ++inputs) {
      ShapesByKernel shapes;
      Graph graph{inputs, {}};
      extend(graph, ops, 0, 0, shapes);
      std::vector<Kernel> kernels;
      for (const auto& entry : shapes)
        if (!found.contains(entry.first)) kernels.push_back(entry.first);
      std::vector<std::optional<Tree>> results(kernels.size());
      tbb::parallel_for(std::size_t{0}, kernels.size(), [&](std::size_t i) {
        results[i] = best_of(kernels[i], shapes.at(kernels[i]));
      });
      for (const std::optional<Tree>& tree : results) {
        if (!tree) continue;
        found.insert(kernel_of(tree->graph));
        trees.push_back(*tree);
      }
    }
  return trees;
}

}  // namespace perforate::trees
