#include "transforms/trees/search.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "transforms/trees/shapes.hpp"

namespace perforate::trees {
namespace {

// Jobs run in groups and are merged in order, so threads never change the answer. The budget is
// checked between groups, which must be small where one job can take millions of cases.
std::size_t group_size(const Kernel& kernel) { return kernel.size() <= 5 ? 64 : 4; }

// Runs job(index, work) for the indices 0 .. count - 1 and keeps the best result.
template <class Job>
void run_group(std::size_t count, Work& budget, std::optional<Tree>& best, const Job& job) {
  std::vector<std::optional<Tree>> results(count);
  std::vector<Work> work(count);
  tbb::parallel_for(std::size_t{0}, count, [&](std::size_t i) { results[i] = job(i, work[i]); });
  for (const std::optional<Tree>& result : results) keep_better(best, result);
  budget -= std::reduce(work.begin(), work.end());
}

// No more ops than this are worth trying: each op doubles a shape's roundings.
constexpr int kMaxOps = 16;

// The smallest undoubled trees, in every rounding.
std::vector<Graph> halves_for_pairs(const Kernel& kernel, Work& budget) {
  constexpr std::size_t kMaxHalves = 2048;
  std::vector<Graph> halves;
  Work left = budget / 4;
  budget -= left;
  for (int ops = 1; ops <= kMaxOps && left > 0; ++ops)
    for_each_shape(kernel, least_depth(kernel), ops, left, [&](Graph half) {
      for (int downs = 0; downs < 1 << ops && halves.size() < kMaxHalves; ++downs) {
        for (int op = 0; op < ops; ++op)
          half.ops[op].round = (downs >> op & 1) != 0 ? Round::down : Round::up;
        halves.push_back(half);
      }
      if (halves.size() == kMaxHalves) left = 0;
    });
  return halves;
}

Graph paired(const Graph& first, const Graph& second, Round round) {
  Graph pair{first.inputs, {}};
  const int a = pair.apply(first, first_nodes(pair.inputs));
  const int b = pair.apply(second, first_nodes(pair.inputs));
  pair.average(a, b, round);
  return pair;
}

// The pairs that pass the probe, cheapest first.
std::vector<Tree> promising_pairs(const std::vector<Graph>& halves, const Probe& probe) {
  std::vector<Batch> outputs;
  std::vector<Batch> nodes = probe.inputs();
  for (const Graph& half : halves) {
    evaluate(half, nodes);
    outputs.push_back(nodes.back());
  }
  std::vector<std::vector<Tree>> partners(halves.size());
  tbb::parallel_for(std::size_t{0}, halves.size(), [&](std::size_t i) {
    for (std::size_t j = 0; j < i; ++j)
      for (Round round : {Round::up, Round::down})
        if (probe.within(average(outputs[i], outputs[j], round), kLeastPeak))
          partners[i].push_back({paired(halves[j], halves[i], round), kLeastPeak});
  });
  std::vector<Tree> pairs;
  for (std::vector<Tree>& some : partners) std::ranges::move(some, std::back_inserter(pairs));
  std::ranges::sort(pairs, [](const Tree& a, const Tree& b) {
    return a.rank() != b.rank() ? a.rank() < b.rank() : a.graph.ops < b.graph.ops;
  });
  return pairs;
}

Tree find_for_sorted(const Kernel& kernel) {
  std::optional<Tree> best = search_balanced(kernel, kLeastPeak, kSearchSteps);
  if (!best) best = search_pairs(kernel, kSearchSteps);
  if (best) return *best;
  best = construct_unbiased(kernel);
  keep_better(best, search_balanced(kernel, best->peak, kSearchSteps));
  return *best;
}

}  // namespace

std::optional<Tree> search_balanced(const Kernel& kernel, double peak, Work budget) {
  const Probe probe(kernel);
  std::optional<Tree> best;
  std::vector<Graph> shapes;
  const auto try_shapes = [&] {
    const double allowed = best ? best->peak : peak;
    const Work limit = budget / static_cast<Work>(group_size(kernel));
    run_group(shapes.size(), budget, best, [&](std::size_t i, Work& work) {
      return best_rounding(shapes[i], probe, allowed, limit, work);
    });
    shapes.clear();
  };
  for (int ops = static_cast<int>(kernel.size()) - 1; ops <= kMaxOps && budget > 0; ++ops) {
    for (int doublings = 0; doublings <= kMaxDoublings; ++doublings) {
      for_each_shape(kernel, least_depth(kernel) + doublings, ops, budget, [&](const Graph& shape) {
        shapes.push_back(shape);
        if (shapes.size() == group_size(kernel)) try_shapes();
      });
      try_shapes();
    }
    if (best && best->optimal()) break;
  }
  return best;
}

std::optional<Tree> search_pairs(const Kernel& kernel, Work budget) {
  const std::size_t group = group_size(kernel);
  const std::vector<Tree> pairs = promising_pairs(halves_for_pairs(kernel, budget), Probe(kernel));
  std::optional<Tree> best;
  for (std::size_t first = 0; first < pairs.size() && budget > 0 && !best; first += group)
    run_group(std::min(group, pairs.size() - first), budget, best, [&](std::size_t i, Work& work) {
      return verify(pairs[first + i].graph, kLeastPeak, work);
    });
  return best;
}

Tree find_tree(const Kernel& kernel) {
  std::vector<int> order = first_nodes(static_cast<int>(kernel.size()));
  std::ranges::sort(order, {}, [&](int input) { return std::pair(kernel[input], input); });
  Kernel sorted = kernel;
  std::ranges::sort(sorted);
  Tree tree = find_for_sorted(sorted);
  Graph reordered{tree.graph.inputs, {}};
  reordered.apply(tree.graph, order);
  tree.graph = reordered;
  return tree;
}

}  // namespace perforate::trees
