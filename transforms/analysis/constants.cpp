#include "transforms/analysis/constants.hpp"

#include <cmath>

namespace perforate::transforms {
namespace {

constexpr int kMaxTurns = 1 << 14;

std::optional<double> entry_of(const Stage& stage, const Node& element, const Bindings& bindings) {
  double index = 0;
  double stride = 1;
  const Node* step = &element;
  for (; step->op == Op::element; step = &(*step)[0]) {
    const std::optional<double> at = evaluate(stage, (*step)[1], bindings);
    if (!at || *at < 0 || *at >= step->length) return std::nullopt;
    index += *at * stride;
    stride *= step->length;
  }
  const auto table = stage.constant_tables.find(step->name);
  if (step->op != Op::outer || table == stage.constant_tables.end() ||
      stride != static_cast<double>(table->second.size()))
    return std::nullopt;
  return table->second[static_cast<std::size_t>(index)];
}

// Integers are folded by the form's own rules, which wrap as their types do.
std::optional<double> applied(const Node& node, const std::vector<double>& operands) {
  const auto constant = [&](std::size_t index) {
    const Type& type = node[index].type;
    return type.is_real() ? real(operands[index], type)
                          : integer(std::llround(operands[index]), type);
  };
  const auto number = [](const Node& folded) -> std::optional<double> {
    if (folded.value && std::abs(static_cast<double>(*folded.value)) < 1e15 &&
        (folded.type.is_signed || *folded.value >= 0))
      return static_cast<double>(*folded.value);
    return folded.op == Op::constant && folded.type.is_real() ? std::optional(folded.real)
                                                              : std::nullopt;
  };
  if (node.op == Op::convert) return number(convert(constant(0), node.type));
  if (node.op == Op::select) return operands[operands[0] != 0 ? 1 : 2];
  if (!node[0].type.is_real())
    return number(operands.size() == 1 ? unary(node.op, constant(0))
                                       : binary(node.op, constant(0), constant(1)));
  const double a = operands[0];
  const double b = operands.back();
  switch (node.op) {
    case Op::rounded: return a;
    case Op::negate: return -a;
    case Op::absolute: return std::abs(a);
    case Op::add: return real(a + b, node.type).real;
    case Op::subtract: return real(a - b, node.type).real;
    case Op::multiply: return real(a * b, node.type).real;
    case Op::divide: return real(a / b, node.type).real;
    default: return std::nullopt;
  }
}

bool list_turns(const Stage& stage, const Node& code, Bindings& bindings,
                std::vector<Bindings>& turns, int& steps) {
  if (code.op == Op::block) return list_turns(stage, code[0], bindings, turns, steps);
  if (code.op == Op::branch) {
    const std::optional<double> holds = evaluate(stage, code[0], bindings);
    return holds && (*holds == 0 || list_turns(stage, code[1], bindings, turns, steps));
  }
  if (code.op != Op::count) return turns.push_back(bindings), true;
  const std::optional<double> first = evaluate(stage, code[kFirst], bindings);
  const std::optional<double> step = evaluate(stage, code[kStep], bindings);
  if (!first || !step) return false;
  const Node goes_on = binary(code.test, variable(stage, code.ref), code[kLimit]);
  for (bindings[code.ref] = *first;; bindings[code.ref] += *step) {
    const std::optional<double> holds = evaluate(stage, goes_on, bindings);
    if (!holds || ++steps > kMaxTurns) return false;
    if (*holds == 0) return true;
    if (!list_turns(stage, code[kBody], bindings, turns, steps)) return false;
  }
}

}  // namespace

std::optional<double> evaluate(const Stage& stage, const Node& value, const Bindings& bindings) {
  if (value.value)
    return value.type.is_signed || *value.value >= 0
               ? std::optional(static_cast<double>(*value.value))
               : std::nullopt;
  if (value.op == Op::constant) return value.real;
  if (value.op == Op::element) return entry_of(stage, value, bindings);
  if (value.op == Op::variable) {
    const auto bound = bindings.find(value.ref);
    return bound == bindings.end() ? std::nullopt : std::optional(bound->second);
  }
  std::vector<double> operands;
  for (const Node& child : value.children) {
    const std::optional<double> operand = evaluate(stage, child, bindings);
    if (!operand) return std::nullopt;
    operands.push_back(*operand);
  }
  if (value.op == Op::item) {
    const std::vector<Node>& table = stage.variables[value.ref].table;
    if (operands[0] < 0 || operands[0] >= static_cast<double>(table.size())) return std::nullopt;
    return evaluate(stage, table[static_cast<std::size_t>(operands[0])], bindings);
  }
  return value.op >= Op::convert && value.op <= Op::maximum ? applied(value, operands)
                                                            : std::nullopt;
}

std::optional<std::vector<Bindings>> turns_through(const Stage& stage, const Node& nest) {
  Bindings bindings;
  std::vector<Bindings> turns;
  int steps = 0;
  return list_turns(stage, nest, bindings, turns, steps) ? std::optional(turns) : std::nullopt;
}

}  // namespace perforate::transforms
