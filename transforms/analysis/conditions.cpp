#include "transforms/analysis/conditions.hpp"

namespace perforate::transforms {
namespace {

Node negated(const Node& condition) {
  if (!is_comparison(condition.op) || condition[0].type.is_real()) return negation(condition);
  return binary(opposite(condition.op), condition[0], condition[1]);
}

}  // namespace

Op opposite(Op comparison) {
  constexpr Op kOpposites[] = {Op::greater_equal, Op::greater,   Op::less_equal,
                               Op::less,          Op::not_equal, Op::equal};
  return kOpposites[static_cast<int>(comparison) - static_cast<int>(Op::less)];
}

std::vector<Node> conjuncts(const Node& condition) {
  const bool is_negated = condition.op == Op::logical_not;
  const Node& inner = is_negated ? condition[0] : condition;
  if (inner.op != (is_negated ? Op::logical_or : Op::logical_and))
    return {is_negated ? negated(inner) : inner};
  std::vector<Node> all;
  for (const Node& side : inner.children)
    for (Node& part : conjuncts(is_negated ? negation(side) : side)) all.push_back(std::move(part));
  return all;
}

Node all_of(const std::vector<Node>& conditions) {
  Node all = boolean(true);
  for (const Node& condition : conditions) all = both(std::move(all), condition);
  return all;
}

}  // namespace perforate::transforms
