// What is known of a stage's integer expressions before it runs: which are the same for every
// pixel, which follow a coordinate, and how far the rest can reach.
#pragma once

#include <map>
#include <set>

#include "transforms/emit/plans.hpp"
#include "transforms/model.hpp"

namespace perforate::transforms {

// constant + sum of coefficient * node
struct Offset {
  long long constant = 0;
  std::vector<std::pair<long long, const Node*>> terms;

  template <class Print>
  std::string str(const Print& print) const {
    std::string sum;
    for (const auto& [coefficient, node] : terms) {
      sum += coefficient < 0 ? " - " : sum.empty() ? "" : " + ";
      if (std::abs(coefficient) != 1) sum += std::to_string(std::abs(coefficient)) + " * ";
      sum += node->kind == Kind::variable ? print(*node) : "(" + print(*node) + ")";
    }
    if (sum.empty()) return std::to_string(constant);
    if (constant == 0) return sum;
    return sum + (constant < 0 ? " - " : " + ") + std::to_string(std::abs(constant));
  }
};

// (scale * coordinate + offset) / divisor, then clamped to the image.
struct AxisIndex {
  long long scale = 0;
  long long divisor = 1;
  Offset offset;
  const Node* unclamped = nullptr;
  std::vector<const Node*> upper_bounds;  // of clamps by hand, if they are the image's last index
  std::set<int> bypassed;                 // locals whose definitions were read in their place
};

// A loop that counts from `first` by a constant step, and leaves its counter alone.
struct Counter {
  int variable;
  const Node* first;
  const Node* limit;
  long long step;
  bool reaches_limit;
};

class Indices {
 public:
  Indices(const StageBody& stage, const Plans& plans);

  // Whether the node can be evaluated before the stage, given values for the locals in `known`.
  bool is_fixed(const Node& node, const std::vector<int>& known = {}) const;
  // Fixed, and harmless to evaluate even if the stage would not have.
  bool is_invariant(const Node& node) const;
  // Whether it means the same anywhere further down in its scope.
  bool is_movable(const Node& node) const;
  // A fixed node as it is written before the stage.
  std::string hoisted(const Node& node) const;

  // Tests the node and, in place of each local, its definition.
  template <class Test>
  bool involves(const Node& node, const Test& test) const {
    return node.find([&](const Node& part) {
      const Node* value = definition(part);
      return test(part) || (value != nullptr && involves(*value, test));
    });
  }
  bool depends_on(const Node& node, const std::vector<int>& variables) const;
  const Node* definition(const Node& node) const;

  std::optional<AxisIndex> follow(const Node& index, int axis) const;
  // The same, with no clamp, for an index that will be printed elsewhere.
  std::optional<AxisIndex> follow_moved(const Node& index, int axis) const;
  // The index without any clamp to the image.
  const Node& unclamped(const Node& index) const;

  // A Span expression of the runtime's, to be evaluated before the stage.
  std::optional<std::string> span(const Offset& offset) const;
  void set_span(const Node& node, std::string span) { given_spans_[node.str()] = std::move(span); }

  const Node* loop_of(int variable) const;
  std::optional<Counter> counter(const Node& loop) const;

 private:
  struct Linear;

  const Node& peel(const Node& index, AxisIndex& result) const;
  std::optional<Linear> linear(const Node& index, int axis, bool relocated,
                               AxisIndex& result) const;
  std::optional<std::string> span(const Node& given) const;
  std::optional<std::string> span_of_variable(int variable) const;
  std::optional<std::string> span_of_range(const Node& given, const std::string& step) const;
  std::optional<std::pair<long long, long long>> bounds_of_table(const Node& given) const;
  std::optional<std::string> span_of_table(const Node& given) const;

  const StageBody& stage_;
  const Plans& plans_;
  std::map<int, const Node*> loops_;
  std::map<std::string, std::string> given_spans_;
};

// Whether converting keeps every value that an index could have.
bool keeps_value(const Node& conversion);

}  // namespace perforate::transforms
