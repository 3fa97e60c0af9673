#include "transforms/analysis/indices.hpp"

#include "transforms/analysis/conditions.hpp"
#include "transforms/analysis/varying.hpp"

namespace perforate::transforms {
namespace {

constexpr long long kMaxScale = 64;

// The d of `a / d` or `a >> log2(d)`.
long long divisor_of(const Node& value) {
  if (value.type != kInt || value.children.size() != 2 || value[1].value <= 0) return 0;
  if (value.op == Op::divide) return *value[1].value;
  return value.op == Op::shift_right && value[1].value < 16 ? 1LL << *value[1].value : 0;
}

}  // namespace

Indices::Indices(Stage& stage, const Spans& spans)
    : position(stage.add_variable("position", kInt)), stage_(stage), spans_(spans) {}

std::optional<AxisIndex> Indices::follow(const Node& index, int axis, const Scene& scene,
                                         bool is_certain) const {
  AxisIndex result;
  result.unclamped = peel(index, result.upper_bounds);
  if (!follow_directly(axis, result) && !follow_through_map(axis, is_certain, result))
    return std::nullopt;
  // A kernel loop may count the rows themselves, from y - r on.
  const int coordinate = stage_.coordinates[axis];
  const auto follows = [&](const Counter& counter) {
    return result.offset.mentions(counter.variable) && counter.low &&
           mentions(*counter.low, coordinate);
  };
  if (result.scale == 0 && result.divisor == 1 && !result.map &&
      std::ranges::any_of(scene.counters(), follows)) {
    result.scale = 1;
    result.offset.add(variable(stage_, coordinate), -1);
  }
  // Scanning a table of rows would make a window of the whole image.
  const std::optional<Node> span = spans_.span(result.offset, scene, result.scale != 0);
  if (!span || differs(stage_, result.offset.node())) return std::nullopt;
  result.span = *span;
  return result;
}

const Node& Indices::peel(const Node& index, std::vector<Node>& upper_bounds) const {
  const auto is_last = [&](const Node& bound) {
    return Linear(bound).is_last_index() && spans_.is_invariant(bound);
  };
  if (index.type != kInt) return index;  // NOLINT(bugprone-return-const-ref-from-parameter)
  for (const int side : {0, 1}) {
    if (index.op == Op::maximum && index[side].value == 0)
      return peel(index[1 - side], upper_bounds);
    if (index.op == Op::minimum && is_last(index[side])) {
      upper_bounds.push_back(index[side]);
      return peel(index[1 - side], upper_bounds);
    }
    if (index.op != Op::select || index[0].op < Op::less || index[0].op > Op::greater_equal ||
        index[0][0].type != kInt)
      continue;
    // `subject <test> bound ? edge : rest`
    const Node& edge = index[1 + side];
    const Op test = side == 0 ? index[0].op : opposite(index[0].op);
    std::vector<Node> bounds = upper_bounds;
    const Node& rest = peel(index[2 - side], bounds);
    Linear gap(peel(index[0][0], bounds) - rest);
    const bool is_shifted = !gap.terms.empty() || gap.constant != 0;
    if (is_shifted && !Linear(index[0][0] - rest).value()) continue;
    // How far past the edge `rest` is when the subject equals the bound.
    gap.add(edge - index[0][1], 1);
    if (!gap.value()) continue;
    const long long past = -*gap.value();
    const bool clamps_low =
        edge.value == 0 && (test == Op::less ? past == 0 || past == 1
                                             : test == Op::less_equal && (past == 0 || past == -1));
    const bool clamps_high = is_last(edge) && (test == Op::greater ? past == 0 || past == -1
                                                                   : test == Op::greater_equal &&
                                                                         (past == 0 || past == 1));
    // A subject that is clamped at this end already no longer tells how far past it is.
    const bool is_telling =
        &peel(index[0][0], bounds) == &index[0][0] ||
        (!is_shifted && index[0][0].op == (clamps_high ? Op::maximum : Op::minimum));
    if ((!clamps_low && !clamps_high) || !is_telling) continue;
    upper_bounds = std::move(bounds);
    if (clamps_high) upper_bounds.push_back(edge);
    return rest;
  }
  return index;  // NOLINT(bugprone-return-const-ref-from-parameter): callers keep the tree
}

bool Indices::follow_directly(int axis, AxisIndex& result) const {
  const int coordinate = stage_.coordinates[axis];
  Linear form(result.unclamped);
  long long divisor = 1;
  Linear quotient = form.take_if(
      [&](const Node& term) { return divisor_of(term) > 0 && mentions(term, coordinate); });
  if (!quotient.terms.empty()) {
    const auto& [factor, division] = quotient.terms[0];
    const Linear inner(division[0]);
    // A division that may meet a negative number agrees with a window's only under the final clamp.
    const bool may_round_up =
        division.op == Op::divide && (inner.terms.size() > 1 || inner.constant < 0);
    if (quotient.terms.size() > 1 || factor != 1 || form.mentions(coordinate) ||
        (may_round_up && form.value() != 0))
      return false;
    divisor = divisor_of(division);
    const Node outside = form.node();
    form = inner;
    form.add(outside, divisor);
  }
  const long long scale = form.take(coordinate);
  if (scale < 0 || scale > kMaxScale || divisor > kMaxScale || form.mentions(coordinate))
    return false;
  result.scale = scale;
  result.divisor = divisor;
  result.offset = form;
  return true;
}

bool Indices::follow_through_map(int axis, bool is_certain, AxisIndex& result) const {
  const int coordinate = stage_.coordinates[axis];
  std::optional<Linear> found;  // the position, as it was first met
  bool agree = true;
  std::set<int> settling;
  result.unclamped.walk([&](const Node& part) {
    if (part.op == Op::settled) settling.insert(part.ref);
  });
  const auto abstract = [&](const auto& self, const Node& value) -> Node {
    Linear form = value.type == kInt ? Linear(value) : Linear();
    const long long scale = form.take(coordinate);
    const bool is_atom = form.terms.size() == 1 && form.terms[0].second.same_code(value);
    if (scale == 0 && (value.type != kInt || is_atom || !mentions(value, coordinate))) {
      Node copy = value;
      for (Node& child : copy.children) child = self(self, child);
      return copy;
    }
    Linear rest;
    if (scale != 0) {
      Linear moving = form.take_if([&](const Node& term) {
        return !mentions(term, coordinate) && !spans_.is_fixed(term) &&
               !mentions_any(term, settling);
      });
      const long long sign = scale < 0 ? -1 : 1;
      const long long times = moving.terms.empty() ? scale : sign;
      Linear here(variable(stage_, coordinate));
      if (!moving.terms.empty()) here.add(variable(stage_, coordinate), sign * scale - 1);
      here.add(moving.node(), sign);
      if (!found) {
        found = here;
        found->constant = times == 1 ? form.constant : 0;
      }
      here.add(found->node(), -1);
      agree = agree && here.terms.empty();
      rest.add(variable(stage_, position), times);
      rest.constant = times * here.constant;
    }
    rest.constant += form.constant;
    for (const auto& [factor, term] : form.terms) rest.add(self(self, term), factor);
    return rest.node();
  };
  Node map = abstract(abstract, result.unclamped);
  if (!found || !agree || !spans_.is_fixed(map, {position})) return false;
  result.offset = *found;
  result.scale = result.offset.take(coordinate);
  result.divisor = 1;

  // It is evaluated for positions that the code as written may never reach.
  const bool is_always_reached = is_certain && result.offset.terms.empty() && result.scale == 1;
  bool is_safe = result.scale <= kMaxScale;
  map.rewrite([&](Node& node) {
    if (!may_fault(node) || spans_.is_harmless(node) || is_always_reached) return;
    if (node.op != Op::divide && node.op != Op::remainder)
      is_safe = false;
    else
      node[1] = runtime("@::nonzero($)", {node[1]}, node.type);
  });
  result.map = std::move(map);
  return is_safe;
}

}  // namespace perforate::transforms
