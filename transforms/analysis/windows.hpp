// Nests of loops that only visit a window of pixels around the stage's own. What they do there, and
// at which taps, is then the same for every pixel but for the image's borders.
#pragma once

#include "transforms/analysis/indices.hpp"

namespace perforate::transforms {

// A statement of a nest that changes something declared outside it.
struct Update {
  struct Step {
    const Node* node;  // a count, a sum or a branch
    bool is_else = false;

    bool operator==(const Step&) const = default;
  };

  const Node* statement;
  std::vector<Step> path;  // from the nest's outermost loop down
};

// The taps at which one value is taken. All nodes are expanded.
struct TapWindow {
  struct Axis {
    long long scale = 1;
    Node offset = integer(0);  // in the counters
    std::optional<Node> map;   // these two in Indices::position
    std::vector<Node> inside;
    std::vector<Node> upper_bounds;  // as in AxisIndex
  };

  std::vector<Node> levels;         // counts and branches with empty bodies, outermost first
  std::vector<Node> channel_loops;  // likewise: those that choose the channel or the total
  std::vector<const Node*> sums;    // around or among the levels
  std::vector<Node> reaches;        // of the counts that the image's edges no longer cut short
  std::set<int> counters;
  Axis axes[2];
  std::optional<Node> value;  // a function of pixels at the tap
  Node channel = integer(0);  // of those among them that are not at a constant one

  bool has_gaps() const { return !axes[0].inside.empty() || !axes[1].inside.empty(); }
  // The levels around `statement`.
  Node around(Node statement) const;
};

// The value without conversions that change no number.
const Node& unconverted(const Node& value);
bool is_zero(const Node& value);

class Windows {
 public:
  explicit Windows(Stage& stage, const Plans& plans);

  // Nothing if the nest does more than that.
  std::optional<std::vector<Update>> updates_in(const Node& nest) const;

  // `value` holds the pixels, and `place` is what the update changes; `conditions` must hold too.
  // Each of `factors` must be the same for all pixels at a tap.
  std::optional<TapWindow> window_of(const Update& update, const std::optional<Node>& value,
                                     const Node& place, std::vector<Node> conditions,
                                     const std::vector<Node>& factors) const;

  const Scene& scene_at(const Node& statement) const { return scenes_.at(&statement); }
  const Scene* scene_if_statement(const Node& node) const {
    return scenes_.contains(&node) ? &scene_at(node) : nullptr;
  }
  // Whether the variable, or every item of its array, is zero when the loop begins.
  bool is_zero_at(const Node& loop, const Node& place) const;
  const Spans& spans() const { return spans_; }
  int position() const { return indices_.position; }

 private:
  bool list_updates(const Node& code, const std::set<int>& own, Update& here,
                    std::vector<Update>& updates) const;
  bool follow_pixels(const Scene& scene, TapWindow& window) const;
  bool add_level(const Node& count, TapWindow& window, std::vector<Node>& conditions) const;
  bool add_border(const Node& condition, TapWindow& window) const;

  Stage& stage_;
  Spans spans_;
  Indices indices_;
  std::map<const Node*, Scene> scenes_;
};

}  // namespace perforate::transforms
