// Gives all pixels of a strip one counter where their loops differ. `for (u = x - r; ...)` counts
// u's offset from x; bounds that are cut at an edge, or that differ by pixel, become a condition in
// the loop. Any other loop keeps a counter for each lane.
#include <span>

#include "transforms/analysis/linear.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// A loop that is known to be this short is not worth cutting to the strip.
constexpr long long kShortReach = 32;

bool bounds_differ(const Work& work, const Node& loop) {
  return loop.op == Op::count &&
         (differs(work, loop[kFirst]) || differs(work, loop[kLimit]) || differs(work, loop[kStep]));
}

// One end of a loop, as the tightest of several bounds.
class End {
 public:
  End(const Work& work, const Node& value, bool is_low)
      : work_(work),
        tightest_(is_low ? Op::maximum : Op::minimum),
        bounds_(operands_of(tightest_, value)) {}

  std::set<long long> scales() const {
    std::set<long long> found;
    for (const Node& bound : bounds_) {
      Linear rest(bound);
      const long long scale = rest.take(work_.coordinates[0]);
      if (!differs(work_, rest.node())) found.insert(scale);
    }
    return found;
  }

  // For the offset from scale * x. The bounds that it cannot express are added to `guards`.
  Node offset(long long scale, const Node& position, std::vector<Node>& guards) const {
    const bool is_low = tightest_ == Op::maximum;
    std::optional<Node> shared;
    std::vector<Node> cuts;
    for (const Node& bound : bounds_) {
      Linear rest(bound);
      rest.add(work_.name(work_.coordinates[0]), -scale);
      if (!differs(work_, rest.node())) {
        shared = shared ? binary(tightest_, *shared, rest.node()) : rest.node();
        continue;
      }
      guards.push_back(binary(is_low ? Op::greater_equal : Op::less_equal, position, bound));
      cuts.push_back(runtime(is_low ? "@::lowest($, $)" : "@::highest($, $)",
                             {rest.node(), work_.name(work_.mask)}, kInt));
      cuts.back().varies = false;
      cuts.back().may_trap = true;
    }
    if (shared && shared->value && std::abs(*shared->value) <= kShortReach) return *shared;
    for (const Node& cut : cuts) shared = shared ? binary(tightest_, *shared, cut) : cut;
    return *shared;
  }

 private:
  const Work& work_;
  Op tightest_;
  std::vector<Node> bounds_;
};

// The multiple of x that the pixels' ranges lie around, if they are likely to overlap there.
std::optional<long long> common_scale(const Work& work, const End& low, const End& high,
                                      const Node& first, const Node& last) {
  std::set<long long> both;
  std::ranges::set_intersection(low.scales(), high.scales(), std::inserter(both, both.end()));
  if (!both.empty()) return *both.rbegin();
  if (!low.scales().empty()) return *low.scales().rbegin();
  for (const Node& from : operands_of(Op::maximum, first)) {
    for (const Node& to : operands_of(Op::minimum, last)) {
      Linear middle(from + to);
      const long long twice = middle.take(work.coordinates[0]);
      if (twice % 2 == 0 && !differs(work, middle.node()) && differs(work, from)) return twice / 2;
    }
  }
  return std::nullopt;
}

bool make_relative(Work& work, Node& loop, const Scene& scene) {
  const bool rises = loop.test == Op::less || loop.test == Op::less_equal;
  if (!bounds_differ(work, loop) || loop[kFirst].type != kInt ||
      loop[kStep].value != (rises ? 1 : -1))
    return false;
  Node first = scene.expand(loop[kFirst]);
  Node last = scene.expand(loop[kLimit]);
  if (disturbs(loop, first) || disturbs(loop, last) || (first + last).contains(Op::settled))
    return false;
  if (loop.test == Op::less || loop.test == Op::greater) last = Linear(last - loop[kStep]).node();
  if (!rises) std::swap(first, last);
  const End low(work, first, true);
  const End high(work, last, false);
  const std::optional<long long> scale = common_scale(work, low, high, first, last);
  if (!scale) return false;

  const int position = loop.ref;
  if (*scale != 0) loop.ref = work.add_variable(work.variables[position].name + "_offset", kInt);
  work.variables[loop.ref].is_fixed = true;
  std::vector<Node> guards;
  loop[rises ? kFirst : kLimit] = low.offset(*scale, work.name(position), guards);
  loop[rises ? kLimit : kFirst] = high.offset(*scale, work.name(position), guards);
  loop.test = rises ? Op::less_equal : Op::greater_equal;
  std::vector<Node>& turn = loop[kBody].children;
  if (!guards.empty()) turn = {branch(all_of(guards), block(std::move(turn)))};
  if (*scale != 0)
    turn.insert(turn.begin(), declare(position, integer(*scale) * work.name(work.coordinates[0]) +
                                                    work.name(loop.ref)));
  return true;
}

