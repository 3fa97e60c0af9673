// Computes integers on 8- or 16-bit lanes where their ranges prove that nothing is lost. A value is
// never narrowed only to compute with it: that would cost more than it saves.
#include "transforms/analysis/ranges.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// Up to here, a quotient can be had from a product of floats.
constexpr Interval kSmallDividends{-(1 << 20), 1 << 20};

// The narrowest type of at least so many bits that holds the range; else `otherwise`.
Type lanes_for(const Interval& range, int bits, const Type& otherwise) {
  if (bits > 16) return otherwise;
  const Type type = narrowest(range, otherwise);
  return type.bits < bits ? kShort : type;
}

Node call(const std::string& function, std::vector<Node> operands) {
  const Type type = operands[0].type;
  Node node = runtime("@::" + function + "($, $)", std::move(operands), type);
  node.varies = true;
  return node;
}

class Narrower {
 public:
  explicit Narrower(Work& work) : work_(work) {
    choose_types();
    statement(work.body);
    for (const auto& [variable, type] : types_) work.variables[variable].type = type;
  }

  bool has_narrowed() const { return has_narrowed_; }

 private:
  void choose_types() {
    work_.body.walk([&](const Node& node) {
      if (node.op != Op::declare) return;
      const Variable& variable = work_.variables[node.ref];
      if (variable.varies && variable.type.is_integer() && !variable.outlives_stage())
        types_[node.ref] = narrowest(variable.range, variable.type);
    });
    // Code that we do not understand knows their types; and narrow items are slower to gather.
    work_.body.walk([&](const Node& node) {
      if (node.op == Op::item && node[0].varies) types_.erase(node.ref);
      if (node.op != Op::binding && node.op != Op::text &&
          (node.op != Op::runtime || node.type.is_number()))
        return;
      for (const Node& part : node.children) types_.erase(variable_named(part));
    });
    for (bool changed = true; std::exchange(changed, false);) {
      work_.body.walk([&](const Node& node) {
        const int set = node.op == Op::declare  ? node.ref
                        : node.op == Op::assign ? variable_changed(node)
                                                : -1;
        if (!types_.contains(set) || node.children.empty() || !node.children.back().varies) return;
        const Variable& variable = work_.variables[set];
        const int bits = std::min(natural(node.children.back()).type.bits, variable.type.bits);
        if (bits <= types_[set].bits) return;
        types_[set] = lanes_for(variable.range, bits, variable.type);
        changed = true;
      });
    }
    has_narrowed_ = false;
  }

  void statement(Node& node) {
    if (node.op == Op::declare && !node.children.empty()) {
      node[0] = as(node[0], types_.contains(node.ref) ? types_.at(node.ref) : node[0].type);
    } else if (node.op == Op::assign) {
      node[0] = with_operands(node[0]);
      node[1] = as(node[1], node[0].type);
    } else {
      for (Node& child : node.children) {
        if (child.type.is_number())
          child = as(child, child.type);
        else
          statement(child);
      }
    }
  }

  Node as(const Node& value, const Type& type) {
    if (!value.type.is_number()) {
      Node copy = value;
      statement(copy);
      return copy;
    }
    return convert(natural(value), type);
  }

  Node with_operands(const Node& value) {
    Node copy = value;
    for (Node& child : copy.children) child = as(child, child.type);
    if (const int named = variable_named(copy); types_.contains(named))
      copy.type = types_.at(named);
    return copy;
  }

  // The same number, in whichever type it is cheapest to have.
  Node natural(const Node& value) {
    if (!value.varies) return value;
    if (value.op == Op::convert) return converted(value);
    if (is_comparison(value.op) && value[0].type.is_integer()) return compared(value);
    const bool is_arithmetic = value.op >= Op::negate && value.op <= Op::maximum;
    if (!value.type.is_integer() || !is_arithmetic) return with_operands(value);
    if (std::optional<Node> instruction = in_one_instruction(value)) {
      has_narrowed_ = true;
      return *instruction;
    }

    const bool shifts = value.op == Op::shift_left || value.op == Op::shift_right;
    const bool divides = value.op == Op::divide || value.op == Op::remainder;
    const bool wraps = value.op == Op::add || value.op == Op::subtract ||
                       value.op == Op::multiply || value.op == Op::negate ||
                       value.op == Op::shift_left ||
                       (value.op >= Op::bit_and && value.op <= Op::bit_xor);
    Node result = value;
    Interval range = range_of(work_, value);
    int bits = value.op == Op::multiply || shifts || divides ? 16 : 8;
    if (shifts && !range_of(work_, value[1]).within({0, value[1].varies ? -1 : 15})) bits = 32;
    const std::size_t first = value.op == Op::select ? 1 : 0;
    const std::size_t last = shifts ? 1 : value.children.size();
    for (std::size_t index = 0; index < value.children.size(); ++index) {
      if (index < first || index >= last) {
        result[index] = as(value[index], value[index].type);
        continue;
      }
      result[index] = natural(value[index]);
      if (value[index].varies) bits = std::max(bits, result[index].type.bits);
      if (!wraps) range = joined(range, range_of(work_, value[index]));
    }
    result.type = lanes_for(range, bits, value.type);
    for (std::size_t index = first; index < last; ++index)
      result[index] = convert(std::move(result[index]), result.type);
    has_narrowed_ = has_narrowed_ || result.type.bits < value.type.bits;
    if (value.op == Op::divide && result.type == kInt && !value[1].varies &&
        range_of(work_, value[0]).within(kSmallDividends) && !is_power_of_two(value[1]))
      return call("small_quotient", result.children);
    return result;
  }

