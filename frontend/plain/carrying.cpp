#include "frontend/plain/carrying.hpp"

#include <algorithm>

#include "frontend/plain/places.hpp"
#include "frontend/plain/tidying.hpp"
#include "frontend/sharing.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

// The body with the bodies of these counts left out.
Node without(Node body, const std::set<int>& counters) {
  body.rewrite([&](Node& node) {
    if (node.op == Op::count && counters.contains(node.ref)) node[kBody] = block();
  });
  return body;
}

[[noreturn]] void refuse_carrying(const Stage& nest, const Node& loop, int variable,
                                  const std::string& unit) {
  const Node* use = loop.find(
      [&](const Node& node) { return variable_named(node) == variable && node.location.line > 0; });
  throw Reason{use ? use->location : loop.location,
               "carries '" + nest.variables[variable].name + "' from one " + unit + " to the next"};
}

void check_loops(const Stage& nest, const std::set<int>& counters, const std::set<int>& innermost,
                 const std::string& unit) {
  const Node outside = without(nest.body, counters);
  const std::set<int> changed_between = changed_variables(without(nest.body, innermost));
  std::vector<const Node*> loops;
  nest.body.walk([&](const Node& node) {
    if (node.op == Op::count && counters.contains(node.ref)) loops.push_back(&node);
  });
  for (const Node* loop : loops) {
    std::set<int> changed = changed_variables(*loop);
    loop->walk([&](const Node& node) {
      if (node.op == Op::declare) changed.erase(node.ref);
    });
    for (const int variable : changed) {
      // Sums and the like are judged as those of any stage are.
      if (nest.variables[variable].outer && !changed_between.contains(variable)) continue;
      const auto is_own = [&](const Node* other) {
        return is_set_before_it_is_read(nest, (*other)[kBody], variable);
      };
      if (reads(outside, variable) || !std::ranges::all_of(loops, is_own))
        refuse_carrying(nest, *loop, variable, unit);
    }
  }
}

}  // namespace

void start_outer_variables(Stage& nest) {
  const std::set<int> changed = changed_variables(nest.body);
  for (Node& statement : nest.body.children) {
    if (statement.op != Op::declare) continue;
    Variable& variable = nest.variables[statement.ref];
    if (variable.is_read_later && !variable.outer)
      throw Reason{variable.location, "sets '" + variable.name + "' for the code that follows"};
    if (!variable.outer || variable.is_array()) continue;
    statement.children = {variable.outer->type.is_number() ? *variable.outer : integer(0)};
    if (!changed.contains(statement.ref)) variable.outer.reset();
  }
}

void note_last_value(Algebra& algebra, Flow& flow, const Node& statement, LastValues& last) {
  if (statement.op != Op::assign || statement[0].op != Op::variable) return;
  const Variable variable = algebra.stage.variables[statement[0].ref];
  if (!variable.outer) return;
  std::optional<Node>& value = last[statement[0].ref] = std::nullopt;
  const Node known = flow.stamped(statement[1]);
  if (!variable.type.is_integer() || variable.type.bits < 32) return;
  const Polynomial whole = algebra.polynomial(known, flow.path());
  if (algebra.depends(known) != 0 && (algebra.depends(whole) != 0 || variable.type.bits > 32))
    return;
  // Each loop around it must be certain to have a turn.
  int doubts = 0;
  for (const int index : flow.path()) {
    const Condition condition = algebra.conditions[index];
    if (condition.kind == Condition::Kind::test ||
        (condition.kind == Condition::Kind::turns && variable.is_read_later &&
         !algebra.assumes(condition.facts[0])))
      return;
    doubts += condition.kind == Condition::Kind::turns ? -2 : 1;
  }
  if (doubts == 0)
    value = algebra.depends(known) == 0 ? known : convert(*algebra.spell(whole), variable.type);
}

void part_pixels(Stage& nest, const LastValues& last, int rows, const std::set<int>& columns) {
  for (int index = 0; index < std::ssize(nest.variables); ++index) {
    Variable& variable = nest.variables[index];
    if (!variable.outer) continue;
    const bool is_pointer = !variable.outer->type.is_number();
    const auto value = last.find(index);
    const bool is_known = value != last.end() && value->second && !reads(nest.body, index);
    if (variable.is_read_later && is_known)
      nest.afterwards.push_back(
          runtime(is_pointer ? "$ += $" : "$ = $", {*variable.outer, *value->second}));
    else if (variable.is_read_later && is_pointer)
      throw Reason{variable.location, "moves '" + variable.name + "' by more than can be foreseen"};
    if (is_known || is_pointer) variable.outer.reset();
  }
  tidy(nest);
  for (Node& statement : nest.body.children)
    if (statement.op == Op::declare && nest.variables[statement.ref].outer) statement.children = {};
  check_loops(nest, columns, columns, "pixel");
  if (rows >= 0) check_loops(nest, {rows}, columns, "row");
}

}  // namespace perforate::frontend::plain
