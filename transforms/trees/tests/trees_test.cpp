#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <tbb/global_control.h>
#include <z3++.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>
#include <random>
#include <sstream>

#include "frontend/error.hpp"
#include "perforate/averaging.hpp"
#include "transforms/trees/catalogue.hpp"
#include "transforms/trees/report.hpp"
#include "transforms/trees/search.hpp"

namespace perforate::trees {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

// Scalar and plain, to share nothing with the search's own measurements.
double error_at(const Graph& graph, const Kernel& kernel, std::vector<int>& nodes) {
  int exact = 0;
  for (int i = 0; i < graph.inputs; ++i) exact += kernel[i] * nodes[i];
  int node = graph.inputs;
  for (const Op& op : graph.ops)
    nodes[node++] = (nodes[op.a] + nodes[op.b] + (op.round == Round::up ? 1 : 0)) / 2;
  return nodes.back() - static_cast<double>(exact) / sum_of(kernel);
}

Quality over_all_inputs(const Graph& graph, const Kernel& kernel, int bits) {
  std::vector<int> nodes(graph.nodes());
  Quality quality;
  const int cases = 1 << bits * graph.inputs;
  for (int all = 0; all < cases; ++all) {
    for (int i = 0; i < graph.inputs; ++i) nodes[i] = all >> i * bits & ((1 << bits) - 1);
    const double error = error_at(graph, kernel, nodes);
    quality.bias += error / cases;
    quality.peak = std::max(quality.peak, std::abs(error));
  }
  return quality;
}

void expect_optimal(const Graph& graph, const Kernel& kernel) {
  const Quality quality = over_all_inputs(graph, kernel, depth(graph));
  EXPECT_EQ(quality.bias, 0) << testing::PrintToString(kernel);
  EXPECT_EQ(quality.peak, 0.5) << testing::PrintToString(kernel);
}

// Running a runtime filter on these writes its graph down.
struct Traced {
  Graph* graph;
  int node;
};
Traced average_up(Traced a, Traced b) {
  return {a.graph, a.graph->average(a.node, b.node, Round::up)};
}
Traced average_down(Traced a, Traced b) {
  return {a.graph, a.graph->average(a.node, b.node, Round::down)};
}

template <class... Inputs>
Graph trace(Traced (*filter)(Inputs...)) {
  Graph graph{sizeof...(Inputs), {}};
  int next = 0;
  std::apply(filter, std::tuple{Inputs{&graph, next++}...});
  return graph;
}

struct Entry {
  Kernel kernel;
  int published_ops;
  Graph graph;
};

void PrintTo(const Entry& entry, std::ostream* out) {
  for (int weight : entry.kernel) *out << weight;
}

class Table : public testing::TestWithParam<Entry> {};
INSTANTIATE_TEST_SUITE_P(
    Trees, Table,
    testing::Values(Entry{{1, 1}, 4, trace(average_1_1<Traced>)},
                    Entry{{1, 2, 1}, 3, trace(average_1_2_1<Traced>)},
                    Entry{{1, 1, 1, 1}, 3, trace(average_1_1_1_1<Traced>)},
                    Entry{{1, 3, 3, 1}, 5, trace(average_1_3_3_1<Traced>)},
                    Entry{{1, 3}, 6, trace(average_1_3<Traced>)},
                    Entry{{1, 3, 3, 9}, 6, trace(average_1_3_3_9<Traced>)},
                    Entry{{1, 4, 6, 4, 1}, 11, trace(average_1_4_6_4_1<Traced>)}));

TEST_P(Table, IsOptimalOverAllInputsWithinThePublishedOps) {
  EXPECT_LE(GetParam().graph.size(), GetParam().published_ops);
  expect_optimal(GetParam().graph, GetParam().kernel);
}

// Asks for 16-bit inputs whose error reaches `scaled_error` / sum of the weights. Each average is
// stated as 2 * result = a + b, give or take the rounding, which keeps the problem linear.
z3::check_result error_can_reach(const Entry& entry, int scaled_error) {
  z3::context context;
  z3::solver solver(context);
  std::vector<z3::expr> nodes;
  nodes.reserve(entry.graph.nodes());
  for (int node = 0; node < entry.graph.nodes(); ++node)
    nodes.push_back(context.int_const(("n" + std::to_string(node)).c_str()));
  z3::expr error = sum_of(entry.kernel) * nodes.back();
  for (int i = 0; i < entry.graph.inputs; ++i) {
    solver.add(nodes[i] >= 0 && nodes[i] <= 0xffff);
    error = error - entry.kernel[i] * nodes[i];
  }
  int node = entry.graph.inputs;
  for (const Op& op : entry.graph.ops) {
    const z3::expr excess = 2 * nodes[node++] - nodes[op.a] - nodes[op.b];
    solver.add(excess == 0 || excess == (op.round == Round::up ? 1 : -1));
  }
  solver.add(error >= scaled_error || error <= -scaled_error);
  return solver.check();
}

TEST_P(Table, HasPeakErrorOneHalfForAll16BitInputsByProof) {
  const int half = sum_of(GetParam().kernel) / 2;
  EXPECT_EQ(error_can_reach(GetParam(), half), z3::sat);
  EXPECT_EQ(error_can_reach(GetParam(), half + 1), z3::unsat);
}

TEST(Search, RemakesTheCommittedTable) {
  std::ostringstream committed;
  committed << std::ifstream(PERFORATE_SOURCE_DIR
                             "/runtime/include/perforate/detail/tree_table.hpp")
                   .rdbuf();
  EXPECT_EQ(table_header(), committed.str());
}

TEST(Search, PairsFindTheBinomialFilter) {
  const std::optional<Tree> tree = search_pairs({1, 4, 6, 4, 1}, kSearchSteps);
  ASSERT_TRUE(tree);
  EXPECT_LE(tree->graph.size(), 11);
  expect_optimal(tree->graph, {1, 4, 6, 4, 1});
}

TEST(Search, StopsAtItsBudget) { EXPECT_FALSE(search_balanced({1, 3}, kLeastPeak, 100)); }

TEST(Search, GivesTheSameTreeOnOneThread) {
  const Graph parallel = find_tree({1, 15}).graph;
  const tbb::global_control serial(tbb::global_control::max_allowed_parallelism, 1);
  EXPECT_EQ(find_tree({1, 15}).graph, parallel);
}

TEST(Measure, AgreesWithScalarArithmeticOnRandomGraphs) {
  std::mt19937 random;
  for (int trial = 0; trial < 200; ++trial) {
    Graph graph{3, {}};
    for (int op = 0; op < 5; ++op)
      graph.ops.push_back({static_cast<int>(random() % graph.nodes()), graph.nodes() - 1,
                           random() % 2 == 0 ? Round::up : Round::down});
    const Quality expected = over_all_inputs(graph, kernel_of(graph), depth(graph));
    EXPECT_EQ(measure(graph)->bias, expected.bias);
    EXPECT_EQ(measure(graph)->peak, expected.peak);
  }
}

TEST(Construct, IsUnbiasedWithTheStatedPeak) {
  for (const Kernel& kernel :
       {Kernel{1, 1}, {1, 31}, {5, 27}, {3, 6, 7}, {3, 3, 5, 5}, {1, 1, 2}}) {
    const Tree tree = construct_unbiased(kernel);
    const Quality quality = over_all_inputs(tree.graph, kernel, least_depth(kernel) + 1);
    EXPECT_EQ(quality.bias, 0);
    EXPECT_EQ(quality.peak, tree.peak);
  }
}

TEST(Construct, KeepsItsBoundWhereThereAreTooManyCasesToMeasure) {
  std::mt19937 random;
  for (const Kernel& kernel :
       {Kernel(16, 1), {1, 8, 28, 56, 70, 56, 28, 8, 1}, {1, 2, 4, 8, 16, 32, 64, 129}}) {
    const Tree tree = construct_unbiased(kernel);
    EXPECT_TRUE(tree.peak_is_bound);
    constexpr int samples = 1 << 20;
    std::vector<int> nodes(tree.graph.nodes());
    double sum = 0, peak = 0;
    for (int sample = 0; sample < samples; ++sample) {
      for (int i = 0; i < tree.graph.inputs; ++i) nodes[i] = static_cast<int>(random() & 0xffff);
      const double error = error_at(tree.graph, kernel, nodes);
      sum += error;
      peak = std::max(peak, std::abs(error));
    }
    EXPECT_NEAR(sum / samples, 0, 0.0012);
    EXPECT_LE(peak, tree.peak);
  }
}

TEST(Catalogue, ListsOptimalTreesThatTheOtherSearchFindsToo) {
  for (const Tree& tree : catalogue(5)) {
    const Kernel kernel = kernel_of(tree.graph);
    if (depth(tree.graph) * tree.graph.inputs <= 20) expect_optimal(tree.graph, kernel);
    EXPECT_EQ(find_tree(kernel).rank(), tree.rank()) << testing::PrintToString(kernel);
  }
}

TEST(Catalogue, HoldsThePublishedKernels) {
  const std::string listing = list_kernels(6);
  for (const char* line : {"3 ops: [1 1 2]\n", "3 ops: [1 1 1 1]\n", "4 ops: [1 1]\n",
                           "5 ops: [1 1 3 3]\n", "6 ops: [1 3]\n", "6 ops: [1 3 3 9]\n"})
    EXPECT_THAT(listing, HasSubstr(line));
  EXPECT_THAT(listing, Not(HasSubstr("[1 7]")));
  for (int ops : {0, 8})
    EXPECT_THAT([&] { list_kernels(ops); }, ThrowsMessage<UserError>(HasSubstr("from 1 to 7")));
}

TEST(Report, JsonDescribesATreeForAnyOrderMultipleOrGap) {
  for (const Kernel& kernel : {Kernel{1, 2, 1}, {3, 9, 1, 3}, {3, 1}, {6, 3, 3}, {5, 0, 5}}) {
    const auto json = nlohmann::json::parse(report({kernel.begin(), kernel.end()}, true));
    EXPECT_EQ(json["kernel"].get<Kernel>(), kernel);
    Graph graph{static_cast<int>(kernel.size()), {}};
    for (const auto& op : json["ops"])
      graph.ops.push_back({op["a"], op["b"], op["round"] == "up" ? Round::up : Round::down});
    const Quality quality = over_all_inputs(graph, kernel, depth(graph));
    EXPECT_EQ(quality.bias, 0);
    EXPECT_EQ(quality.peak, 0.5);
  }
}

TEST(Report, PrintsFiguresGraphAndCode) {
  const std::string text = report({1, 3, 3, 1}, false);
  for (const char* part : {"ops: 5 ", "bias: 0\n", "peak error: 1/2\n", "t8 = down(",
                           "T average_1_3_3_1(T x0, T x1, T x2, T x3) {"})
    EXPECT_THAT(text, HasSubstr(part));
  EXPECT_THAT(text, Not(HasSubstr("note:")));
}

TEST(Report, SaysWhenItOffersALargerPeakError) {
  const std::string text = report({1, 1, 1, 1, 1, 1, 1, 1}, false);
  EXPECT_THAT(text, HasSubstr("bias: 0\npeak error: 3/4\nnote: no tree with peak error 1/2"));
}

TEST(Report, RefusesWithTheReason) {
  const std::pair<std::vector<long long>, const char*> cases[] = {
      {{-1, 5}, "negative"},
      {{LLONG_MIN, 1}, "negative"},
      {{1, 1, 1}, "sums to 3, which is not a power of two"},
      {{}, "nothing to average"},
      {{0, 4}, "nothing to average"},
      {{1, 511}, "the limit is 16 weights above 0 that sum to 256"},
      {{1, LLONG_MAX}, "the limit is"},
      {std::vector<long long>(32, 1), "the limit is"}};
  for (const auto& entry : cases)
    EXPECT_THAT([&] { report(entry.first, false); },
                ThrowsMessage<UserError>(HasSubstr(entry.second)));
}

}  // namespace
}  // namespace perforate::trees
