#include "transforms/passes/coverage.hpp"

#include <algorithm>

namespace perforate::transforms {
namespace {

std::string lesser(const std::string& a, const std::string& b) {
  if (a == "0" || b == "0") return "0";
  // The brackets keep a macro named min away.
  return a == b ? a : "(::perforate::detail::min)(" + a + ", " + b + ")";
}

// The channels that are certain to have been set at some point of the body.
struct Assigned {
  std::vector<const Node*> channels;
  std::optional<std::string> all_below;

  bool has(const Node& channel) const {
    return std::ranges::any_of(channels, [&](const Node* set) { return set->same_code(channel); });
  }

  std::string count() const {
    if (all_below) return *all_below;
    int first_missing = 0;
    while (
        std::ranges::any_of(channels, [&](const Node* set) { return set->value == first_missing; }))
      ++first_missing;
    return std::to_string(first_missing);
  }
};

class Walker {
 public:
  Walker(const StageBody& stage, const Indices& indices, int image)
      : stage_(stage), indices_(indices), image_(image) {}

  Coverage run() {
    if (jump_out_of(stage_.body)) return {};
    Assigned assigned;
    visit(stage_.body, assigned);
    const bool reads_back = !counts_.empty();
    counts_.insert(assigned.count());
    std::string least = *counts_.begin();
    for (const std::string& count : counts_) least = lesser(least, count);
    return {least, reads_back};
  }

 private:
  bool is_own(const Node& node) const { return node.kind == Kind::access && node.ref == image_; }

  // Its value cannot change between a write and a later read.
  bool is_steady(const Node& channel) const {
    const Node& node = channel.ungrouped();
    if (node.value) return true;
    if (node.kind != Kind::variable) return false;
    const Node* loop = indices_.loop_of(node.ref);
    return !stage_.variables[node.ref].is_modified || (loop && indices_.counter(*loop));
  }

  void visit(const Node& node, Assigned& assigned) {
    if (node.kind == Kind::assign && node.op == "=" && is_own(node[0].ungrouped())) {
      const Node& channel = node[0].ungrouped().children.back();
      visit(node[1], assigned);
      visit(channel, assigned);
      if (is_steady(channel)) assigned.channels.push_back(&channel);
    } else if (is_own(node)) {
      if (!assigned.has(node.children.back())) counts_.insert(assigned.count());
      visit(node.children.back(), assigned);
    } else if (node.kind == Kind::branch && node.children.size() == 3) {
      visit(node[0], assigned);
      Assigned otherwise = assigned;
      visit(node[1], assigned);
      visit(node[2], otherwise);
      join(assigned, otherwise);
    } else if (node.kind == Kind::loop) {
      Assigned inside = assigned;
      for (const Node& child : node.children) visit(child, inside);
      if (!assigned.all_below && !jump_out_of(body_of(node)))
        assigned.all_below = swept(node, inside);
    } else {
      for (std::size_t index = 0; index < node.children.size(); ++index) {
        Assigned maybe = assigned;
        // A case of a switch may be entered without those above it.
        const bool skippable = is_conditional_child(node, index) || in_switch_;
        const bool outer = std::exchange(in_switch_, in_switch_ || node.op == "switch");
        visit(node[index], skippable ? maybe : assigned);
        in_switch_ = outer;
      }
    }
  }

  static void join(Assigned& assigned, const Assigned& other) {
    const bool counted = assigned.all_below || other.all_below;
    const std::string mine = assigned.count();
    const std::string theirs = other.count();
    std::erase_if(assigned.channels, [&](const Node* channel) { return !other.has(*channel); });
    assigned.all_below.reset();
    if (counted && mine != "0" && theirs != "0") assigned.all_below = lesser(mine, theirs);
  }

  // The bound of a loop over channels 0, 1, ... whose every iteration sets its channel.
  std::optional<std::string> swept(const Node& loop, const Assigned& inside) const {
    const std::optional<Counter> counter = indices_.counter(loop);
    if (!counter && (loop.op != "range" || loop.declares.size() != 1)) return std::nullopt;
    const int variable = counter ? counter->variable : loop.declares[0];
    if (std::ranges::none_of(inside.channels, [&](const Node* channel) {
          return channel->ungrouped().kind == Kind::variable &&
                 channel->ungrouped().ref == variable;
        }))
      return std::nullopt;
    if (counter && counter->first->value == 0 && counter->step == 1 &&
        indices_.is_invariant(*counter->limit))
      return indices_.hoisted(*counter->limit) + (counter->reaches_limit ? " + 1" : "");
    const Node& range = loop[0].ungrouped();
    if (counter || range.kind != Kind::colours || range.ref < 0) return std::nullopt;
    return stage_.images[range.ref].text + ".channels()";
  }

  const StageBody& stage_;
  const Indices& indices_;
  int image_;
  std::set<std::string> counts_;  // at each read of a channel that may not have been set
  bool in_switch_ = false;
};

}  // namespace

Coverage coverage(const StageBody& stage, const Indices& indices, int image) {
  return Walker(stage, indices, image).run();
}

}  // namespace perforate::transforms
