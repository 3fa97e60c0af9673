#include "frontend/plain/narrowing.hpp"

#include "frontend/plain/flow.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

constexpr long long kSmallConstant = 1 << 24;
constexpr long long kSmallFactor = 4;

Node narrowed(const Node& value) {
  if (!is_wide(value.type)) return convert(value, kInt);
  switch (value.op) {
    case Op::convert: return value[0].type.is_real() ? convert(value, kInt) : narrowed(value[0]);
    case Op::add:
    case Op::subtract:
    case Op::multiply: return binary(value.op, narrowed(value[0]), narrowed(value[1]));
    case Op::negate: return unary(Op::negate, narrowed(value[0]));
    case Op::select: return select(value[0], narrowed(value[1]), narrowed(value[2]));
    default: return convert(value, kInt);
  }
}

bool is_unsigned_below(Op op, int side) { return (op <= Op::less_equal) == (side == 0); }

class Narrower {
 public:
  Narrower(Stage& stage, const std::function<void(Flow&)>& start)
      : stage_(stage), algebra_(stage), flow_(algebra_) {
    start(flow_);
    flow_.run(stage.body, {.before = [&](Node& statement) { settle(statement); },
                           .value = [&](Node& value, bool) { rewrite(value); },
                           .after_operands = [&](Node& statement) { note_value(statement); }});
    retype();
  }

 private:
  bool is_small(const Node& value) {
    return plain::is_small(algebra_, flow_.stamped(value), flow_.path());
  }

  // The value is about to be taken for an int.
  bool keeps_order(const Node& value) {
    algebra_.expect_small(flow_.polynomial(value));
    return value.type.is_signed || algebra_.assumes(flow_.polynomial(value), flow_.path());
  }

  void settle(Node& statement) {
    if (statement.op != Op::branch || statement.name != kDemand) return;
    statement.name.clear();
    // Unrolling may have made the test a constant.
    if (statement[0].value == 0) statement = block();
    if (statement.op != Op::branch || statement[0].op != Op::greater) return;
    const Node& tested = statement[0][0];
    Node value = tested.op == Op::absolute ? tested[0] : tested;
    const Node known = flow_.stamped(statement[0]);
    if (algebra_.depends(known) == 0) {
      algebra_.expect(negation(known));
      statement = block();
    } else if (is_small(value)) {
      algebra_.expect_small(flow_.polynomial(value));
      const std::optional<Bound> least =
          algebra_.bound(flow_.polynomial(value), flow_.path(), false);
      if (value.type.is_signed || (least && algebra_.assumes(least->value, flow_.path())))
        statement = block();
    }
  }

  void rewrite(Node& node) {
    if (node.value || node.children.empty()) return;
    const bool divides = node.op == Op::divide || node.op == Op::remainder;
    if (divides && node.type == kInt) return simplify(node);
    const Type type = node[0].type;
    const bool compares = is_comparison(node.op);
    const bool is_ordered = divides || node.op == Op::minimum || node.op == Op::maximum ||
                            node.op == Op::shift_right || node.op == Op::absolute ||
                            (node.op == Op::convert && (node.type.is_real() || node.type == kInt));
    if (!is_wide(type) || !(compares || is_ordered) || algebra_.depends(flow_.stamped(node)) == 0)
      return;
    for (const Node& operand : node.children)
      if (!is_small(operand)) return;
    std::vector<Node> parts;
    std::vector<bool> is_kept;
    for (const Node& operand : node.children) {
      parts.push_back(narrowed(operand));
      is_kept.push_back(keeps_order(operand) || node.op == Op::equal || node.op == Op::not_equal ||
                        node.type == kInt);
    }
    if (is_kept.front() && is_kept.back()) {
      const Type result = node.type;
      node = node.op == Op::convert    ? parts[0]
             : node.op == Op::absolute ? unary(node.op, parts[0])
                                       : binary(node.op, parts[0], parts[1]);
      if (divides) simplify(node);
      node = convert(node, result);
    } else if (compares && (is_kept[0] || is_kept[1])) {
      // One unsigned comparison tests both ends.
      const int side = is_kept[0];
      const Node test = binary(node.op, parts[0], parts[1]);
      node = is_unsigned_below(node.op, side)
                 ? both(binary(Op::greater_equal, parts[side], integer(0)), test)
                 : either(binary(Op::less, parts[side], integer(0)), test);
    }
  }

