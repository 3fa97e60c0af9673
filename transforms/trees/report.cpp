#include "transforms/trees/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "frontend/error.hpp"
#include "transforms/trees/catalogue.hpp"
#include "transforms/trees/search.hpp"

namespace perforate::trees {
namespace {

Kernel in_lowest_terms(const std::vector<long long>& weights) {
  const std::string name = fmt::format("[{}]", fmt::join(weights, " "));
  if (std::ranges::any_of(weights, [](long long weight) { return weight < 0; }))
    throw UserError(name + " has a negative weight; averages can only add their inputs");
  const auto taps = std::ranges::count_if(weights, [](long long weight) { return weight > 0; });
  if (taps < 2) throw UserError(name + " has nothing to average; give two or more weights above 0");

  long long divisor = 0;
  for (long long weight : weights) divisor = std::gcd(divisor, weight);
  const auto beyond_limit = [&] {
    return UserError(fmt::format(
        "no tree found for {}: the limit is {} weights above 0 that sum to {} in lowest terms",
        name, kMaxInputs, kMaxSum));
  };
  constexpr long long kSummable = 1 << 24;
  if (taps > kMaxInputs || std::ranges::max(weights) / divisor > kSummable) throw beyond_limit();
  Kernel kernel;
  for (long long weight : weights) kernel.push_back(static_cast<int>(weight / divisor));
  if (!std::has_single_bit(static_cast<unsigned>(sum_of(kernel))))
    throw UserError(fmt::format(
        "{} sums to {}{}, which is not a power of two; averages can only divide by halving", name,
        sum_of(kernel), divisor > 1 ? " in lowest terms" : ""));
  if (sum_of(kernel) > kMaxSum) throw beyond_limit();
  return kernel;
}

// Inputs of weight zero keep their numbers and are never read.
Tree tree_for(const Kernel& kernel) {
  Kernel positive;
  std::vector<int> inputs;
  for (int input = 0; input < std::ssize(kernel); ++input) {
    if (kernel[input] == 0) continue;
    positive.push_back(kernel[input]);
    inputs.push_back(input);
  }
  Tree tree = find_tree(positive);
  Graph graph{static_cast<int>(kernel.size()), {}};
  graph.apply(tree.graph, inputs);
  tree.graph = graph;
  return tree;
}

const char* name_of(Round round) { return round == Round::up ? "up" : "down"; }

std::string name_of(const Graph& graph, int node) {
  return fmt::format("{}{}", node < graph.inputs ? 'x' : 't', node);
}

std::string call_of(const Graph& graph, const Op& op) {
  return fmt::format("{}({}, {})", name_of(op.round), name_of(graph, op.a), name_of(graph, op.b));
}

std::string fraction(double dyadic) {
  int denominator = 1;
  while (dyadic * denominator != std::floor(dyadic * denominator)) denominator *= 2;
  if (denominator == 1) return fmt::format("{}", dyadic);
  return fmt::format("{}/{}", dyadic * denominator, denominator);
}

// `prefix` goes before the function's type, `scope` before the runtime's names.
std::string function_for(const Graph& graph, const char* prefix, const char* scope) {
  const Kernel kernel = kernel_of(graph);
  std::vector<std::string> parameters;
  parameters.reserve(kernel.size());
  for (int input = 0; input < graph.inputs; ++input)
    parameters.push_back(kernel[input] == 0 ? "T" : "T " + name_of(graph, input));
  std::string text = fmt::format("template <class T>\n{}T average_{}({}) {{\n", prefix,
                                 fmt::join(kernel, "_"), fmt::join(parameters, ", "));
  for (int op = 0; op + 1 < graph.size(); ++op)
    text += fmt::format("  const T {} = {}average_{};\n", name_of(graph, graph.inputs + op), scope,
                        call_of(graph, graph.ops[op]));
  return text +
         fmt::format("  return {}average_{};\n}}\n", scope, call_of(graph, graph.ops.back()));
}

std::string as_text(const Kernel& kernel, const Tree& tree) {
  const Graph& graph = tree.graph;
  std::string text = fmt::format(
      "kernel: [{}] / {}\nops: {} ({} up, {} down)\nbias: 0\npeak error: {}{}\n",
      fmt::join(kernel, " "), sum_of(kernel), graph.size(), graph.size() - graph.roundings_down(),
      graph.roundings_down(), tree.peak_is_bound ? "at most " : "", fraction(tree.peak));
  if (!tree.optimal())
    text += fmt::format(
        "note: no tree with peak error 1/2 was found within the limit of {} doublings and {} "
        "million steps; this one is unbiased, with a larger peak error\n",
        kMaxDoublings, kSearchSteps / 1'000'000);
  text += fmt::format("\ngraph of the inputs x0 to x{}:\n", graph.inputs - 1);
  for (int op = 0; op < graph.size(); ++op)
    text += fmt::format("  {} = {}{}\n", name_of(graph, graph.inputs + op),
                        call_of(graph, graph.ops[op]), op + 1 == graph.size() ? "  (output)" : "");
  return text + "\n#include <perforate/averaging.hpp>\n\n" + function_for(graph, "", "perforate::");
}

std::string as_json(const std::vector<long long>& weights, const Tree& tree) {
  using Json = nlohmann::ordered_json;
  Json ops = Json::array();
  for (const Op& op : tree.graph.ops)
    ops.push_back({{"a", op.a}, {"b", op.b}, {"round", name_of(op.round)}});
  const Json json = {{"kernel", weights},
                     {"ops", ops},
                     {"bias", 0},
                     {"peak_error", tree.peak},
                     {"peak_error_is_bound", tree.peak_is_bound},
                     {"optimal", tree.optimal()}};
  return json.dump() + "\n";
}

}  // namespace

std::string report(const std::vector<long long>& weights, bool json) {
  const Kernel kernel = in_lowest_terms(weights);
  const Tree tree = tree_for(kernel);
  return json ? as_json(weights, tree) : as_text(kernel, tree);
}

std::string list_kernels(int max_ops) {
  if (max_ops < 1 || max_ops > kMaxListedOps)
    throw UserError(
        fmt::format("cannot list the kernels of up to {} ops: give a number from 1 to {}", max_ops,
                    kMaxListedOps));
  const std::vector<Tree> trees = catalogue(max_ops);
  std::string text =
      fmt::format("{} kernels have a tree of at most {} ops with bias 0 and peak error 1/2\n",
                  trees.size(), max_ops);
  for (const Tree& tree : trees)
    text += fmt::format("{} ops: [{}]\n", tree.graph.size(), fmt::join(kernel_of(tree.graph), " "));
  return text;
}

std::string table_header() {
  const Kernel kernels[] = {{1, 1}, {1, 2, 1},    {1, 1, 1, 1},   {1, 3, 3, 1},
                            {1, 3}, {1, 3, 3, 9}, {1, 4, 6, 4, 1}};
  std::string text =
      "// Generated by the averaging-tree search. To remake it:\n"
      "//   cmake --build build --target tree_table\n"
      "#ifndef PERFORATE_DETAIL_TREE_TABLE_HPP\n#define PERFORATE_DETAIL_TREE_TABLE_HPP\n\n"
      "#include \"perforate/detail/average.hpp\"\n\n"
      "namespace perforate {\n\n";
  for (const Kernel& kernel : kernels) {
    const Tree tree = find_tree(kernel);
    text +=
        fmt::format("// [{}] / {} in {} ops: bias 0, peak error {}.\n{}\n", fmt::join(kernel, " "),
                    sum_of(kernel), tree.graph.size(), fraction(tree.peak),
                    function_for(tree.graph, "[[gnu::always_inline]] constexpr ", ""));
  }
  return text + "}  // namespace perforate\n\n#endif\n";
}

}  // namespace perforate::trees
