#include "transforms/analysis/windows.hpp"

#include "transforms/analysis/conditions.hpp"
#include "transforms/analysis/varying.hpp"

namespace perforate::transforms {
namespace {

// What a small function of vectors can hold, and evaluate for any pixels.
bool is_plain_arithmetic(const Node& value, const Spans& spans) {
  if (value.op == Op::pixel) return value.type.is_number() && !value.type.is_bool();
  if (!value.contains(Op::pixel)) return spans.is_invariant(value);
  const bool is_total =
      (value.op >= Op::convert && value.op <= Op::bit_xor && value.op != Op::logical_not) ||
      value.op == Op::minimum || value.op == Op::maximum;
  return is_total && !value.type.is_bool() &&
         std::ranges::all_of(value.children,
                             [&](const Node& part) { return is_plain_arithmetic(part, spans); });
}

// With `scale * coordinate` replaced by `position - offset`.
Node at_position(const Node& value, int coordinate, const TapWindow::Axis& axis,
                 const Node& position) {
  if (!mentions(value, coordinate)) return value;
  Linear form = value.type == kInt ? Linear(value) : Linear();
  const long long scale = form.take(coordinate);
  if (scale == 0 || scale % axis.scale != 0) {
    Node copy = value;
    for (Node& child : copy.children) child = at_position(child, coordinate, axis, position);
    return copy;
  }
  form.add(position - axis.offset, scale / axis.scale);
  return form.node();
}

// `a < b` as `a - b < 0`, where a counter and a coordinate on either side can meet.
Node gathered(const Node& condition) {
  if (!is_comparison(condition.op) || condition[0].type != kInt) return condition;
  return binary(condition.op, Linear(condition[0] - condition[1]).node(), integer(0));
}

}  // namespace

const Node& unconverted(const Node& value) {
  const bool keeps =
      value.op == Op::convert && holds(value.type, value[0].type) && !value[0].type.is_bool();
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): callers keep the tree.
  return keeps || value.op == Op::rounded ? unconverted(value[0]) : value;
}

bool is_zero(const Node& value) {
  const Node& inner = value.op == Op::convert ? value[0] : value;
  return inner.value == 0 || (inner.op == Op::constant && inner.type.is_real() && inner.real == 0);
}

Node TapWindow::around(Node statement) const {
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    Node outer = *level;
    outer[outer.op == Op::count ? kBody : 1] = block({std::move(statement)});
    statement = std::move(outer);
  }
  return statement;
}

Windows::Windows(Stage& stage, const Plans& plans)
    : stage_(stage), spans_(stage, plans), indices_(stage, spans_) {
  visit_statements(stage, [&](const Node& statement, const Scene& scene) {
    if (statement.op != Op::block) scenes_[&statement] = scene;
  });
}

std::optional<std::vector<Update>> Windows::updates_in(const Node& nest) const {
  if (stage_.coordinates.size() != 2 || !nest.contains(Op::pixel)) return std::nullopt;
  std::set<int> own;
  nest.walk([&](const Node& node) {
    if (node.op == Op::declare) own.insert(node.ref);
  });
  // What a loop adds up counts as an update even if the nest declares it.
  const auto keep_totals = [&](const auto& self, const Node& code,
                               const std::set<int>& outside) -> void {
    if (code.op == Op::assign && outside.contains(variable_changed(code)) &&
        as_reduction(code, variable_changed(code)))
      own.erase(variable_changed(code));
    std::set<int> declared = outside;
    if (code.op == Op::count)
      for (const int variable : own)
        if (!code.find(
                [&](const Node& part) { return part.op == Op::declare && part.ref == variable; }))
          declared.insert(variable);
    for (const Node& child : code.children)
      if (!child.type.is_number()) self(self, child, declared);
  };
  keep_totals(keep_totals, nest, {});
  Update here{nullptr, {}};
  std::vector<Update> updates;
  return list_updates(nest, own, here, updates) ? std::optional(updates) : std::nullopt;
}

bool Windows::is_zero_at(const Node& loop, const Node& place) const {
  if (place.op != Op::item) return is_zero(scene_at(loop).expand(place));
  const auto is_loop = [&](const Node& child) { return &child == &loop; };
  const Node* parent = stage_.body.find(
      [&](const Node& node) { return std::ranges::any_of(node.children, is_loop); });
  const auto sets_other_value = [&](const Node& part) {
    return variable_changed(part) == place.ref && (part.op != Op::assign || !is_zero(part[1]));
  };
  for (const Node* earlier = &loop; earlier != parent->children.data();) {
    if ((--earlier)->find(sets_other_value)) return false;
    if (earlier->op == Op::declare && earlier->ref == place.ref) return true;
  }
  return false;
}

