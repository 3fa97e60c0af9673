#include "transforms/passes/indices.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace perforate::transforms {
namespace {

constexpr long long kMaxScale = 64;

bool has(const std::vector<int>& values, int value) {
  return std::ranges::find(values, value) != values.end();
}

bool is_literal(const Node& node) {
  return node.value && node.str().find_first_not_of(" -()0123456789") == std::string::npos;
}

// Of a range-for's variable: a narrow or unsigned one wraps.
bool holds_what_it_is_given(const Variable& variable) {
  return !variable.is_modified && (!variable.type.is_number() || variable.type.is_signed_index());
}

}  // namespace

bool keeps_value(const Node& conversion) {
  const frontend::Type& from = conversion[0].type;
  const bool from_integer = from.is_number() && !from.is_real();
  return conversion.type.is_signed_index() && from_integer &&
         (from.bits < conversion.type.bits ||
          (from.is_signed && from.bits == conversion.type.bits));
}

struct Indices::Linear {
  long long scale = 0;
  long long divisor = 1;
  Offset offset;
  // A division that may meet a negative number agrees with a window's only under the final clamp.
  bool sealed = false;

  void multiply(long long factor) {
    scale *= factor;
    offset.constant *= factor;
    for (auto& term : offset.terms) term.first *= factor;
  }
};

Indices::Indices(const StageBody& stage, const Plans& plans) : stage_(stage), plans_(plans) {
  stage.body.walk([&](const Node& node) {
    if (node.kind != Kind::loop) return;
    for (const int variable : node.op == "for" ? node[0].declares : node.declares)
      loops_[variable] = &node;
  });
}

const Node* Indices::loop_of(int variable) const {
  const auto found = loops_.find(variable);
  return found == loops_.end() ? nullptr : found->second;
}

const Node* Indices::definition(const Node& node) const {
  if (node.kind != Kind::variable) return nullptr;
  const Variable& variable = stage_.variables[node.ref];
  return variable.definition && variable.type.is_number() ? &*variable.definition : nullptr;
}

bool Indices::depends_on(const Node& node, const std::vector<int>& variables) const {
  return involves(node, [&](const Node& part) {
    return part.kind == Kind::variable && has(variables, part.ref);
  });
}

bool Indices::is_fixed(const Node& node, const std::vector<int>& known) const {
  return !involves(node, [&](const Node& part) {
    if (part.kind == Kind::variable)
      return stage_.variables[part.ref].is_local && !has(known, part.ref) && !definition(part);
    if (part.kind == Kind::image) return part.use != Use::inspect;
    return part.kind == Kind::access || part.kind == Kind::lambda || part.names_a_local;
  });
}

bool Indices::is_invariant(const Node& node) const {
  return is_fixed(node) &&
         !involves(node, [](const Node& part) { return part.may_trap && !part.value; });
}

bool Indices::is_movable(const Node& node) const {
  return !node.find([&](const Node& part) {
    if (part.kind != Kind::variable) return part.kind == Kind::access;
    const Variable& variable = stage_.variables[part.ref];
    const Node* loop = loop_of(part.ref);
    // A reference, or any other object that is not plain data, may see changes made elsewhere.
    const bool may_change =
        variable.is_modified || (variable.form == Variable::Form::opaque && !loop);
    return variable.is_shadowed || (variable.is_local && may_change && !(loop && counter(*loop)));
  });
}

std::string Indices::hoisted(const Node& node) const {
  if (const Node* value = definition(node)) {
    const std::string code = hoisted(*value);
    return value->kind == Kind::list ? node.type.spelling + code : "(" + code + ")";
  }
  if (node.kind == Kind::convert && node.text[0].empty())
    return fmt::format("static_cast<{}>({})", node.type.spelling, hoisted(node[0]));
  std::string code = node.text[0];
  for (std::size_t index = 0; index < node.children.size(); ++index)
    code += hoisted(node[index]) + node.text[index + 1];
  return code;
}

