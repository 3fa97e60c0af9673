#include "frontend/plain/taps.hpp"

#include <algorithm>

#include "frontend/plain/tidying.hpp"
#include "frontend/sharing.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

// Adds the variables that the value comes from within the loop, pixels aside.
std::set<int> sources_of(const Node& value, const Node& loop) {
  std::set<int> found;
  const auto add = [&](const auto& self, const Node& part) -> void {
    if (part.op == Op::pixel) return;
    if (variable_named(part) >= 0) found.insert(part.ref);
    for (const Node& child : part.children) self(self, child);
  };
  add(add, value);
  for (std::size_t known = 0; std::exchange(known, found.size()) != found.size();) {
    loop.walk([&](const Node& node) {
      const bool declares = node.op == Op::declare || node.op == Op::count;
      if (!found.contains(declares ? node.ref : variable_changed(node))) return;
      for (const Node& child : node.children)
        if (child.op != Op::block) add(add, child);
    });
  }
  return found;
}

class Marker {
 public:
  Marker(Stage& stage, const Setting& setting, const std::function<void(Flow&)>& start,
         std::vector<Taps>& taps)
      : stage_(stage), setting_(setting), taps_(taps), algebra_(stage), flow_(algebra_) {
    start(flow_);
    flow_.run(stage.body, {.before = [&](Node& statement) { examine(statement); }});
    tidy(stage);
    mark(stage.body, false);
  }

 private:
  bool is_marked(const Node& loop) const {
    return std::ranges::count(setting_.marked_as_taps, loop.location) > 0;
  }

  bool reads_neighbours(const Node& loop) const {
    return !writes_pixels(loop) && loop.find([&](const Node& read) {
      if (read.op != Op::pixel) return false;
      return std::any_of(read.children.begin(), read.children.end() - 1, [&](const Node& index) {
        return sources_of(index, loop).contains(loop.ref);
      });
    });
  }

  // With taps left out, a window that is filled by position would have holes.
  bool fills_by_position(const Node& loop) const {
    const std::set<int> changed = changed_variables(loop);
    return loop.find([&](const Node& store) {
      if (store.op != Op::assign || store[0].op != Op::item ||
          stage_.variables[store[0].ref].length < 0)
        return false;
      return std::ranges::any_of(sources_of(store[0][0], loop), [&](int source) {
        const auto declares = [&](const Node& node) {
          return node.op == Op::declare && node.ref == source;
        };
        return source == loop.ref ||
               (changed.contains(source) && !loop.find(declares) && !is_read_outside(source, loop));
      });
    });
  }

  bool is_read_outside(int variable, const Node& loop) const {
    Node rest = stage_.body;
    rest.rewrite([&](Node& node) {
      if (node.op == Op::count && node.ref == loop.ref) node = block();
    });
    return reads(rest, variable);
  }

  void examine(Node& loop) {
    if (loop.op != Op::count || loop.kernel >= 0 || loop.is_colour_loop) return;
    if (is_marked(loop)) inside_marks_ = loop;
    const bool is_wanted = is_marked(loop) || inside_marks_.find([&](const Node& node) {
      return node.op == Op::count && node.ref == loop.ref;
    });
    if (!is_wanted && !setting_.finds_taps) return;
    const bool is_likely = reads_neighbours(loop) && !is_left(loop) && !fills_by_position(loop);
    if ((is_marked(loop) || is_likely) && (make_relative(loop) || is_marked(loop)))
      candidates_.insert(loop.ref);
  }

  // The values of which this is the largest, or the smallest.
  std::vector<Polynomial> operands_of(const Polynomial& value, Atom::Kind kind) const {
    for (const auto& [atoms, factor] : algebra_.varying_terms(value)) {
      if (atoms.size() != 1 || factor != 1 || algebra_.atoms[atoms[0]].kind != kind) continue;
      std::vector<Polynomial> all;
      for (const Polynomial& operand : algebra_.atoms[atoms[0]].operands)
        std::ranges::copy(operands_of(value - Polynomial::of(atoms) + operand, kind),
                          std::back_inserter(all));
      return all;
    }
    return {value};
  }

  // A schedule keeps taps by their offsets, so the loop must count those. Where it was cut at an
  // edge, it gets a condition.
  bool make_relative(Node& loop) {
    const std::vector<Polynomial> firsts =
        operands_of(flow_.polynomial(loop[kFirst]), Atom::Kind::maximum);
    const std::vector<Polynomial> ends =
        operands_of(flow_.polynomial(loop[kLimit]), Atom::Kind::minimum);
    for (const Polynomial& first : firsts) {
      for (const Polynomial& end : ends) {
        const bool is_fixed = algebra_.depends(first) == 0;
        if (algebra_.depends(end - first) != 0 || (is_fixed && firsts.size() + ends.size() > 2))
          continue;
        if ((end - first).value() && (end - first).value() < 2) return false;
        if (!is_fixed) return shift(loop, firsts, ends, first, end);
        loop[kFirst] = *algebra_.spell(first);
        loop[kLimit] = *algebra_.spell(end);
        return true;
      }
    }
    return false;
  }