bool Windows::list_updates(const Node& code, const std::set<int>& own, Update& here,
                           std::vector<Update>& updates) const {
  const auto descend = [&](const Node& inner, bool is_else = false) {
    here.path.push_back({&code, is_else});
    const bool is_plain = list_updates(inner, own, here, updates);
    here.path.pop_back();
    return is_plain;
  };
  switch (code.op) {
    case Op::block:
      return std::ranges::all_of(
          code.children, [&](const Node& part) { return list_updates(part, own, here, updates); });
    case Op::sum: return descend(code[0]);
    case Op::count: return code[kProceed].value == 1 && descend(code[kBody]);
    case Op::branch: return descend(code[1]) && descend(code[2], true);
    case Op::loop: {
      const std::size_t before = updates.size();
      return descend(code[1]) && updates.size() == before;
    }
    case Op::assign:
      if (!own.contains(variable_changed(code))) updates.push_back({&code, here.path});
      return true;
    default: return code.op == Op::declare || code.op == Op::reserve;
  }
}

std::optional<TapWindow> Windows::window_of(const Update& update, const std::optional<Node>& value,
                                            const Node& place, std::vector<Node> conditions,
                                            const std::vector<Node>& factors) const {
  TapWindow window;
  window.value = value;
  Node channels = block(place.children);
  if (place.op == Op::pixel) channels = place.children.back();
  channels = block({scene_at(*update.statement).expand(channels)});
  if (value) {
    if (!is_plain_arithmetic(*value, spans_)) return std::nullopt;
    value->walk([&](const Node& node) {
      if (node.op == Op::pixel) channels.children.push_back(node.children.back());
    });
  }
  for (const auto& [node, is_else] : update.path) {
    if (node->op == Op::sum) {
      window.sums.push_back(node);
      continue;
    }
    const Scene& scene = scene_at(*node);
    if (node->op == Op::branch) {
      const Node condition = scene.expand((*node)[0]);
      for (const Node& part : conjuncts(is_else ? negation(condition) : condition)) {
        if (spans_.is_fixed(part, window.counters))
          window.levels.push_back(branch(part, block()));
        else
          conditions.push_back(part);
      }
      continue;
    }
    Node loop = *node;
    loop[kBody] = block();
    loop.comment.clear();
    for (const Count bound : {kFirst, kLimit, kStep}) loop[bound] = scene.expand(loop[bound]);
    if (!mentions(channels, loop.ref)) {
      if (!add_level(loop, window, conditions)) return std::nullopt;
    } else if (loop.kernel < 0 &&
               spans_.is_fixed(block({loop[kFirst], loop[kLimit], loop[kStep]}))) {
      window.channel_loops.push_back(std::move(loop));
    } else {
      return std::nullopt;
    }
  }
  // Only the counters of the channels outlive the nest.
  const Node& nest = *update.path[0].node;
  const auto is_gone = [&](const Node& part) {
    return part.op == Op::declare && mentions(channels, part.ref);
  };
  if (differs(stage_, channels) || nest.find(is_gone) || disturbs(nest, channels) ||
      channels.contains(Op::pixel) ||
      (value && !follow_pixels(scene_at(*update.statement), window)))
    return std::nullopt;
  for (const Node& condition : conditions) {
    if (spans_.is_fixed(condition, window.counters))
      window.levels.push_back(branch(condition, block()));
    else if (!add_border(gathered(condition), window))
      return std::nullopt;
  }
  // The set-up runs the levels and the factors, whether or not any pixel would have.
  const Node all = window.around(block(factors));
  const bool is_certain = scene_at(nest).is_certain();
  if (!spans_.is_fixed(block(factors), window.counters) || all.contains(Op::settled) ||
      (!is_certain && !spans_.is_harmless(all)))
    return std::nullopt;
  return window;
}