// Strips clamps to 0 and to an image's last index: std::clamp, min and max, or ?: by hand.
const Node& Indices::peel(const Node& index, AxisIndex& result) const {
  const Node& node = index.ungrouped();
  if (const Node* value = definition(node)) {
    const Node& inner = peel(*value, result);
    if (&inner == &value->ungrouped()) return node;
    result.bypassed.insert(node.ref);
    return inner;
  }
  const auto is_zero = [](const Node& bound) { return bound.value == 0; };
  const auto is_last = [&](const Node& bound) {
    if (!bound.is_last_index || !is_invariant(bound)) return false;
    result.upper_bounds.push_back(&bound);
    return true;
  };
  if (!node.type.is_signed_index()) return node;
  if (node.kind == Kind::call && node.op == "clamp" && node.children.size() == 3 &&
      is_zero(node[1]) && is_last(node[2]))
    return peel(node[0], result);
  for (std::size_t side = 0; node.kind == Kind::call && node.children.size() == 2 && side < 2;
       ++side)
    if ((node.op == "max" && is_zero(node[side])) || (node.op == "min" && is_last(node[side])))
      return peel(node[1 - side], result);
  if (node.kind != Kind::conditional || node[0].ungrouped().kind != Kind::binary) return node;

  const Node& test = node[0].ungrouped();
  const Node& edge = node[1].ungrouped();
  AxisIndex trial = result;
  const Node& inner = peel(node[2], trial);
  if (!inner.same_code(peel(test[0], trial))) return node;
  const bool below = (test.op == "<" || test.op == "<=") && is_zero(test[1]) && is_zero(edge);
  const bool at_extent = test.op == ">=" && edge.kind == Kind::binary && edge[0].same_code(test[1]);
  const bool above = at_extent || ((test.op == ">" || test.op == ">=") && edge.same_code(test[1]));
  if (!below && !(above && edge.is_last_index && is_invariant(edge))) return node;
  result = trial;
  if (!below) result.upper_bounds.push_back(&edge);
  return inner;
}

const Node& Indices::unclamped(const Node& index) const {
  AxisIndex ignored;
  return peel(index, ignored);
}

// `relocated` nodes come from a definition, and will be printed where it was used.
std::optional<Indices::Linear> Indices::linear(const Node& index, int axis, bool relocated,
                                               AxisIndex& result) const {
  const Node& node = index.ungrouped();
  if (!node.type.is_signed_index()) return std::nullopt;
  Linear form;
  if (!depends_on(node, stage_.coordinates)) {
    if (relocated && !is_movable(node)) return std::nullopt;
    if (is_literal(node))
      form.offset.constant = *node.value;
    else
      form.offset.terms.emplace_back(1, &node);
    return form;
  }
  if (const Node* value = definition(node)) {
    result.bypassed.insert(node.ref);
    return linear(*value, axis, true, result);
  }
  if (node.kind == Kind::variable) {
    form.scale = 1;
    return stage_.variables[node.ref].axis == axis ? std::optional(form) : std::nullopt;
  }
  if (node.kind == Kind::convert && keeps_value(node))
    return linear(node[0], axis, relocated, result);
  if (node.kind != Kind::binary) return std::nullopt;

  std::optional<Linear> left = linear(node[0], axis, relocated, result);
  std::optional<Linear> right = linear(node[1], axis, relocated, result);
  if (!left || !right || left->sealed || right->sealed) return std::nullopt;
  if (node.op == "+" || node.op == "-") {
    if (node.op == "-" && right->divisor != 1) return std::nullopt;
    if (node.op == "-") right->multiply(-1);
    if (right->divisor != 1) std::swap(left, right);
    if (left->divisor != 1 && right->scale != 0) return std::nullopt;
    right->multiply(left->divisor);
    left->scale += right->scale;
    left->offset.constant += right->offset.constant;
    left->offset.terms.insert(left->offset.terms.end(), right->offset.terms.begin(),
                              right->offset.terms.end());
    return left;
  }
  const bool swapped = node.op == "*" && node[0].value;
  std::optional<long long> factor = node[swapped ? 0 : 1].value;
  form = swapped ? *right : *left;
  if (!factor || *factor < 1 || *factor > kMaxScale || form.divisor != 1) return std::nullopt;
  if (node.op == "<<" || node.op == ">>") factor = 1LL << std::min(*factor, 30LL);
  if (node.op == "*" || node.op == "<<") {
    form.multiply(*factor);
  } else if (node.op == "/" || node.op == ">>") {
    form.divisor = *factor;
    form.sealed = node.op == "/" && (!form.offset.terms.empty() || form.offset.constant < 0);
  } else {
    return std::nullopt;
  }
  return form;
}

std::optional<AxisIndex> Indices::follow(const Node& index, int axis) const {
  AxisIndex result;
  result.unclamped = &peel(index, result);
  const std::optional<Linear> form =
      linear(*result.unclamped, axis, !result.bypassed.empty(), result);
  if (!form || form->scale < 0 || form->scale > kMaxScale || form->divisor > kMaxScale)
    return std::nullopt;
  result.scale = form->scale;
  result.divisor = form->divisor;
  result.offset = form->offset;
  return result;
}

std::optional<AxisIndex> Indices::follow_moved(const Node& index, int axis) const {
  AxisIndex result;
  const std::optional<Linear> form = linear(index, axis, true, result);
  if (!form) return std::nullopt;
  return AxisIndex{form->scale, form->divisor, form->offset, &index, {}, {}};
}

