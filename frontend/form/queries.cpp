#include "frontend/form/queries.hpp"

#include <algorithm>
#include <bit>

namespace perforate::form {

bool Node::same_code(const Node& other) const {
  if (type != other.type) return false;
  if (value && other.value) return value == other.value;
  return op == other.op && ref == other.ref && text == other.text &&
         (name == other.name || op == Op::constant) && is_clamped == other.is_clamped &&
         std::bit_cast<long long>(real) == std::bit_cast<long long>(other.real) &&
         accuracy == other.accuracy &&
         std::ranges::equal(children, other.children, &Node::same_code);
}

Node Variable::outer_item(const Node& index) const {
  Node place = *outer;
  substitute(place, kAnyItem, index);
  return place;
}

bool Stage::leaves_variables() const {
  return std::ranges::any_of(variables, &Variable::outlives_stage);
}

bool is_comparison(Op op) { return op >= Op::less && op <= Op::not_equal; }

bool is_loop(const Node& node) {
  return node.op == Op::loop || node.op == Op::count || node.op == Op::taps;
}

bool is_conditional_child(const Node& parent, std::size_t index) {
  switch (parent.op) {
    case Op::select:
    case Op::logical_and:
    case Op::logical_or:
    case Op::branch:
    case Op::loop: return index > 0;
    case Op::count: return index > kLimit;
    case Op::taps: return index + 1 == parent.children.size();
    case Op::text:
    case Op::check: return true;
    default: return false;
  }
}

Interval interval_of(const Type& type) {
  if (type.is_bool()) return {0, 1};
  if (!type.is_integer() || type.bits == 64) return {};
  return type.is_signed ? Interval{-(1LL << (type.bits - 1)), (1LL << (type.bits - 1)) - 1}
                        : Interval{0, (1LL << type.bits) - 1};
}

bool holds(const Type& wide, const Type& narrow) {
  if (!wide.is_number() || !narrow.is_number()) return false;
  if (wide.is_real()) return narrow.bits <= (narrow.is_real() ? wide.bits : wide.bits / 2);
  if (narrow.is_real() || wide.is_bool()) return wide == narrow;
  if (wide.is_signed == narrow.is_signed) return wide.bits >= narrow.bits;
  return wide.is_signed && wide.bits > narrow.bits;
}

int variable_named(const Node& node) {
  switch (node.op) {
    case Op::variable:
    case Op::item:
    case Op::fill:
    case Op::reserve:
    case Op::sort: return node.ref;
    default: return -1;
  }
}

int variable_changed(const Node& node) {
  switch (node.op) {
    case Op::assign:
    case Op::masked: return variable_named(node[0]);
    case Op::binding: return mutates(node.use) ? variable_named(node[0]) : -1;
    case Op::fill:
    case Op::reserve:
    case Op::sort: return node.ref;
    default: return -1;
  }
}

bool mentions(const Node& code, int variable) {
  return code.find([&](const Node& node) { return variable_named(node) == variable; });
}

std::set<int> changed_variables(const Node& code) {
  std::set<int> changed;
  code.walk([&](const Node& node) { changed.insert(variable_changed(node)); });
  changed.erase(-1);
  return changed;
}

bool writes_pixels(const Node& code, int image) {
  return code.find([&](const Node& node) {
    const Node& access = node.op == Op::assign ? node[0] : node;
    const bool writes = node.op == Op::assign ? access.op == Op::pixel
                                              : node.op == Op::lane_pixel && mutates(node.use);
    return writes && (image < 0 || access.ref == image);
  });
}

bool disturbs(const Node& statements, const Node& value) {
  const std::set<int> changed = changed_variables(statements);
  const bool stores = statements.find([](const Node& node) {
    return node.op == Op::assign && (node[0].op == Op::element || node[0].op == Op::member);
  });
  return value.find([&](const Node& node) {
    if (stores && node.op == Op::element) return true;
    const bool reads_pixel = node.op == Op::pixel || node.op == Op::lane_pixel;
    return changed.contains(variable_named(node)) ||
           (reads_pixel && writes_pixels(statements, node.ref));
  });
}

bool may_trap(const Node& node) {
  if (node.value) return false;
  switch (node.op) {
    case Op::item: return !node[0].value;
    case Op::element: return node.length == 0 || !node[1].value;
    case Op::divide:
    case Op::remainder: return node.type.is_integer() && node[1].value.value_or(0) <= 0;
    case Op::shift_left:
    case Op::shift_right: return !node[1].value;
    case Op::convert: return node[0].type.is_real() && node.type.is_integer();
    case Op::opaque:
    case Op::runtime: return node.may_trap;
    default: return false;
  }
}

bool is_own_pixel(const Stage& stage, const Node& access) {
  if (access.children.size() != stage.coordinates.size() + 1) return false;
  for (std::size_t axis = 0; axis < stage.coordinates.size(); ++axis) {
    const Node* index = &access[axis];
    while (index->op == Op::convert && index->type.is_integer() && index->type.bits >= 32)
      index = &(*index)[0];
    if (!index->is_variable(stage.coordinates[axis])) return false;
  }
  return true;
}

bool leaves(const Node& code, int label) {
  return code.find([&](const Node& node) { return node.op == Op::leave && node.label == label; });
}

bool always_leaves(const Node& statement) {
  switch (statement.op) {
    case Op::leave:
    case Op::fail: return true;
    case Op::block: return std::ranges::any_of(statement.children, always_leaves);
    case Op::branch: return always_leaves(statement[1]) && always_leaves(statement[2]);
    case Op::scope: return always_leaves(statement[0]) && !leaves(statement, statement.label);
    default: return false;
  }
}

int size_of(const Node& code) {
  int size = 0;
  code.walk([&](const Node&) { ++size; });
  return size;
}

void substitute(Node& code, int variable, const Node& value) {
  code.rewrite([&](Node& node) {
    if (node.is_variable(variable)) node = value;
  });
}

std::optional<Reduction> as_reduction(const Node& statement, int variable) {
  if (statement.op != Op::assign || !statement[0].is_variable(variable)) return std::nullopt;
  const Node& combined = statement[1].op == Op::convert ? statement[1][0] : statement[1];
  const bool is_sum = combined.op == Op::add || combined.op == Op::subtract;
  const bool is_extreme =
      combined.op == Op::minimum || combined.op == Op::maximum ||
      (combined.op == Op::maths && (combined.name == "fmin" || combined.name == "fmax"));
  if (statement[0].type.is_bool() || !(is_sum || (is_extreme && &combined == &statement[1])))
    return std::nullopt;
  for (const std::size_t side : {0, 1}) {
    const Node& old =
        combined[side].op == Op::convert && is_sum ? combined[side][0] : combined[side];
    if (old.is_variable(variable) && !mentions(combined[1 - side], variable) &&
        (side == 0 || combined.op != Op::subtract))
      return Reduction{&combined, &combined[1 - side], side == 1};
  }
  return std::nullopt;
}

}  // namespace perforate::form
