#include "transforms/analysis/linear.hpp"

namespace perforate::transforms {
namespace {

constexpr long long kMaxFactor = 1 << 20;

bool is_wide_integer(const Type& type) { return type.is_integer() && type.bits >= 32; }

int short_of_extent(const Node& value) {
  if (value.op == Op::convert && value.extent_less < 0) return short_of_extent(value[0]);
  return value.op == Op::extent ? 0 : value.extent_less;
}

}  // namespace

void Linear::add(const Node& value, long long factor) {
  const auto is_factor = [&](const Node& side) {
    return side.value && *side.value > -kMaxFactor && *side.value < kMaxFactor &&
           std::abs(*side.value * factor) < kMaxFactor;
  };
  if (value.op == Op::constant) {
    constant = static_cast<int>(constant + factor * static_cast<int>(*value.value));
  } else if (!is_wide_integer(value.type)) {
    return add_term(value, factor);
  } else if (value.op == Op::convert && is_wide_integer(value[0].type)) {
    add(value[0], factor);
  } else if (value.op == Op::add || value.op == Op::subtract) {
    add(value[0], factor);
    add(value[1], value.op == Op::add ? factor : -factor);
  } else if (value.op == Op::negate) {
    add(value[0], -factor);
  } else if (value.op == Op::multiply && (is_factor(value[0]) || is_factor(value[1]))) {
    const bool is_second = is_factor(value[1]);
    add(value[!is_second], factor * *value[is_second].value);
  } else if (value.op == Op::shift_left && value[1].value >= 0 && value[1].value < 8 &&
             std::abs(factor) < kMaxFactor) {
    add(value[0], factor * (1 << *value[1].value));
  } else {
    add_term(value, factor);
  }
}

void Linear::add_term(const Node& value, long long factor) {
  const Node term = convert(value, kInt);
  auto known =
      std::ranges::find_if(terms, [&](const auto& old) { return old.second.same_code(term); });
  if (known == terms.end()) known = terms.insert(known, {0, term});
  known->first += factor;
  if (known->first == 0) terms.erase(known);
}

long long Linear::take(int variable) {
  const Linear taken = take_if([&](const Node& term) { return term.is_variable(variable); });
  return taken.terms.empty() ? 0 : taken.terms[0].first;
}

Node Linear::node() const {
  std::optional<Node> sum;
  for (const auto& [factor, term] : terms) {
    const Node part = integer(std::abs(factor)) * term;
    sum = !sum         ? (factor < 0 ? unary(Op::negate, part) : part)
          : factor < 0 ? *sum - part
                       : *sum + part;
  }
  if (!sum) return integer(constant);
  return constant < 0 && constant > INT_MIN ? *sum - integer(-constant) : *sum + integer(constant);
}

std::optional<long long> Linear::value() const { return node().value; }

bool Linear::mentions(int variable) const {
  return std::ranges::any_of(
      terms, [&](const auto& term) { return form::mentions(term.second, variable); });
}

long long Linear::extents() const {
  long long count = 0;
  for (const auto& [factor, term] : terms) count += short_of_extent(term) >= 0 ? factor : 0;
  return count;
}

bool Linear::is_last_index() const {
  return terms.size() == 1 && extents() == 1 && short_of_extent(terms[0].second) - constant == 1;
}

std::vector<Node> operands_of(Op extreme, const Node& value) {
  std::vector<Node> operands;
  if (value.op == extreme && value.type == kInt) {
    for (const Node& side : value.children)
      for (Node& operand : operands_of(extreme, side)) operands.push_back(std::move(operand));
    return operands;
  }
  // max(a, b) + c is max(a + c, b + c).
  Linear rest(value);
  const auto inner = std::ranges::find_if(
      rest.terms, [&](const auto& term) { return term.first == 1 && term.second.op == extreme; });
  if (inner == rest.terms.end()) return {value};
  operands = operands_of(extreme, inner->second);
  rest.terms.erase(inner);
  for (Node& operand : operands) operand = Linear(operand + rest.node()).node();
  return operands;
}

}  // namespace perforate::transforms