  void simplify(Node& division) {
    const Node known = flow_.stamped(division);
    if (division.type != kInt || (algebra_.depends(known) & ~(kOnPlace | kOnTap)) != 0) return;
    const Polynomial value = algebra_.polynomial(known, flow_.path());
    for (const auto& term : algebra_.varying_terms(value))
      for (const int atom : term.first)
        if (algebra_.atoms[atom].kind != Atom::Kind::counter) return;
    if (algebra_.depends(value) != 0)
      division = algebra_.spell(value, flow_.scope()).value_or(division);
  }

  void note_value(const Node& statement) {
    if (statement.op == Op::opaque)
      for (const int variable : changed_variables(statement)) stays_wide_.insert(variable);
    const int variable = statement.op == Op::declare ? statement.ref : variable_changed(statement);
    if (variable < 0 || !is_wide(stage_.variables[variable].type) || statement.children.empty())
      return;
    const Node& value = statement.children.back();
    if (stage_.variables[variable].is_array() || !is_small(value))
      stays_wide_.insert(variable);
    else
      values_[variable].push_back(flow_.polynomial(value));
  }

  void retype() {
    stage_.body.walk([&](const Node& node) {
      if (node.op == Op::binding) stays_wide_.insert(variable_named(node[0]));
    });
    std::set<int> retyped;
    for (const auto& [index, values] : values_) {
      Variable& variable = stage_.variables[index];
      if (stays_wide_.contains(index) || (variable.outer && variable.is_read_later)) continue;
      for (const Polynomial& value : values) algebra_.expect_small(value);
      variable.type = kInt;
      retyped.insert(index);
    }
    stage_.body.rewrite([&](Node& node) {
      if (node.op == Op::variable && retyped.contains(node.ref)) {
        node = convert(variable(stage_, node.ref), node.type);
      } else if (node.op == Op::convert && node.type == kInt && node[0].op == Op::convert &&
                 node[0][0].type == kInt && is_wide(node[0].type)) {
        node = Node(node[0][0]);
      } else if (node.op == Op::declare && retyped.contains(node.ref) && !node.children.empty()) {
        node[0] = narrowed(node[0]);
      } else if (node.op == Op::assign && node[0].op == Op::convert) {
        node.children = {node[0][0], narrowed(node[1])};
      }
    });
  }

  Stage& stage_;
  Algebra algebra_;
  Flow flow_;
  std::map<int, std::vector<Polynomial>> values_;
  std::set<int> stays_wide_;
};

}  // namespace

bool is_wide(const Type& type) { return type.is_integer() && type.bits >= 32 && type != kInt; }

bool is_small(Algebra& algebra, const Node& value, const Path& path) {
  const auto of = [&](std::size_t child) { return is_small(algebra, value[child], path); };
  const auto is_factor = [](const Node& side) {
    return side.value && std::abs(*side.value) <= kSmallFactor;
  };
  if (value.value) return *value.value > -kSmallConstant && *value.value < kSmallConstant;
  if (!is_wide(value.type)) {
    if (value.type.bits < 32) return true;
    const Polynomial whole = algebra.polynomial(value, path);
    return (algebra.depends(whole) & kOnData) == 0 ||
           (algebra.bound(whole, path, false) && algebra.bound(whole, path, true));
  }
  switch (value.op) {
    case Op::variable: return algebra.versions[value.label].is_small;
    case Op::convert:
      if (value[0].type.is_real()) {
        if (algebra.depends(value) == 0) return true;
        const Polynomial whole = algebra.polynomial(value, path);
        const std::optional<Bound> most = algebra.bound(whole, path, true);
        return most && algebra.bound(whole, path, false) &&
               algebra.assumes(kSmallConstant - most->value, path);
      }
      // What has wrapped round as an unsigned int does not come back in a wider type.
      return of(0) && (!is_wide(value[0].type) || value[0].type.is_signed ||
                       value[0].type.bits >= value.type.bits ||
                       algebra.assumes(algebra.polynomial(value[0], path), path));
    case Op::add:
    case Op::subtract: return of(0) && of(1);
    case Op::negate: return of(0);
    case Op::multiply: return (is_factor(value[0]) || is_factor(value[1])) && of(0) && of(1);
    case Op::select: return of(1) && of(2);
    default: return algebra.depends(value) == 0;
  }
}

Node demand_int(const Node& value) {
  const Node size = value.type.is_signed ? make(Op::absolute, value.type, {value}) : value;
  Node statement = branch(make(Op::greater, kBool, {size, integer(INT_MAX, value.type)}),
                          block({make(Op::fail)}));
  statement.name = kDemand;
  return statement;
}

void narrow(Stage& stage, const std::function<void(Flow&)>& start) {
  const Narrower narrower(stage, start);
}

}  // namespace perforate::frontend::plain