  bool shift(Node& loop, const std::vector<Polynomial>& firsts, const std::vector<Polynomial>& ends,
             const Polynomial& first, const Polynomial& end) {
    const auto [radius, odd] = (end - first - 1).divided_by(2);
    const Polynomial base = odd.value() ? first + radius : first;
    const Node position = variable(stage_, loop.ref);
    std::optional<Node> centre = algebra_.spell(base, flow_.scope());
    Node is_inside = boolean(true);
    for (const bool is_end : {false, true}) {
      for (const Polynomial& bound : is_end ? ends : firsts) {
        if (bound == (is_end ? end : first)) continue;
        const std::optional<Node> spelled = algebra_.spell(bound, flow_.scope());
        if (!spelled) return false;
        is_inside =
            both(is_inside, binary(is_end ? Op::less : Op::greater_equal, position, *spelled));
      }
    }
    if (!centre || disturbs(loop, *centre) || disturbs(loop, is_inside)) return false;
    // A window far wider than the image costs the loops as written nothing.
    for (const Polynomial& bound : ends)
      if (algebra_.depends(bound) == 0 && !(end - first).value() &&
          !algebra_.assumes(bound * 4 + kWideEnough - (end - first), flow_.path()))
        return false;
    const int offset = stage_.add_variable(stage_.variables[loop.ref].name + "_offset", kInt);
    stage_.variables[offset].is_fixed = true;
    Node turn = std::move(loop[kBody]);
    if (!is_inside.value) turn = branch(is_inside, std::move(turn));
    loop[kBody] = block({declare(loop.ref, *centre + variable(stage_, offset)), std::move(turn)});
    loop.ref = offset;
    loop[kFirst] = *algebra_.spell(first - base);
    loop[kLimit] = *algebra_.spell(end - base);
    return true;
  }

  // The one loop in the code, if all else there may as well be done in each of its turns.
  Node* partner_in(Node& outer) const {
    std::vector<Node*> loops;
    std::set<int> set_between;
    bool is_repeatable = true;
    const auto visit = [&](const auto& self, Node& node) -> void {
      if (node.op == Op::count && candidates_.contains(node.ref)) return loops.push_back(&node);
      if (variable_changed(node) >= 0) set_between.insert(variable_changed(node));
      is_repeatable = is_repeatable && !(node.op == Op::assign && node[0].op == Op::pixel) &&
                      node.op != Op::lane_pixel;
      for (Node& child : node.children) self(self, child);
    };
    visit(visit, outer[kBody]);
    if (loops.size() != 1 || !is_repeatable || is_left(*loops[0]) || is_left(outer) ||
        is_marked(*loops[0]) || (*loops[0])[kFirst].contains(Op::variable) ||
        (*loops[0])[kLimit].contains(Op::variable))
      return nullptr;
    const Node& inner = *loops[0];
    // Within another loop, it would no longer be the inner of two.
    if (outer[kBody].find([&](const Node& node) {
          return is_loop(node) && &node != &inner &&
                 node.find([&](const Node& part) { return &part == &inner; });
        }))
      return nullptr;
    Node between = outer[kBody];
    between.rewrite([&](Node& node) {
      if (node.op == Op::count && node.ref == inner.ref) node = block();
    });
    for (const int changed : changed_variables(inner))
      if (between.find([&](const Node& node) {
            return variable_named(node) == changed ||
                   (node.op == Op::declare && node.ref == changed);
          }))
        return nullptr;
    for (const int changed : set_between)
      if (!between.find(
              [&](const Node& node) { return node.op == Op::declare && node.ref == changed; }) &&
          !is_set_before_it_is_read(stage_, outer[kBody], changed))
        return nullptr;
    return loops[0];
  }

  void mark(Node& node, bool is_paired) {
    const bool is_taps = node.op == Op::count && candidates_.contains(node.ref) && !is_paired &&
                         (setting_.finds_taps || is_marked(node));
    Node* partner = is_taps ? partner_in(node) : nullptr;
    if (partner) {
      Node inner = std::move(*partner);
      *partner = std::move(inner[kBody]);
      inner[kBody] = std::move(node[kBody]);
      node[kBody] = block({std::move(inner)});
    }
    if (is_taps) {
      auto known = std::ranges::find(taps_, node.location, &Taps::location);
      if (known == taps_.end()) known = taps_.insert(known, {node.location, partner ? 2 : 1});
      // A helper's loop may be one of two in one call, and not in another.
      if (known->axes == (partner ? 2 : 1)) {
        node.kernel = kFirstTaps + static_cast<int>(known - taps_.begin());
        if (partner) node[kBody][0].kernel = node.kernel;
      }
    }
    if (partner) return mark(node[kBody][0], true);
    for (Node& child : node.children) mark(child, false);
  }

  static constexpr int kWideEnough = 64;

  Stage& stage_;
  const Setting& setting_;
  std::vector<Taps>& taps_;
  Algebra algebra_;
  Flow flow_;
  Node inside_marks_;  // the marked loop that was met last
  std::set<int> candidates_;
};

}  // namespace

void mark_taps(Stage& stage, const Setting& setting, const std::function<void(Flow&)>& start,
               std::vector<Taps>& taps) {
  if (!setting.finds_taps && setting.marked_as_taps.empty()) return;
  const Marker marker(stage, setting, start, taps);
  tidy(stage);
}

void mark_colour_loops(Stage& stage) {
  stage.body.rewrite([](Node& loop) {
    if (loop.op != Op::count || loop[kFirst].value != 0 || loop.kernel >= 0) return;
    bool stores_own = false;
    bool stores_other = false;
    loop.walk([&](const Node& store) {
      if (store.op == Op::assign && store[0].op == Op::pixel)
        (store[0].children.back().is_variable(loop.ref) ? stores_own : stores_other) = true;
    });
    loop.is_colour_loop = loop.is_colour_loop || (stores_own && !stores_other);
  });
}

}  // namespace perforate::frontend::plain
