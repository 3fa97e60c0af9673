#include "transforms/analysis/reductions.hpp"

#include <cmath>

#include "transforms/analysis/conditions.hpp"

namespace perforate::transforms {
namespace {

struct Combination {
  Op op;
  Node term;
  bool is_term_first;
  const Node* node;
};

std::optional<Combination> combination_of(const Node& statement, const Scene& scene) {
  const Node& total = statement[0];
  const Node& combined = statement[1].op == Op::convert ? statement[1][0] : statement[1];
  Op op = combined.op;
  if (op == Op::maths && (combined.name == "fmin" || combined.name == "fmax"))
    op = combined.name == "fmin" ? Op::minimum : Op::maximum;
  const bool is_sum = op == Op::add || op == Op::subtract;
  if ((!is_sum && op != Op::minimum && op != Op::maximum) || total.type.is_bool() ||
      combined.type.of != total.type.of)
    return std::nullopt;
  for (const int side : {0, 1}) {
    if (!combined[side].same_code(convert(total, combined.type)) ||
        (side == 1 && op == Op::subtract))
      continue;
    Node term = scene.expand(combined[1 - side]);
    if (op == Op::subtract) term = unary(Op::negate, std::move(term));
    if (!is_sum && combined.type != total.type) {
      if (term.op != Op::convert || !holds(total.type, term[0].type) ||
          !holds(combined.type, total.type))
        return std::nullopt;
      term = convert(term[0], total.type);
    }
    if (combined.op == Op::maths && combined.type != total.type) return std::nullopt;
    return Combination{is_sum ? Op::add : op, std::move(term), side == 1, &combined};
  }
  return std::nullopt;
}

// Takes a term apart into its weight, the conditions under which it is not zero, and the rest.
class Splitter {
 public:
  Splitter(WindowReduction& reduction, std::set<int> partial_sums)
      : reduction_(reduction), partial_sums_(std::move(partial_sums)) {}

  std::optional<Node> split(const Node& term) {
    if (term.type.is_real() && term.type.bits < reduction_.narrowest_real.bits)
      reduction_.narrowest_real = term.type;
    if (term.op == Op::select && !is_taken(term[0]) && (is_zero(term[1]) || is_zero(term[2]))) {
      std::ranges::copy(conjuncts(is_zero(term[2]) ? term[0] : negation(term[0])),
                        std::back_inserter(conditions));
      return split(term[is_zero(term[2]) ? 1 : 2]);
    }
    if (!is_taken(term)) return weigh(term, Op::multiply);
    if (term.op == Op::rounded) return split(term[0]);
    if (term.op == Op::negate) return weigh(integer(-1), Op::multiply), split(term[0]);
    if (term.op == Op::divide && term.type.is_real() && !is_taken(term[1]))
      return weigh(term[1], Op::divide), split(term[0]);
    // Arithmetic in ints does not overflow, so it is the same in any wider type.
    const bool is_linear = term.op == Op::convert &&
                           (term[0].type.is_real() ? term.type.is_real()
                                                   : term[0].type == kInt && term.type.bits >= 32);
    if (is_linear) {
      const std::optional<Node> inner = split(term[0]);
      return inner && inner->type.is_real() ? convert(*inner, term.type) : inner;
    }
    if (term.op != Op::multiply) return term;
    const std::optional<Node> left = split(term[0]);
    const std::optional<Node> right = split(term[1]);
    if (!left || !right) return left ? left : right;
    const auto is_byte = [](const Node& side) { return unconverted(side).type.bits == 8; };
    if (is_byte(*left) && is_byte(*right))
      return convert(unconverted(*left), kInt) * convert(unconverted(*right), kInt);
    return convert(*left, term.type) * convert(*right, term.type);
  }

  std::vector<Node> conditions;

 private:
  bool is_taken(const Node& value) const {
    return value.contains(Op::pixel) || mentions_any(value, partial_sums_);
  }

  std::nullopt_t weigh(const Node& factor, Op op) {
    const Node& inner =
        factor.op == Op::convert && holds(factor.type, factor[0].type) ? factor[0] : factor;
    const bool is_whole =
        !inner.type.is_real() || (inner.op == Op::constant && inner.real == std::floor(inner.real));
    int exponent = 0;
    if (op == Op::divide && (inner.op != Op::constant || std::frexp(inner.real, &exponent) != 0.5))
      reduction_.is_divided = true;
    reduction_.has_whole_weights = reduction_.has_whole_weights && op == Op::multiply && is_whole;
    Node& weight = reduction_.weight;
    weight = weight.value == 1 && op == Op::multiply
                 ? inner
                 : binary(op, convert(weight, kDouble), convert(inner, kDouble));
    return std::nullopt;
  }

