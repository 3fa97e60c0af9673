// Walks code that still has its jumps, and knows at each point which value each variable holds and
// which conditions do.
#pragma once

#include "frontend/plain/algebra.hpp"

namespace perforate::frontend::plain {

class Flow {
 public:
  // Each may rewrite its node into one that does the same.
  struct Visitor {
    std::function<void(Node& statement)> before = {};
    std::function<void(Node& value, bool is_stored)> value = {};  // operands first
    std::function<void(Node& statement)> after_operands = {};
    std::function<void(Node& count)> inside = {};  // with its counter known
  };

  explicit Flow(Algebra& algebra) : algebra_(algebra) {}

  // Makes the variable a coordinate of the stage, from `first` up to but not including `end`.
  Polynomial add_coordinate(int variable, Depends axis, const Node& first, const Node& end);

  void run(Node& statement, const Visitor& visitor);

  // A variable that has not been met is a stranger.
  Node stamped(const Node& value);
  Polynomial polynomial(const Node& value) { return algebra_.polynomial(stamped(value), path()); }

  const Path& path() const { return state_.path; }
  const Scope& scope() const { return state_.scope; }
  bool is_reached() const { return state_.is_reached; }

 private:
  struct State {
    Scope scope;
    Path path;
    bool is_reached = true;
  };

  void walk(Node& statement);
  void visit(Node& value, bool is_stored = false);
  void set(int variable, const Node& value);
  void branch(Node& statement);
  void loop(Node& statement);
  void forget(const Node& code);
  void add_doubt();
  void join(const State& start, std::vector<State> ends, const std::optional<Node>& test, int lost);

  Algebra& algebra_;
  const Visitor* visitor_ = nullptr;
  State state_;
  Scope strangers_;
  std::map<int, std::vector<State>> leaving_;  // by label
  int departures_ = 0;                         // jumps that have not landed yet, and failures
};

// Whether a jump in the statement's body goes to its end, or beyond.
bool is_left(const Node& loop);

}  // namespace perforate::frontend::plain
