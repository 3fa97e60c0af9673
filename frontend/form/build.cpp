#include "frontend/form/build.hpp"

#include <cassert>
#include <cmath>

#include "frontend/form/queries.hpp"

namespace perforate::form {
namespace {

long long wrapped(unsigned long long bits, const Type& type) {
  if (type.is_bool()) return bits != 0;
  const int unused = 64 - type.bits;
  return type.is_signed ? static_cast<long long>(bits << unused) >> unused
                        : static_cast<long long>(bits << unused >> unused);
}

std::optional<long long> folded(Op op, long long a, long long b, const Type& type) {
  // These would be misread as negative.
  if (!type.is_signed && (a < 0 || b < 0)) return std::nullopt;
  const auto bits = static_cast<unsigned long long>(a);
  const bool divides = b != 0 && (b != -1 || a != LLONG_MIN);
  const bool shifts = b >= 0 && b < type.bits;
  switch (op) {
    case Op::add: return wrapped(bits + b, type);
    case Op::subtract: return wrapped(bits - b, type);
    case Op::multiply: return wrapped(bits * b, type);
    case Op::divide: return divides ? std::optional(wrapped(a / b, type)) : std::nullopt;
    case Op::remainder: return divides ? std::optional(a % b) : std::nullopt;
    case Op::shift_left: return shifts ? std::optional(wrapped(bits << b, type)) : std::nullopt;
    case Op::shift_right: return shifts ? std::optional(a >> b) : std::nullopt;
    case Op::bit_and:
    case Op::logical_and: return a & b;
    case Op::bit_or:
    case Op::logical_or: return a | b;
    case Op::bit_xor: return a ^ b;
    case Op::less: return a < b;
    case Op::less_equal: return a <= b;
    case Op::greater: return a > b;
    case Op::greater_equal: return a >= b;
    case Op::equal: return a == b;
    case Op::not_equal: return a != b;
    case Op::minimum: return std::min(a, b);
    case Op::maximum: return std::max(a, b);
    default: return std::nullopt;
  }
}

bool is_literal(const Node& node, long long value) {
  return node.op == Op::constant && node.value == value;
}

// The operand that is the result, where the other does nothing to it.
const Node* unchanged(Op op, const Node& left, const Node& right) {
  switch (op) {
    case Op::add: return is_literal(left, 0) ? &right : is_literal(right, 0) ? &left : nullptr;
    case Op::subtract:
    case Op::shift_left:
    case Op::shift_right: return is_literal(right, 0) ? &left : nullptr;
    case Op::multiply: return is_literal(left, 1) ? &right : is_literal(right, 1) ? &left : nullptr;
    case Op::logical_and:
    case Op::logical_or: {
      const bool neutral = op == Op::logical_and;
      if (left.op == Op::constant) return left.value == neutral ? &right : &left;
      return is_literal(right, neutral) ? &left : nullptr;
    }
    default: return nullptr;
  }
}

std::optional<Node> converted_constant(const Node& value, const Type& type) {
  if (value.type.is_real()) {
    if (type.is_real()) return real(value.real, type);
    if (type.is_bool()) return boolean(value.real != 0);
    if (!(std::abs(value.real) < 1e15)) return std::nullopt;
    return integer(static_cast<long long>(value.real), type);
  }
  if (!type.is_real()) return integer(*value.value, type);
  // Through a double, a wider integer would be rounded twice.
  if (*value.value < (value.type.is_signed ? -(1LL << 53) : 0) || *value.value > 1LL << 53)
    return std::nullopt;
  return real(static_cast<double>(*value.value), type);
}

// The value in this narrower type, if it was only widened from it.
std::optional<Node> unwidened(const Node& value, const Type& type) {
  if (value.op == Op::convert && value[0].type == type && holds(value.type, type)) return value[0];
  if (value.op != Op::minimum && value.op != Op::maximum) return std::nullopt;
  const std::optional<Node> left = unwidened(value[0], type);
  const std::optional<Node> right = unwidened(value[1], type);
  if (!left || !right || type.is_bool()) return std::nullopt;
  return binary(value.op, *left, *right);
}

}  // namespace

Node make(Op op, Type type, std::vector<Node> children, int ref) {
  Node node;
  node.op = op;
  node.type = std::move(type);
  node.children = std::move(children);
  node.ref = ref;
  for (const Node& child : node.children) {
    node.varies = node.varies || child.varies;
    if (node.location.line == 0) node.location = child.location;
  }
  return node;
}

Node integer(long long value, const Type& type) {
  Node node = make(Op::constant, type);
  node.value = wrapped(value, type);
  return node;
}

Node boolean(bool value) { return integer(value, kBool); }

Node real(double value, const Type& type) {
  Node node = make(Op::constant, type);
  node.real = type.bits == 32 ? static_cast<float>(value) : value;
  return node;
}

Node zero(const Type& type) { return type.is_real() ? real(0, type) : integer(0, type); }

Node variable(const Stage& stage, int index) {
  Node node = make(Op::variable, stage.variables[index].type, {}, index);
  node.varies = stage.variables[index].varies;
  return node;
}

Node item(const Stage& stage, int array, Node index) {
  Node node = make(Op::item, stage.variables[array].type, {std::move(index)}, array);
  node.varies = node.varies || stage.variables[array].varies;
  return node;
}

Node outer(std::string name, Type type) {
  Node node = make(Op::outer, std::move(type));
  node.name = std::move(name);
  return node;
}

Node convert(Node value, const Type& type) {
  if (value.type == type) return value;
  if (value.op == Op::constant)
    if (std::optional<Node> constant = converted_constant(value, type)) return *constant;
  if (std::optional<Node> narrow = unwidened(value, type)) return *narrow;
  const std::optional<long long> known = value.value;
  Node node = make(Op::convert, type, {std::move(value)});
  if (known && !type.is_real()) node.value = wrapped(*known, type);
  return node;
}

Node as_index(const Node& value) {
  if (!value.type.is_integer() || value.type.bits < 32 || value.type == kInt)
    return convert(value, kInt);
  if (value.op == Op::convert && !value[0].type.is_real()) return as_index(value[0]);
  if (value.op == Op::add || value.op == Op::subtract || value.op == Op::multiply)
    if (value.type.bits == 64) return binary(value.op, as_index(value[0]), as_index(value[1]));
  return convert(value, kInt);
}

Node unary(Op op, Node operand) {
  const Type type = operand.type;
  if (op == Op::logical_not && operand.op == Op::logical_not) return operand[0];
  if (op == Op::negate && operand.op == Op::constant && type.is_real() && operand.name.empty())
    return real(-operand.real, type);
  std::optional<long long> known = operand.value;
  if (known) {
    const bool negates = op == Op::negate || (op == Op::absolute && *known < 0);
    known = op == Op::logical_not  ? !*known
            : op == Op::complement ? wrapped(~*known, type)
                                   : wrapped(negates ? 0ULL - *known : *known, type);
    if (operand.op == Op::constant) return integer(*known, type);
  }
  Node node = make(op, type, {std::move(operand)});
  node.value = known;
  return node;
}

Node binary(Op op, Node left, Node right) {
  assert(left.type == right.type);
  if (const Node* result = unchanged(op, left, right)) return *result;
  const Type type = is_comparison(op) ? kBool : left.type;
  std::optional<long long> known;
  if (left.value && right.value) known = folded(op, *left.value, *right.value, left.type);
  if (known && left.op == Op::constant && right.op == Op::constant) return integer(*known, type);
  Node node = make(op, type, {std::move(left), std::move(right)});
  node.value = known;
  return node;
}

Node select(Node condition, Node yes, Node no) {
  assert(yes.type == no.type);
  if (condition.op == Op::constant) return *condition.value ? yes : no;
  if (condition.op == Op::logical_not) return select(condition[0], std::move(no), std::move(yes));
  const bool is_strict = condition.op == Op::less || condition.op == Op::greater;
  const bool is_loose = condition.op == Op::less_equal || condition.op == Op::greater_equal;
  // With NaN about, only the strict comparisons are those of std::min and std::max.
  if (is_strict || (is_loose && yes.type.is_integer())) {
    const bool rises = condition.op == Op::less || condition.op == Op::less_equal;
    const Node& small = condition[rises ? 0 : 1];
    const Node& large = condition[rises ? 1 : 0];
    const auto is = [](const Node& compared, const Node& arm) {
      return compared.same_code(arm) || (holds(compared.type, arm.type) && !arm.type.is_bool() &&
                                         compared.same_code(convert(arm, compared.type)));
    };
    if (is(small, yes) && is(large, no)) return binary(Op::minimum, std::move(no), std::move(yes));
    if (is(large, yes) && is(small, no)) return binary(Op::maximum, std::move(no), std::move(yes));
  }
  const Type type = yes.type;
  return make(Op::select, type, {std::move(condition), std::move(yes), std::move(no)});
}

Node rounded(Node value) {
  const Node& inner = value.op == Op::negate ? value[0] : value;
  if (inner.op != Op::multiply || !value.type.is_real()) return value;
  const Type type = value.type;
  return make(Op::rounded, type, {std::move(value)});
}

Node code(Op op, std::string_view pattern, std::vector<Node> children, Type type) {
  Node node = make(op, std::move(type), std::move(children));
  node.text.emplace_back();
  for (const char letter : pattern) {
    // A user's identifier may hold one too.
    if (letter == '$' && node.text.size() <= node.children.size())
      node.text.emplace_back();
    else
      node.text.back() += letter;
  }
  assert(node.text.size() == node.children.size() + 1);
  return node;
}

std::string holes(std::size_t count) {
  std::string pattern;
  for (std::size_t index = 0; index < count; ++index) pattern += index == 0 ? "$" : ", $";
  return pattern;
}

Node block(std::vector<Node> statements) { return make(Op::block, {}, std::move(statements)); }

Node declare(int variable, std::optional<Node> value) {
  if (!value) return make(Op::declare, {}, {}, variable);
  return make(Op::declare, {}, {std::move(*value)}, variable);
}

Node assign(Node place, Node value) {
  assert(place.type == value.type);
  return make(Op::assign, {}, {std::move(place), std::move(value)});
}

Node branch(Node condition, Node then, Node otherwise) {
  return make(Op::branch, {}, {std::move(condition), std::move(then), std::move(otherwise)});
}

Node count(int counter, Node first, Node end, Node body) {
  Node step = integer(1, first.type);
  return make(Op::count, {},
              {std::move(first), std::move(end), std::move(step), boolean(true), std::move(body)},
              counter);
}

}  // namespace perforate::form
