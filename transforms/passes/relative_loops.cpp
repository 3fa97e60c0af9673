#include "transforms/passes/relative_loops.hpp"

#include "transforms/passes/indices.hpp"
#include "transforms/passes/new_nodes.hpp"

namespace perforate::transforms {
namespace {

// A loop's bound, as scale * coordinate + offset.
struct Bound {
  long long scale;
  Node offset;
  bool is_narrowed;
};

Node offset_node(const Offset& offset) {
  std::optional<Node> sum;
  if (offset.constant != 0 || offset.terms.empty()) sum = make_integer(offset.constant);
  for (const auto& [coefficient, term] : offset.terms) {
    const Node part = coefficient == 1 ? *term : make_binary(make_integer(coefficient), "*", *term);
    sum = sum ? make_binary(*sum, "+", part) : part;
  }
  return make_group(*sum);
}

// `narrowing` is the library function that can only move this bound inwards.
std::optional<Bound> bound_of(const Node& given, int axis, const std::string& narrowing,
                              const Indices& indices) {
  const std::optional<AxisIndex> index = indices.follow_moved(given, axis);
  if (index && index->scale > 0 && index->divisor == 1 && indices.span(index->offset))
    return Bound{index->scale, offset_node(index->offset), false};
  const Node& node = given.ungrouped();
  if (const Node* value = indices.definition(node))
    return bound_of(*value, axis, narrowing, indices);
  if (node.kind != Kind::call || node.op != narrowing || node.children.size() != 2)
    return std::nullopt;
  for (const Node& side : node.children)
    if (const std::optional<Bound> bound = bound_of(side, axis, narrowing, indices))
      return Bound{bound->scale, bound->offset, true};
  return std::nullopt;
}

class LoopShifter {
 public:
  LoopShifter(StageBody& stage, const Plans& plans, std::set<std::string>& taken)
      : stage_(stage), plans_(plans), taken_(taken) {}

  void visit(Node& node) {
    for (int axis = 0; axis < static_cast<int>(stage_.coordinates.size()); ++axis)
      if (node.kind == Kind::loop && rewrite(node, axis)) break;
    for (Node& child : node.children) visit(child);
  }

 private:
  bool rewrite(Node& loop, int axis) {
    const Indices indices(stage_, plans_);
    const std::optional<Counter> counter = indices.counter(loop);
    if (!counter || counter->step != 1) return false;
    const Variable position = stage_.variables[counter->variable];
    const int coordinate = stage_.coordinates[axis];
    const std::optional<Bound> low = bound_of(*counter->first, axis, "max", indices);
    const std::optional<Bound> high = bound_of(*counter->limit, axis, "min", indices);
    if (!low || !high || low->scale != high->scale || position.type.spelling != "int" ||
        position.shadows || stage_.variables[coordinate].is_shadowed ||
        !indices.is_movable(*counter->first) || !indices.is_movable(*counter->limit))
      return false;

    const Node first = *counter->first;
    const Node test = loop[1];
    const int offset = add_local(stage_, frontend::claim_name(position.name + "_offset", taken_));
    stage_.variables[offset].is_modified = true;
    stage_.variables[counter->variable].is_modified = false;
    Node base = name_of_variable(stage_, coordinate);
    if (low->scale != 1) base = make_binary(make_integer(low->scale), "*", base);

    Node body = loop[3];
    if (low->is_narrowed || high->is_narrowed) {
      const Node started =
          make_binary(name_of_variable(stage_, counter->variable), ">=", first, kBool);
      body = make_node(Kind::branch, {"if (", ") ", ""},
                       {make_binary(started, "&&", test, kBool), body});
    }
    const Node here = make_binary(base, "+", name_of_variable(stage_, offset));
    loop.children = {
        make_declaration(stage_, offset, low->offset),
        make_binary(name_of_variable(stage_, offset), test.ungrouped().op, high->offset, kBool),
        typed(make_node(Kind::unary, {"++", ""}, {name_of_variable(stage_, offset, Use::update)}),
              kInt, "++"),
        make_block({make_declaration(stage_, counter->variable, here), body})};
    return true;
  }

  StageBody& stage_;
  const Plans& plans_;
  std::set<std::string>& taken_;
};

}  // namespace

void make_loops_relative(StageBody& stage, const Plans& plans, std::set<std::string>& taken) {
  LoopShifter(stage, plans, taken).visit(stage.body);
}

}  // namespace perforate::transforms