  WindowReduction& reduction_;
  std::set<int> partial_sums_;
};

const Node* declaration_in(const Node& nest, const Node& total) {
  return nest.find([&](const Node& part) {
    return part.op == Op::declare && part.ref == variable_named(total);
  });
}

// The one update of a row's own sum, which starts at zero beside the update that takes it in.
const Update* partial_sum_for(const Update& update, const Node& value,
                              const std::vector<Update>& updates, const Windows& windows) {
  const Update* inner = nullptr;
  for (const Update& other : updates) {
    if (variable_changed(*other.statement) != value.ref) continue;
    if (std::exchange(inner, &other) != nullptr || &other > &update) return nullptr;
  }
  const std::size_t depth = update.path.size();
  if (!inner || inner->path.size() <= depth ||
      !std::equal(update.path.begin(), update.path.end(), inner->path.begin()))
    return nullptr;
  return windows.is_zero_at(*inner->path[depth].node, value) ? inner : nullptr;
}

}  // namespace

std::optional<WindowReduction> reduction_of(const Windows& windows,
                                            const std::vector<Update>& updates,
                                            const Update& update) {
  const Node& nest = *update.path[0].node;
  const Scene& scene = windows.scene_at(*update.statement);
  const std::optional<Combination> combination = combination_of(*update.statement, scene);
  if (!combination) return std::nullopt;
  WindowReduction reduction;
  reduction.op = combination->op;
  reduction.total = (*update.statement)[0];
  if (reduction.total.op == Op::item) reduction.total[0] = scene.expand(reduction.total[0]);
  if (reduction.total.op == Op::pixel)
    reduction.total.children.back() = scene.expand(reduction.total.children.back());
  reduction.may_reorder = combination->node->may_reorder;
  if (combination->node->op == Op::maths) reduction.call = *combination->node;
  reduction.keeps_nan = combination->is_term_first && !reduction.call && reduction.op != Op::add;
  if (reduction.total.type.is_real()) reduction.narrowest_real = reduction.total.type;

  std::set<int> partial_sums;
  for (const Update& other : updates) {
    const Node& changed = (*other.statement)[0];
    if (declaration_in(nest, changed)) partial_sums.insert(changed.ref);
    if (&other == &update || changed.op != reduction.total.op || changed.ref != reduction.total.ref)
      continue;
    const std::optional<Combination> rival =
        combination_of(*other.statement, windows.scene_at(*other.statement));
    if (!rival || rival->op != reduction.op) return std::nullopt;
    const auto index = [](const Node& place) {
      return place.children.empty() ? std::nullopt : place.children.back().value;
    };
    if (!index(changed) || !index(reduction.total) || index(changed) == index(reduction.total))
      reduction.is_alone = false;
  }

  Splitter splitter(reduction, partial_sums);
  std::optional<Node> value =
      reduction.op == Op::add ? splitter.split(combination->term) : combination->term;
  const Update* innermost = &update;
  if (value && reduction.op == Op::add && mentions_any(*value, partial_sums)) {
    const Node partial =
        value->op == Op::convert && holds(value->type, (*value)[0].type) ? (*value)[0] : *value;
    innermost = partial.op == Op::variable && partial.type.bits >= 32 &&
                        (partial.type.is_real() || partial.type.is_signed)
                    ? partial_sum_for(update, partial, updates, windows)
                    : nullptr;
    const std::optional<Combination> inner =
        innermost ? combination_of(*innermost->statement, windows.scene_at(*innermost->statement))
                  : std::nullopt;
    if (!inner || inner->op != Op::add) return std::nullopt;
    if (partial.type.is_real() && partial.type.bits < reduction.narrowest_real.bits)
      reduction.narrowest_real = partial.type;
    value = splitter.split(inner->term);
  }
  if (reduction.op != Op::add && !value->contains(Op::pixel)) return std::nullopt;
  std::optional<TapWindow> window = windows.window_of(*innermost, value, reduction.total,
                                                      splitter.conditions, {reduction.weight});
  if (!window) return std::nullopt;
  reduction.window = std::move(*window);
  // A loop over channels that are not the total's own adds to it more than once.
  for (const Node& loop : reduction.window.channel_loops)
    if (!mentions(reduction.total, loop.ref)) reduction.is_alone = false;
  if (reduction.total.op == Op::variable)
    reduction.start = windows.scene_at(nest).expand(reduction.total).value;
  reduction.starts_at_zero = windows.is_zero_at(nest, reduction.total);
  return reduction;
}

std::optional<std::vector<WindowReduction>> reductions_in(const Windows& windows,
                                                          const Node& nest) {
  const std::optional<std::vector<Update>> updates = windows.updates_in(nest);
  if (!updates) return std::nullopt;
  std::vector<WindowReduction> reductions;
  for (const Update& update : *updates) {
    if (declaration_in(nest, (*update.statement)[0])) continue;
    std::optional<WindowReduction> reduction = reduction_of(windows, *updates, update);
    if (!reduction) return std::nullopt;
    reductions.push_back(std::move(*reduction));
  }
  const auto has_pixels = [](const WindowReduction& reduction) {
    return reduction.window.value.has_value();
  };
  return std::ranges::any_of(reductions, has_pixels) ? std::optional(reductions) : std::nullopt;
}

}  // namespace perforate::transforms