// A bound that follows the pixel is one more condition on the tap.
bool Windows::add_level(const Node& count, TapWindow& window, std::vector<Node>& conditions) const {
  Node loop = count;
  loop.is_colour_loop = false;
  const bool rises = loop.test == Op::less || loop.test == Op::less_equal;
  if (!spans_.is_fixed(loop[kStep], window.counters)) return false;
  bool is_cut = false;
  for (const Count end : {kFirst, kLimit}) {
    if (spans_.is_fixed(loop[end], window.counters)) continue;
    if (loop[end].type != kInt || loop[kStep].value != (rises ? 1 : -1) || loop.kernel >= 0)
      return false;
    const Op tightest = (end == kFirst) == rises ? Op::maximum : Op::minimum;
    const Op test = end == kLimit ? loop.test : rises ? Op::greater_equal : Op::less_equal;
    std::optional<Node> kept;
    for (const Node& bound : operands_of(tightest, loop[end])) {
      // What cuts a loop to its strip is a short cut: each pixel has its own condition too.
      if (spans_.is_fixed(bound))
        kept = kept ? binary(tightest, *kept, bound) : bound;
      else if (bound.op != Op::runtime)
        conditions.push_back(binary(test, variable(stage_, loop.ref), bound));
    }
    if (!kept) return false;
    loop[end] = *kept;
    is_cut = true;
  }
  for (const Count end : {kFirst, kLimit})
    if (is_cut && spans_.is_fixed(loop[end])) window.reaches.push_back(loop[end]);
  window.counters.insert(loop.ref);
  window.levels.push_back(std::move(loop));
  return true;
}

bool Windows::follow_pixels(const Scene& scene, TapWindow& window) const {
  std::vector<const Node*> pixels;
  window.value->walk([&](const Node& node) {
    if (node.op == Op::pixel) pixels.push_back(&node);
  });
  for (const Node* pixel : pixels) {
    const StageImage& image = stage_.images[pixel->ref];
    if (image.axes != 2 || image.is_target || !image.pixel.is_number()) return false;
    const Node& channel = pixel->children.back();
    if (!channel.value && !window.channel.value && !channel.same_code(window.channel)) return false;
    if (!channel.value) window.channel = channel;
    for (const int number : {0, 1}) {
      const std::optional<AxisIndex> index =
          indices_.follow((*pixel)[number], number, scene, false);
      if (!index || index->divisor != 1 || index->scale < 1) return false;
      TapWindow::Axis& axis = window.axes[number];
      const Node offset = index->offset.node();
      // Taps from a list lie far apart, and share nothing.
      const auto is_listed = [&](const Node& part) {
        return (part.op == Op::element || part.op == Op::item) &&
               mentions_any(part, window.counters);
      };
      if (!spans_.is_fixed(offset, window.counters) || offset.find(is_listed)) return false;
      if (pixel != pixels[0] &&
          (axis.scale != index->scale || Linear(axis.offset - offset).value() != 0 ||
           (axis.map ? !index->map || !axis.map->same_code(*index->map) : index->map.has_value())))
        return false;
      axis.scale = index->scale;
      axis.offset = offset;
      axis.map = index->map;
      std::ranges::copy(index->upper_bounds, std::back_inserter(axis.upper_bounds));
    }
  }
  const auto moves = [&](int axis, int counter) {
    return mentions(window.axes[axis].offset, counter);
  };
  return std::ranges::any_of(window.counters,
                             [&](int counter) { return moves(0, counter) || moves(1, counter); }) &&
         std::ranges::none_of(window.counters,
                              [&](int counter) { return moves(0, counter) && moves(1, counter); });
}

bool Windows::add_border(const Node& condition, TapWindow& window) const {
  const int number = mentions(condition, stage_.coordinates[0]) ? 0 : 1;
  const int coordinate = stage_.coordinates[number];
  TapWindow::Axis& axis = window.axes[number];
  // Without a pixel, the first condition says where the tap is.
  if (!window.value && axis.inside.empty()) {
    const Node* sum = condition.find(
        [&](const Node& part) { return part.type == kInt && Linear(part).take(coordinate) != 0; });
    if (!sum) return false;
    Linear form(*sum);
    const long long scale = form.take(coordinate);
    Linear offset;
    offset.add(
        form.take_if([&](const Node& term) { return mentions_any(term, window.counters); }).node(),
        scale < 0 ? -1 : 1);
    axis.scale = std::abs(scale);
    axis.offset = offset.node();
    if (!spans_.is_fixed(axis.offset, window.counters)) return false;
  }
  Node inside = at_position(condition, coordinate, axis, variable(stage_, position()));
  if (!spans_.is_fixed(inside, {position()}) || !spans_.is_harmless(inside)) return false;
  if (is_comparison(inside.op) && inside[1].value == 0 && inside[0].type == kInt) {
    Linear rest(inside[0]);
    if (rest.take(position()) == 1)
      inside = binary(inside.op, variable(stage_, position()),
                      Linear(unary(Op::negate, rest.node())).node());
  }
  axis.inside.push_back(std::move(inside));
  return true;
}

}  // namespace perforate::transforms
