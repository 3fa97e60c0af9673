#include "transforms/analysis/spans.hpp"

namespace perforate::transforms {
namespace {

// Spans add and multiply as numbers do.
const Type kSpan{Type::Class::other, "Span"};

Node span_code(std::string_view pattern, std::vector<Node> children) {
  return runtime(pattern, std::move(children), kSpan);
}

Node combined(Op op, Node left, Node right) {
  return make(op, kSpan, {std::move(left), std::move(right)});
}

Node between(Node low, Node high) {
  return span_code("@::Span::between($, $)", {std::move(low), std::move(high)});
}

// A plain int stands for its Span wherever one is expected, but not in arithmetic with another.
Node explicit_span(Node span) {
  return span.type == kSpan ? span : span_code("@::Span($)", {std::move(span)});
}

void list_unconditional(const Node& value, std::vector<const Node*>& parts) {
  parts.push_back(&value);
  for (std::size_t index = 0; index < value.children.size(); ++index)
    if (!is_conditional_child(value, index)) list_unconditional(value[index], parts);
}

}  // namespace

bool mentions_any(const Node& value, const std::set<int>& variables) {
  return value.find([&](const Node& part) { return variables.contains(variable_named(part)); });
}

bool may_fault(const Node& node) {
  return may_trap(node) && node.op != Op::convert && node.op != Op::shift_left &&
         node.op != Op::shift_right;
}

Spans::Spans(Stage& stage, const Plans& plans) : stage_(stage), plans_(plans) {
  visit_statements(stage, [&](Node& statement, const Scene& scene) {
    if (!scene.is_certain() || statement.op == Op::check) return;
    std::vector<const Node*> parts;
    for_operands(statement, [&](const Node& operand) { list_unconditional(operand, parts); });
    for (const Node* part : parts)
      if (may_fault(*part))
        if (Node value = scene.expand(*part); is_fixed(value))
          evaluated_.push_back(std::move(value));
  });
}

bool Spans::is_fixed(const Node& value, const std::set<int>& known) const {
  if (value.op == Op::settled) {
    std::set<int> with_own = known;
    with_own.insert(value.ref);
    return std::ranges::all_of(value.children,
                               [&](const Node& part) { return is_fixed(part, with_own); });
  }
  switch (value.op) {
    case Op::variable: return known.contains(value.ref);
    case Op::item:
      if (stage_.variables[value.ref].table.empty()) return false;
      break;
    case Op::handed: return value.use == Use::inspect;
    case Op::pixel:
    case Op::lane_pixel:
    case Op::binding:
    case Op::tap_range:
    case Op::colours:
    case Op::runtime: return false;
    default: break;
  }
  return std::ranges::all_of(value.children,
                             [&](const Node& part) { return is_fixed(part, known); });
}

bool Spans::is_harmless(const Node& value) const {
  if (std::ranges::any_of(evaluated_, [&](const Node& known) { return known.same_code(value); }))
    return true;
  return !may_fault(value) && value.op != Op::settled &&
         std::ranges::all_of(value.children, [&](const Node& part) { return is_harmless(part); });
}

std::optional<Node> Spans::span(const Linear& offset, const Scene& scene, bool may_scan) const {
  const Query query{scene, may_scan};
  if (std::optional<Node> direct = sum_of_spans(offset, query)) return direct;
  std::optional<Node> low = span_around_end(offset, true, query);
  std::optional<Node> high = span_around_end(offset, false, query);
  if (!low || !high) return std::nullopt;
  return between(std::move(*low), std::move(*high));
}

// In `v - y`, where v counts from max(y - r, 0), neither has a span but the difference does.
std::optional<Node> Spans::span_around_end(const Linear& offset, bool is_low,
                                           const Query& query) const {
  if (std::optional<Node> direct = sum_of_spans(offset, query)) return direct;
  const std::vector<Counter>& counters = query.scene.counters();
  for (auto counter = counters.rbegin(); counter != counters.rend(); ++counter) {
    Linear rest = offset;
    const long long factor = rest.take(counter->variable);
    if (factor == 0) continue;
    const bool takes_low = is_low == (factor > 0);
    const std::optional<Node>& end = takes_low ? counter->low : counter->high;
    if (!end) return std::nullopt;
    for (const Node& bound : operands_of(takes_low ? Op::maximum : Op::minimum, *end)) {
      Linear moved = rest;
      moved.add(bound, factor);
      if (std::optional<Node> found = span_around_end(moved, is_low, query)) return found;
    }
    return std::nullopt;
  }
  return std::nullopt;
}

std::optional<Node> Spans::sum_of_spans(const Linear& offset, const Query& query) const {
  Linear fixed = offset;
  const Linear moving = fixed.take_if([&](const Node& term) { return !is_invariant(term); });
  std::optional<Node> sum;
  for (const auto& [factor, term] : moving.terms) {
    std::optional<Node> part = span_of(term, query);
    if (!part) return std::nullopt;
    part = explicit_span(*part);
    if (factor != 1) part = combined(Op::multiply, integer(factor), *part);
    sum = sum ? combined(Op::add, *sum, *part) : *part;
  }
  if (!sum) return fixed.node();
  return fixed.terms.empty() && fixed.constant == 0 ? *sum : combined(Op::add, *sum, fixed.node());
}

std::optional<Node> Spans::span_of(const Node& value, const Query& query) const {
  for (const auto& [known, span] : given_)
    if (known.same_code(value)) return span;
  const auto of = [&](const Node& part) -> std::optional<Node> {
    const std::optional<Node> found =
        part.type == kInt ? sum_of_spans(Linear(part), query) : std::nullopt;
    return found ? std::optional(explicit_span(*found)) : std::nullopt;
  };
  const Node& inner = value.op == Op::convert && value[0].type.is_integer() ? value[0] : value;
  if (inner.op == Op::variable) {
    const Counter* counter = query.scene.counter(inner.ref);
    return counter ? span_of(*counter, query) : std::nullopt;
  }
  if (inner.op == Op::item || inner.op == Op::element || inner.op == Op::member)
    return query.may_scan || inner.op == Op::item || inner.range.is_known() ? span_of_table(inner)
                                                                            : std::nullopt;
  if (value.op == Op::convert && value[0].type.is_bool()) return between(integer(0), integer(1));
  if (value.op == Op::absolute) {
    const std::optional<Node> signed_span = of(value[0]);
    if (!signed_span) return std::nullopt;
    return span_code("@::Span::either($, $)",
                     {*signed_span, make(Op::negate, kSpan, {*signed_span})});
  }
  if (value.children.size() < 2 || value.op == Op::settled) return std::nullopt;
  const std::optional<Node> left = of(value.children.end()[-2]);
  const std::optional<Node> right = of(value.children.back());
  if (!left || !right) return std::nullopt;
  if (value.op == Op::select || value.op == Op::minimum || value.op == Op::maximum)
    return span_code("@::Span::either($, $)", {*left, *right});
  if (value.op == Op::multiply) return combined(Op::multiply, *left, *right);
  if ((value.op == Op::divide || value.op == Op::remainder) && value[1].value > 0)
    return combined(value.op, *left, integer(*value[1].value));
  return std::nullopt;
}

std::optional<Node> Spans::span_of(const Counter& counter, const Query& query) const {
  if (!counter.low || !counter.high) return std::nullopt;
  const Linear low(*counter.low);
  const Linear high(*counter.high);
  const int kernel = counter.loop->kernel;
  if (kernel >= 0 && plans_.skips(kernel) && is_invariant(low.node()) && is_invariant(high.node()))
    return span_code("@::Span::of({$, $}, " + plans_.step(kernel, counter.axis) + ")",
                     {low.node(), Linear(high.node() + integer(1)).node()});
  std::optional<Node> first = sum_of_spans(low, query);
  std::optional<Node> last = sum_of_spans(high, query);
  if (!first || !last) return std::nullopt;
  return between(std::move(*first), std::move(*last));
}

// Of any entry of the table that the value comes from.
std::optional<Node> Spans::span_of_table(const Node& value) const {
  constexpr Interval kModest{-(1 << 16), 1 << 16};
  Interval range = value.range;
  if (value.op == Op::item && !stage_.variables[value.ref].table.empty()) {
    const auto [least, most] =
        std::ranges::minmax(stage_.variables[value.ref].table, {}, &Node::value);
    range = {*least.value, *most.value};
  }
  if (range.within(kModest)) return between(integer(range.low), integer(range.high));
  if (value.op == Op::item) return std::nullopt;

  Node entry = value;
  Node* element = &entry;
  while (element->op == Op::member || (element->op == Op::element && is_fixed((*element)[1])))
    element = &(*element)[0];
  if (element->op != Op::element || !(element->is_sized || element->length > 0) ||
      !is_invariant((*element)[0]))
    return std::nullopt;
  const Node size = element->is_sized ? runtime("static_cast<int>($.size())", {(*element)[0]}, kInt)
                                      : integer(element->length);
  const int index = stage_.add_variable("k", kInt);
  (*element)[1] = variable(stage_, index);
  // Below the chosen element, nothing may lead out of it.
  for (const Node* step = &entry; step != element; step = &(*step)[0])
    if (may_trap(*step) || step->may_trap) return std::nullopt;
  return span_code("@::span_of_table($, [&](int $) { return $; })",
                   {size, variable(stage_, index), convert(entry, kInt)});
}

}  // namespace perforate::transforms