std::optional<Counter> Indices::counter(const Node& loop) const {
  if (loop.op != "for" || loop[0].declares.size() != 1 || loop[0].children.size() != 1)
    return std::nullopt;
  const int variable = loop[0].declares[0];
  const auto is_counter = [&](const Node& node) {
    return node.ungrouped().kind == Kind::variable && node.ungrouped().ref == variable;
  };
  const auto changes_counter = [&](const Node& node) {
    return is_counter(node) && mutates(node.use);
  };
  const Node& test = loop[1].ungrouped();
  const Node& advance = loop[2].ungrouped();
  // An unsigned counter that goes up one by one cannot wrap before its limit.
  const frontend::Type& type = stage_.variables[variable].type;
  const bool counts_up = type.of == frontend::Type::Class::integer && type.bits >= 32 &&
                         loop[0][0].value >= 0 && test.op == "<" && advance.op == "++";
  if (!(type.is_signed_index() || counts_up) || test.kind != Kind::binary || !is_counter(test[0]) ||
      advance.children.empty() || !is_counter(advance[0]) || loop[3].find(changes_counter) ||
      test[1].find(is_counter) || loop[0][0].find(is_counter))
    return std::nullopt;
  long long step = advance.op == "++" ? 1 : advance.op == "--" ? -1 : 0;
  if (advance.op == "+=" || advance.op == "-=")
    step = advance[1].value.value_or(0) * (advance.op == "+=" ? 1 : -1);
  const Node& first =
      loop[0][0].kind == Kind::list && loop[0][0].children.size() == 1 ? loop[0][0][0] : loop[0][0];
  const bool rises = test.op == "<" || test.op == "<=";
  const bool falls = test.op == ">" || test.op == ">=";
  const bool arrives = test.op == "!=" && std::abs(step) == 1 && first.value && test[1].value &&
                       (*first.value < *test[1].value) == (step > 0);
  if (!(rises && step > 0) && !(falls && step < 0) && !arrives) return std::nullopt;
  return Counter{variable, &first, &test[1], step, !arrives && test.op.ends_with('=')};
}

std::optional<std::string> Indices::span(const Offset& offset) const {
  bool bounded = true;
  const std::string sum = offset.str([&](const Node& node) {
    const std::optional<std::string> values = span(node);
    bounded = bounded && values;
    return values.value_or("");
  });
  if (!bounded) return std::nullopt;
  return offset.terms.empty() ? plans_.qualified("Span(" + sum + ")") : sum;
}

std::optional<std::string> Indices::span(const Node& given) const {
  const Node& node = given.ungrouped();
  if (const auto known = given_spans_.find(node.str()); known != given_spans_.end())
    return known->second;
  if (node.kind == Kind::list && node.children.size() == 1) return span(node[0]);
  if (!node.type.is_number() || node.type.is_real()) return std::nullopt;
  const std::string type = plans_.qualified("Span");
  if (is_invariant(node))
    return fmt::format(
        fmt::runtime(node.type.spelling == "int" ? "{}({})" : "{}(static_cast<int>({}))"), type,
        hoisted(node));
  if (const Node* value = definition(node)) return span(*value);
  if (const auto bounds = bounds_of_table(node); bounds && node.type.is_signed)
    return fmt::format("{}::between({}, {})", type, bounds->first, bounds->second);
  if (node.kind == Kind::variable) return span_of_variable(node.ref);
  if (node.kind == Kind::subscript) return span_of_table(node[0]);
  if (node.kind == Kind::convert) {
    const Node& from = node[0].ungrouped();
    const Node* loop = from.kind == Kind::variable ? loop_of(from.ref) : nullptr;
    const bool counts = node.type.is_signed_index() && loop && counter(*loop);
    return keeps_value(node) || counts ? span(from) : std::nullopt;
  }
  if (!node.type.is_signed_index()) return std::nullopt;

  std::vector<std::string> of;
  for (std::size_t index = node.kind == Kind::conditional; index < node.children.size(); ++index) {
    const std::optional<std::string> values = span(node[index]);
    if (!values) return std::nullopt;
    of.push_back(*values);
  }
  const bool is_call = node.kind == Kind::call;
  if (node.kind == Kind::unary && node.op == "-") return "(-" + of[0] + ")";
  if (is_call && node.op == "abs") return fmt::format("{0}::either({1}, -{1})", type, of[0]);
  if (node.kind == Kind::conditional ||
      (is_call && of.size() == 2 && (node.op == "min" || node.op == "max")))
    return fmt::format("{}::either({}, {})", type, of[0], of[1]);
  if (node.kind != Kind::binary) return std::nullopt;
  if (node.op == "+" || node.op == "-" || node.op == "*")
    return fmt::format("({} {} {})", of[0], node.op, of[1]);
  if ((node.op == "/" || node.op == "%") && node[1].value > 0)
    return fmt::format("({} {} {})", of[0], node.op, *node[1].value);
  return std::nullopt;
}