  static bool is_power_of_two(const Node& value) {
    return value.value > 0 && (*value.value & (*value.value - 1)) == 0;
  }

  Node converted(const Node& value) {
    const Node& inner = value[0];
    const Node operand = natural(inner);
    if (!value.type.is_integer()) return convert(operand, value.type);
    if (inner.type.is_bool()) return convert(operand, kByte);
    const bool keeps = inner.type.is_integer() &&
                       range_of(work_, inner).within(interval_of(value.type)) &&
                       (value.type.is_signed || range_of(work_, inner).low >= 0);
    return keeps && operand.type.bits < value.type.bits ? operand : convert(operand, value.type);
  }

  // A number that all pixels share need only be told apart from those that the other side can have.
  Node compared(const Node& comparison) {
    Node sides[] = {natural(comparison[0]), natural(comparison[1])};
    Interval ranges[] = {range_of(work_, comparison[0]), range_of(work_, comparison[1])};
    int bits = 8;
    for (const int side : {0, 1}) {
      if (sides[side].varies) bits = std::max(bits, sides[side].type.bits);
      if (sides[side].varies || sides[side].type != kInt || sides[1 - side].type.bits > 16 ||
          !ranges[1 - side].is_known())
        continue;
      if (const Interval near{ranges[1 - side].low - 1, ranges[1 - side].high + 1};
          !ranges[side].within(near)) {
        sides[side] = binary(Op::minimum, binary(Op::maximum, sides[side], integer(near.low)),
                             integer(near.high));
        ranges[side] = near;
      }
    }
    const Type type = lanes_for(joined(ranges[0], ranges[1]), bits, comparison[0].type);
    return binary(comparison.op, convert(sides[0], type), convert(sides[1], type));
  }

  // Both as unsigned vectors of 8 or 16 bits, if that is what they are.
  std::optional<std::vector<Node>> unsigned_pair(const Node& a, const Node& b) {
    const Interval range = joined(range_of(work_, a), range_of(work_, b));
    if (!a.varies || !range.within(interval_of(kUnsignedShort))) return std::nullopt;
    const Type& type = range.within(interval_of(kByte)) ? kByte : kUnsignedShort;
    const Node first = natural(a);
    const Node second = natural(b);
    if (first.type != type || (b.varies && second.type.bits > type.bits)) return std::nullopt;
    return std::vector{first, convert(second, type)};
  }

  std::optional<Node> in_one_instruction(const Node& value) {
    if (value.type != kInt) return std::nullopt;
    const auto on = [&](const char* function, const Node& operation, Op op) -> std::optional<Node> {
      const auto pair =
          operation.op == op ? unsigned_pair(operation[0], operation[1]) : std::nullopt;
      return pair ? std::optional(call(function, *pair)) : std::nullopt;
    };
    if (value.op == Op::absolute) return on("distance", value[0], Op::subtract);
    if ((value.op == Op::shift_right && value[1].value == 1) ||
        (value.op == Op::divide && value[1].value == 2)) {
      const bool rounds_up = value[0].op == Op::add && value[0][1].value == 1;
      return rounds_up ? on("average_up", value[0][0], Op::add)
                       : on("average_down", value[0], Op::add);
    }
    for (int side = 0; side < 2 && (value.op == Op::minimum || value.op == Op::maximum); ++side) {
      const std::optional<long long> bound = value[1 - side].value;
      if (value.op == Op::maximum && bound == 0)
        return on("saturated_difference", value[side], Op::subtract);
      if (value.op != Op::minimum || (bound != 255 && bound != 65535)) continue;
      const std::optional<Node> sum = on("saturated_sum", value[side], Op::add);
      if (sum && interval_of(sum->type).high == bound) return sum;
    }
    return std::nullopt;
  }

  Work& work_;
  std::map<int, Type> types_;  // by variable
  bool has_narrowed_ = false;
};

}  // namespace

void narrow_integers(Work& work) {
  find_varying(work);
  if (Narrower(work).has_narrowed()) work.explain({}, "integers run on 8- or 16-bit lanes");
  find_varying(work);
}

}  // namespace perforate::transforms
