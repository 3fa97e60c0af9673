// Finds the loops that step one integer up or down to a limit, as for, while or with a pointer, and
// gives each a counter of its own. The old variable follows along, for whoever reads it afterwards.
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

Op mirrored(Op test) {
  switch (test) {
    case Op::less: return Op::greater;
    case Op::less_equal: return Op::greater_equal;
    case Op::greater: return Op::less;
    case Op::greater_equal: return Op::less_equal;
    default: return test;
  }
}

// `variable <test> limit`, where the loop changes the one and not the other.
struct Bound {
  int variable;
  Op test;
  Node limit;
};

std::optional<Bound> bound_of(const Node& condition, const Node& loop) {
  if (!is_comparison(condition.op) || condition.op == Op::equal) return std::nullopt;
  for (const int side : {0, 1}) {
    const Node* counter = &condition[side];
    const Node& limit = condition[1 - side];
    // An int that is compared with a size.
    const bool is_widened =
        counter->op == Op::convert && counter->type.is_integer() && counter->type.bits >= 32;
    if (is_widened) counter = &(*counter)[0];
    const Type& type = counter->type;
    if (counter->op == Op::variable && type.is_integer() && type.bits >= 32 &&
        !disturbs(loop, limit))
      return Bound{counter->ref, side == 0 ? condition.op : mirrored(condition.op), limit};
  }
  return std::nullopt;
}

// What the variable was last set to, if that still holds at the end of `before`.
std::optional<Node> value_at_end(const std::vector<Node>& before, int variable) {
  for (auto at = before.rbegin(); at != before.rend(); ++at) {
    const bool declares = at->op == Op::declare && at->ref == variable;
    if (!declares && !changed_variables(*at).contains(variable)) continue;
    if ((!declares && at->op != Op::assign) || at->children.empty()) break;
    const Node& value = at->children.back();
    if (std::any_of(before.rbegin(), at + 1,
                    [&](const Node& since) { return disturbs(since, value); }))
      break;
    return value;
  }
  return std::nullopt;
}

std::optional<Node> counted(Work& work, const Node& loop, const std::vector<Node>& before) {
  std::vector<Node> conditions = conjuncts(loop[0]);
  std::optional<Bound> bound = bound_of(conditions[0], loop);
  if (!bound) return std::nullopt;
  const Node old = work.name(bound->variable);
  std::vector<Node> turn = loop[1].children;
  const auto changes = [&](const Node& statement) {
    return changed_variables(statement).contains(old.ref);
  };
  const auto advance = std::ranges::find_if(turn, changes);
  if (advance == turn.end() || advance->op != Op::assign ||
      std::any_of(advance + 1, turn.end(),
                  [&](const Node& later) { return mentions(later, old.ref); }))
    return std::nullopt;
  const Node& next = (*advance)[1];
  if ((next.op != Op::add && next.op != Op::subtract) || !next[0].is_variable(old.ref) ||
      disturbs(loop, next[1]))
    return std::nullopt;
  const Node first = value_at_end(before, old.ref).value_or(old);
  const Node step = next.op == Op::add ? next[1] : unary(Op::negate, next[1]);
  if (bound->test == Op::not_equal && std::abs(step.value.value_or(0)) == 1 &&
      conditions.size() == 1 && old.type.is_signed && !loop.contains(Op::leave))
    bound->test = step.value > 0 ? Op::less : Op::greater;
  const bool rises = bound->test == Op::less || bound->test == Op::less_equal;
  const bool is_converted = bound->limit.type != old.type;
  // Neither an unsigned counter nor a negative one that is compared with a size may wrap.
  if (bound->test == Op::not_equal || (step.value ? rises != (*step.value > 0) : !rises) ||
      (!old.type.is_signed && (bound->test != Op::less || step.value != 1)) ||
      (is_converted && (first.value < 0 || !rises)))
    return std::nullopt;

  const int counter = work.add_variable(std::string(work.variables[old.ref].name), old.type);
  work.variables[counter].is_fixed = true;
  conditions.erase(conditions.begin());
  if (!conditions.empty()) {
    Node stop = make(Op::leave);
    stop.label = loop.label;
    turn.insert(turn.begin(), branch(negation(all_of(conditions)), block({std::move(stop)})));
  }
  for (Node& statement : turn)
    substitute(changes(statement) ? statement[1] : statement, old.ref, work.name(counter));
  Node result = count(counter, first, convert(bound->limit, old.type), block(std::move(turn)));
  result[kStep] = step;
  result.test = bound->test;
  result.label = loop.label;
  result.location = loop.location;
  result.comment = loop.comment;
  return result;
}

}  // namespace

void count_loops(Work& work) {
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    std::optional<Node> count = node.op == Op::loop ? counted(work, node, out) : std::nullopt;
    out.push_back(count ? std::move(*count) : std::move(node));
  });
}

}  // namespace perforate::transforms
