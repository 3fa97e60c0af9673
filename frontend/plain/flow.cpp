#include "frontend/plain/flow.hpp"

#include <algorithm>

#include "frontend/plain/narrowing.hpp"

namespace perforate::frontend::plain {

using namespace form;

bool is_left(const Node& loop) {
  std::set<int> own;
  loop.children.back().walk([&](const Node& node) {
    if (node.op == Op::scope || is_loop(node)) own.insert(node.label);
  });
  return loop.find(
      [&](const Node& node) { return node.op == Op::leave && !own.contains(node.label); });
}

Polynomial Flow::add_coordinate(int variable, Depends axis, const Node& first, const Node& end) {
  const Polynomial ends[] = {polynomial(first), polynomial(end)};
  algebra_.add_fact(ends[1] - ends[0] - 1, Condition::Kind::domain, state_.path);
  const int version = state_.scope[variable] =
      algebra_.unknown(variable, axis, Atom::Kind::counter);
  Polynomial value = algebra_.versions[version].value;
  algebra_.add_fact(value - ends[0], Condition::Kind::domain, state_.path);
  algebra_.add_fact(ends[1] - value - 1, Condition::Kind::domain, state_.path);
  return value;
}

void Flow::run(Node& statement, const Visitor& visitor) {
  visitor_ = &visitor;
  walk(statement);
}

Node Flow::stamped(const Node& value) {
  Node copy = value;
  copy.rewrite([&](Node& node) {
    if (node.op != Op::variable) return;
    if (!state_.scope.contains(node.ref)) {
      if (!strangers_.contains(node.ref))
        strangers_[node.ref] = algebra_.unknown(node.ref, kOnData | kOnPixel);
      state_.scope[node.ref] = strangers_[node.ref];
    }
    node = algebra_.stamp_of(state_.scope[node.ref]);
  });
  return copy;
}

void Flow::visit(Node& value, bool is_stored) {
  if (!visitor_->value) return;
  const std::size_t known = state_.path.size();
  const bool chooses =
      value.op == Op::select || value.op == Op::logical_and || value.op == Op::logical_or;
  for (std::size_t index = 0; index < value.children.size(); ++index) {
    if (chooses && index > 0 && !value[index].children.empty())
      algebra_.add_condition(stamped(value[0]), index == 1 && value.op != Op::logical_or,
                             state_.path);
    visit(value[index]);
    state_.path.resize(known);
  }
  visitor_->value(value, is_stored);
}

void Flow::set(int variable, const Node& value) {
  const Node known = stamped(value);
  const int version = state_.scope[variable] = algebra_.define(variable, known, path());
  const bool is_small = is_wide(known.type) && plain::is_small(algebra_, known, path());
  algebra_.versions[version].is_small = is_small;
}

// What the code changes may be anything, and depend on all that it mentions.
void Flow::forget(const Node& code) {
  unsigned depends = kOnData | kOnPixel;
  code.walk([&](const Node& node) {
    if (const auto known = state_.scope.find(variable_named(node)); known != state_.scope.end())
      depends |= algebra_.versions[known->second].depends;
  });
  std::set<int> changed = changed_variables(code);
  code.walk([&](const Node& node) {
    if (node.op == Op::declare) changed.erase(node.ref);
  });
  for (const int variable : changed)
    if (!algebra_.stage.variables[variable].is_array())
      state_.scope[variable] = algebra_.unknown(variable, depends);
}

// Not every pixel need get here.
void Flow::add_doubt() {
  state_.path.push_back(static_cast<int>(algebra_.conditions.size()));
  algebra_.conditions.push_back({boolean(true), Condition::Kind::test, kOnData | kOnPixel, {}});
}

// `lost` counts the ways since `start` that have gone elsewhere.
void Flow::join(const State& start, std::vector<State> ends, const std::optional<Node>& test,
                int lost) {
  std::erase_if(ends, [](const State& end) { return !end.is_reached; });
  state_ = start;
  state_.is_reached = !ends.empty();
  if (ends.size() == 1 && lost > 0) state_.path = ends[0].path;
  if (ends.size() > 1 && lost > 0) add_doubt();
  if (ends.empty()) return;
  std::set<int> variables;
  for (const State& end : ends)
    for (const auto& [variable, version] : end.scope)
      if (start.scope.contains(variable) || strangers_.contains(variable))
        variables.insert(variable);
  for (const int variable : variables) {
    std::vector<Version::Way> ways;
    bool differs = false;
    for (const State& end : ends) {
      const auto found = end.scope.find(variable);
      ways.push_back({{}, found != end.scope.end() ? found->second : strangers_.at(variable)});
      differs = differs || ways.back().version != ways[0].version;
    }
    for (std::size_t way = 0; differs && way < ends.size(); ++way)
      ways[way].conditions.assign(ends[way].path.begin() + std::ssize(start.path),
                                  ends[way].path.end());
    state_.scope[variable] =
        differs ? algebra_.merge(variable, std::move(ways), test, path()) : ways[0].version;
  }
}

void Flow::branch(Node& statement) {
  const Node test = stamped(statement[0]);
  const State start = state_;
  const int departed = departures_;
  std::vector<State> ends;
  for (const int arm : {1, 2}) {
    state_ = start;
    algebra_.add_condition(test, arm == 1, state_.path);
    walk(statement[arm]);
    ends.push_back(state_);
  }
  join(start, std::move(ends), test, departures_ - departed);
}

void Flow::loop(Node& statement) {
  const bool counts = statement.op == Op::count;
  Polynomial first;
  Polynomial end;
  if (counts) {
    for (const Count part : {kFirst, kLimit}) visit(statement[part]);
    first = polynomial(statement[kFirst]);
    end = polynomial(statement[kLimit]);
  }
  forget(statement);
  const State start = state_;
  const int departed = departures_;
  std::vector<State> ends{start};
  if (counts) {
    const unsigned depends = algebra_.depends(first) | algebra_.depends(end) | kOnTap;
    if (algebra_.depends(end - first) == 0)
      algebra_.add_fact(end - first - 1, Condition::Kind::turns, state_.path);
    const int version = algebra_.unknown(statement.ref, depends, Atom::Kind::counter);
    state_.scope[statement.ref] = version;
    const Polynomial counter = algebra_.versions[version].value;
    algebra_.add_fact(counter - first, Condition::Kind::counter, state_.path);
    algebra_.add_fact(end - counter - 1, Condition::Kind::counter, state_.path);
    if (visitor_->inside) visitor_->inside(statement);
  } else {
    visit(statement[0]);
    const Node test = stamped(statement[0]);
    ends[0].is_reached = test.value != 1;
    algebra_.add_condition(test, false, ends[0].path);
    algebra_.add_condition(test, true, state_.path);
  }
  if (!counts || is_left(statement)) add_doubt();
  walk(statement.children.back());
  for (State& left : std::exchange(leaving_[statement.label], {})) {
    ends.push_back(std::move(left));
    --departures_;
  }
  const Path after = ends.size() == 1 && !counts ? ends[0].path : start.path;
  join(start, std::move(ends), std::nullopt, 0);
  // Every pixel gets past the loop, so what its end says need not be clear.
  for (std::size_t at = start.path.size(); at < after.size(); ++at)
    algebra_.conditions[after[at]].is_clear = true;
  state_.path = after;
  if (departures_ > departed) add_doubt();
}

void Flow::walk(Node& statement) {
  if (!state_.is_reached) return;
  if (visitor_->before) visitor_->before(statement);
  if (statement.op == Op::branch && statement.name == kDemand) return;
  if (is_loop(statement)) return loop(statement);
  for (Node& child : statement.children)
    if (statement.op != Op::block && child.op != Op::block)
      visit(child, statement.op == Op::assign && &child == &statement[0]);
  if (visitor_->after_operands) visitor_->after_operands(statement);
  switch (statement.op) {
    case Op::block:
      for (Node& part : statement.children) walk(part);
      for (const Node& part : statement.children)
        if (part.op == Op::declare) state_.scope.erase(part.ref);
      return;
    case Op::declare:
      if (!statement.children.empty()) return set(statement.ref, statement[0]);
      if (!algebra_.stage.variables[statement.ref].is_array())
        state_.scope[statement.ref] = algebra_.unknown(statement.ref, kOnData | kOnPixel);
      return;
    case Op::assign:
      if (statement[0].op != Op::variable) return;
      stamped(statement[0]);
      return set(statement[0].ref, statement[1]);
    case Op::branch: return branch(statement);
    case Op::scope: {
      const State start = state_;
      const int departed = departures_;
      walk(statement[0]);
      std::vector<State> ends = std::exchange(leaving_[statement.label], {});
      departures_ -= static_cast<int>(ends.size());
      ends.push_back(state_);
      return join(start, std::move(ends), std::nullopt, departures_ - departed);
    }
    case Op::leave: leaving_[statement.label].push_back(state_); [[fallthrough]];
    case Op::fail:
      ++departures_;
      state_.is_reached = false;
      return;
    default: return forget(statement);
  }
}

}  // namespace perforate::frontend::plain
