// What is known at each statement of a body that has no jumps: the variables' values in terms of
// coordinates, counters and outer names, however many steps and branches it took to compute them.
#pragma once

#include <functional>

#include "transforms/model.hpp"

namespace perforate::transforms {

// A loop that counts, around the statement.
struct Counter {
  int variable;
  // Its least and greatest value, if they still mean here what they meant at the loop.
  std::optional<Node> low;
  std::optional<Node> high;
  const Node* loop;
  int axis = 0;  // of its kernel loop
};

class Scene {
 public:
  // The value with each variable replaced by what it holds, where that is known.
  Node expand(const Node& value) const;

  const Counter* counter(int variable) const;
  const std::vector<Counter>& counters() const { return counters_; }

  // Whether the statement runs for every pixel, if the counts around it have a turn.
  bool is_certain() const { return is_certain_; }

 private:
  friend class SceneWalker;

  std::map<int, Node> values_;
  std::vector<Counter> counters_;  // outermost first
  bool is_certain_ = true;
};

// Visits each statement ahead of those within it. The visitor may rewrite it into one that does
// the same. A loop's condition is shown the scene that holds on every turn.
using StatementVisitor = std::function<void(Node& statement, const Scene& scene)>;
void visit_statements(Stage& stage, const StatementVisitor& visit);

// Calls visit(value) for the statement's own operands, and not for the statements within it.
void for_operands(Node& statement, const std::function<void(Node&)>& visit);

// The counts of one kernel loop, outermost first; just this one if it is unmarked.
std::vector<const Node*> nest_of(const Node& count);

}  // namespace perforate::transforms
