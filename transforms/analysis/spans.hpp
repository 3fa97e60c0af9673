// What can be worked out before a stage runs: values that are the same for all its pixels, and how
// far the others can reach.
#pragma once

#include "transforms/analysis/linear.hpp"
#include "transforms/analysis/plans.hpp"
#include "transforms/analysis/scene.hpp"

namespace perforate::transforms {

// All values given here are expanded.
class Spans {
 public:
  Spans(Stage& stage, const Plans& plans);

  // Whether it needs no variable but the `known` ones, and no pixel.
  bool is_fixed(const Node& value, const std::set<int>& known = {}) const;
  // Whether it is harmless to evaluate even if the stage would not have.
  bool is_harmless(const Node& value) const;
  bool is_invariant(const Node& value) const { return is_fixed(value) && is_harmless(value); }

  // The runtime's Span of all values that an offset takes.
  std::optional<Node> span(const Linear& offset, const Scene& scene, bool may_scan = true) const;
  void set_span(Node value, Node span) { given_.emplace_back(std::move(value), std::move(span)); }

 private:
  struct Query {
    const Scene& scene;
    bool may_scan;  // tables, for their least and greatest entry
  };

  std::optional<Node> sum_of_spans(const Linear& offset, const Query& query) const;
  std::optional<Node> span_of(const Node& value, const Query& query) const;
  std::optional<Node> span_of(const Counter& counter, const Query& query) const;
  std::optional<Node> span_of_table(const Node& value) const;
  std::optional<Node> span_around_end(const Linear& offset, bool is_low, const Query& query) const;

  Stage& stage_;
  const Plans& plans_;
  std::vector<Node> evaluated_;  // could fault, but every pixel evaluates them
  std::vector<std::pair<Node, Node>> given_;
};

bool mentions_any(const Node& value, const std::set<int>& variables);

// Whether the node itself could crash or throw, and not merely give nonsense.
bool may_fault(const Node& node);

}  // namespace perforate::transforms
