#include "transforms/analysis/coverage.hpp"

namespace perforate::transforms {
namespace {

Node lesser(const Node& a, const Node& b) {
  if (a.value == 0 || b.value == 0) return integer(0);
  return a.same_code(b) ? a : binary(Op::minimum, a, b);
}

// The channels that are certain to have been set at some point of the body.
struct Assigned {
  std::vector<Node> channels;
  std::optional<Node> all_below;

  bool has(const Node& channel) const {
    return std::ranges::any_of(channels, [&](const Node& set) { return set.same_code(channel); });
  }

  Node count() const {
    if (all_below && !all_below->value) return *all_below;
    long long first_missing = all_below ? *all_below->value : 0;
    while (has(integer(first_missing))) ++first_missing;
    return integer(first_missing);
  }

  void join(const Assigned& other) {
    const bool is_counted = all_below || other.all_below;
    const Node least = lesser(count(), other.count());
    std::erase_if(channels, [&](const Node& channel) { return !other.has(channel); });
    all_below = is_counted && least.value != 0 ? std::optional(least) : std::nullopt;
  }
};

class Walker {
 public:
  Walker(Stage& stage, const Spans& spans, int image) : stage_(stage), image_(image) {
    visit_statements(stage, [&](const Node& loop, const Scene& scene) {
      if (loop.op != Op::count || loop[kStep].value != 1 || loop[kProceed].value != 1 ||
          loop.kernel >= 0)
        return;
      Node end = convert(scene.expand(loop[kLimit]), kInt);
      if (scene.expand(loop[kFirst]).value == 0 && spans.is_invariant(end))
        sweeps_[loop.ref] = loop.test == Op::less ? end : end + integer(1);
    });
  }

  Coverage run() {
    Assigned assigned;
    visit(stage_.body, assigned);
    return {least_ ? lesser(*least_, assigned.count()) : assigned.count(), least_.has_value()};
  }

 private:
  // Its value cannot change between a write and a later read.
  bool is_steady(const Node& channel) const {
    const Node& inner = channel.op == Op::convert ? channel[0] : channel;
    return channel.value || (inner.op == Op::variable && stage_.variables[inner.ref].is_fixed);
  }

  void visit(const Node& node, Assigned& assigned) {
    const auto is_own = [&](const Node& access) {
      return (access.op == Op::pixel || access.op == Op::lane_pixel) && access.ref == image_;
    };
    if (node.op == Op::assign && is_own(node[0])) {
      const Node& channel = node[0].children.back();
      visit(node[1], assigned);
      visit(channel, assigned);
      if (is_steady(channel)) assigned.channels.push_back(channel);
    } else if (node.op == Op::branch) {
      visit(node[0], assigned);
      Assigned otherwise = assigned;
      visit(node[1], assigned);
      visit(node[2], otherwise);
      if (always_leaves(node[1]))
        assigned = otherwise;
      else if (!always_leaves(node[2]))
        assigned.join(otherwise);
    } else if (is_loop(node)) {
      Assigned inside = assigned;
      for (const Node& child : node.children) visit(child, inside);
      if (!assigned.all_below && node.op == Op::count && sweeps_.contains(node.ref) &&
          inside.has(convert(variable(stage_, node.ref), kInt)))
        assigned.all_below = sweeps_.at(node.ref);
    } else {
      if (is_own(node) && !assigned.has(node.children.back()))
        least_ = least_ ? lesser(*least_, assigned.count()) : assigned.count();
      for (const Node& child : node.children) visit(child, assigned);
    }
  }

  const Stage& stage_;
  int image_;
  std::map<int, Node> sweeps_;  // by counter: the end of a loop over 0, 1, ...
  std::optional<Node> least_;   // at the reads of channels that may not have been set
};

}  // namespace

Coverage coverage(Stage& stage, const Spans& spans, int image) {
  return Walker(stage, spans, image).run();
}

}  // namespace perforate::transforms