std::optional<std::string> Indices::span_of_variable(int variable) const {
  const Node* loop = loop_of(variable);
  if (loop == nullptr) return std::nullopt;
  const std::string type = plans_.qualified("Span");
  if (const std::optional<Counter> count = counter(*loop)) {
    const std::optional<std::string> first = span(*count->first);
    std::optional<std::string> last = span(*count->limit);
    if (!first || !last) return std::nullopt;
    if (!count->reaches_limit) *last += count->step > 0 ? " - 1" : " + 1";
    return fmt::format("{}::between({}, {})", type, count->step > 0 ? *first : *last,
                       count->step > 0 ? *last : *first);
  }
  if (loop->op != "range" || !holds_what_it_is_given(stage_.variables[variable]))
    return std::nullopt;
  const Node& range = (*loop)[0].ungrouped();
  if (range.kind == Kind::taps) {
    const auto axis =
        static_cast<int>(std::ranges::find(loop->declares, variable) - loop->declares.begin());
    return span_of_range(range[axis], plans_.step(range.ref, axis));
  }
  const bool is_range = range.kind == Kind::colours ||
                        (range.kind == Kind::call && (range.op == "range" || range.op == "radius"));
  return is_range ? span_of_range(range, "1") : span_of_table(range);
}

std::optional<std::string> Indices::span_of_range(const Node& given,
                                                  const std::string& step) const {
  const Node& range = given.ungrouped();
  const std::string type = plans_.qualified("Span");
  if (is_invariant(range))
    return fmt::format("{}::of({}{})", type, hoisted(range), step == "1" ? "" : ", " + step);
  if (range.kind != Kind::call || (range.op != "range" && range.op != "radius"))
    return std::nullopt;
  const std::optional<std::string> first = span(range[0]);
  const std::optional<std::string> last = span(range.children.back());
  if (!first || !last) return std::nullopt;
  return fmt::format("{}::between({}{}, {})", type, range.op == "radius" ? "-" : "", *first, *last);
}

// Of the constant table that the node is a part of, however deep.
std::optional<std::pair<long long, long long>> Indices::bounds_of_table(const Node& given) const {
  const Node& node = given.ungrouped();
  if (node.kind == Kind::subscript || (node.op == "." && node.children.size() == 1))
    return bounds_of_table(node[0]);
  if (node.kind != Kind::variable) return std::nullopt;
  const Variable& variable = stage_.variables[node.ref];
  const Node* loop = loop_of(node.ref);
  if (variable.bounds && std::max(-variable.bounds->first, variable.bounds->second) < 1 << 20)
    return variable.bounds;
  if (!loop || loop->op != "range" || !holds_what_it_is_given(variable)) return std::nullopt;
  const Node& table = (*loop)[0].ungrouped();
  // Only an array's elements are parts of it; a range's are not.
  const bool is_array = table.kind == Kind::variable && stage_.variables[table.ref].length > 0;
  return is_array ? bounds_of_table(table) : std::nullopt;
}

// Any element of a table of integers.
std::optional<std::string> Indices::span_of_table(const Node& given) const {
  const Node* table = &given.ungrouped();
  const std::string type = plans_.qualified("Span");
  if (table->kind == Kind::variable) {
    const Variable& variable = stage_.variables[table->ref];
    if (!variable.element.is_signed_index() || variable.element.bits != 32) return std::nullopt;
    if (!variable.is_local) return fmt::format("{}::of_values({})", type, hoisted(*table));
    if (!variable.definition) return std::nullopt;
    table = &*variable.definition;
  }
  // Elements that the braces leave out are zero.
  long long least = 0;
  long long most = 0;
  const auto all_constant = [&](const auto& self, const Node& node) -> bool {
    least = std::min(least, node.value.value_or(0));
    most = std::max(most, node.value.value_or(0));
    const bool is_wrapper =
        node.kind == Kind::other && node.children.size() == 1 && node.text[0].empty();
    return node.value || ((node.kind == Kind::list || is_wrapper) &&
                          std::ranges::all_of(
                              node.children, [&](const Node& child) { return self(self, child); }));
  };
  if (!all_constant(all_constant, *table)) return std::nullopt;
  return fmt::format("{}::between({}, {})", type, least, most);
}

}  // namespace perforate::transforms