// The same for y and later axes, which a strip shares: bounds need no conditions there.
void count_from_row(Work& work, Node& loop, const Scene& scene) {
  if (loop.op != Op::count || loop[kFirst].type != kInt) return;
  const Node ends[] = {scene.expand(loop[kFirst]), scene.expand(loop[kLimit])};
  const auto is_unsteady = [&](const Node& end) {
    return disturbs(loop, end) || end.contains(Op::settled);
  };
  if (bounds_differ(work, loop) || std::ranges::any_of(ends, is_unsteady)) return;
  const bool rises = loop.test == Op::less || loop.test == Op::less_equal;
  const Op tightest[] = {rises ? Op::maximum : Op::minimum, rises ? Op::minimum : Op::maximum};
  for (const int coordinate : std::span(work.coordinates).subspan(1)) {
    long long scales[2] = {};
    for (const int end : {0, 1})
      for (const Node& bound : operands_of(tightest[end], ends[end]))
        scales[end] = std::max(scales[end], Linear(bound).take(coordinate));
    if (scales[0] == 0 || scales[0] != scales[1]) continue;
    // Which taps a schedule keeps goes by their own numbers.
    if (loop.kernel >= 0) {
      work.found.has_ragged_taps = true;
      if (work.in.plans.skips(loop.kernel)) return;
      const int kernel = loop.kernel;
      work.body.rewrite([&](Node& node) {
        if (node.op == Op::count && node.kernel == kernel) node.kernel = -1;
      });
    }
    const Node base = integer(scales[0]) * work.name(coordinate);
    for (const int end : {kFirst, kLimit}) {
      std::optional<Node> offset;
      for (const Node& bound : operands_of(tightest[end], ends[end])) {
        const Node rest = Linear(bound - base).node();
        offset = offset ? binary(tightest[end], *offset, rest) : rest;
      }
      loop[end] = *offset;
    }
    const int position = loop.ref;
    loop.ref = work.add_variable(work.variables[position].name + "_offset", kInt);
    work.variables[loop.ref].is_fixed = true;
    loop[kBody].children.insert(loop[kBody].children.begin(),
                                declare(position, base + work.name(loop.ref)));
    return;
  }
}

// Which taps a schedule keeps goes by their own numbers, so each pixel is asked.
void perforate_by_lane(Work& work, Node& outermost) {
  std::vector<const Node*> nest = nest_of(outermost);
  const int kernel = outermost.kernel;
  std::vector<Node> arguments;
  for (auto loop = nest.rbegin(); loop != nest.rend(); ++loop)
    arguments.insert(arguments.end(),
                     {work.name((*loop)->ref), (**loop)[kFirst], (**loop)[kLimit]});
  Node& innermost = nest.size() == 1 ? outermost : outermost[kBody][0];
  outermost.kernel = innermost.kernel = -1;
  work.found.has_ragged_taps = true;
  if (!work.in.plans.skips(kernel)) return;
  const std::string plan = work.in.plans.code(kernel);
  Node kept =
      make(Op::opaque, kBool,
           {code(Op::text,
                 work.in.plans.qualified("keeps(") + plan + ", " + holes(arguments.size()) + ")",
                 arguments)});
  kept.may_trap = true;
  if (work.in.plans.searchable())
    kept = either(runtime("(" + plan + ".sample == @::Sample::none)", {}, kBool), kept);
  innermost[kBody] = block({branch(kept, std::move(innermost[kBody]))});
}

}  // namespace

void make_loops_relative(Work& work) {
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    if (node.op == Op::fill) {
      const int counter = work.add_variable("k", kInt);
      work.variables[counter].is_fixed = true;
      const std::string comment = node.comment;
      node = count(counter, node[0], node[1],
                   block({assign(item(work, node.ref, work.name(counter)), node[2])}));
      node.comment = comment;
    }
    out.push_back(std::move(node));
  });
  find_varying(work);
  visit_statements(work,
                   [&](Node& loop, const Scene& scene) { count_from_row(work, loop, scene); });
  // Each loop that comes to be shared may show that others within it are.
  for (bool changed = true; std::exchange(changed, false);) {
    find_varying(work);
    visit_statements(work, [&](Node& loop, const Scene& scene) {
      if (changed || loop.op != Op::count) return;
      const auto is_ragged = [&](const Node* part) { return bounds_differ(work, *part); };
      if (loop.kernel >= 0 && std::ranges::any_of(nest_of(loop), is_ragged))
        perforate_by_lane(work, loop);
      changed = make_relative(work, loop, scene);
    });
  }
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    if (!bounds_differ(work, node)) return out.push_back(std::move(node));
    std::ranges::move(uncounted(work, std::move(node)), std::back_inserter(out));
  });
  find_varying(work);
}

}  // namespace perforate::transforms
