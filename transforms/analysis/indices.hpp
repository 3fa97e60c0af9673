// How an index follows a coordinate: directly, or through a function of one position, as it does
// at a border that is wrapped, mirrored or clamped in any other spelling.
#pragma once

#include "transforms/analysis/spans.hpp"

namespace perforate::transforms {

// map((scale * coordinate + offset) / divisor), then clamped to the image.
struct AxisIndex {
  long long scale = 0;
  long long divisor = 1;
  Linear offset;
  Node span;                       // of the offset
  Node unclamped;                  // the index without any clamp to the image
  std::vector<Node> upper_bounds;  // of clamps by hand, which must be the image's last index
  std::optional<Node> map;         // in terms of the variable `position`
};

class Indices {
 public:
  Indices(Stage& stage, const Spans& spans);

  // `index` is expanded. `is_certain`: every pixel evaluates it.
  std::optional<AxisIndex> follow(const Node& index, int axis, const Scene& scene,
                                  bool is_certain) const;

  // Strips clamps to 0 and to an image's last index.
  const Node& peel(const Node& index, std::vector<Node>& upper_bounds) const;

  const int position;

 private:
  bool follow_directly(int axis, AxisIndex& result) const;
  bool follow_through_map(int axis, bool is_certain, AxisIndex& result) const;

  Stage& stage_;
  const Spans& spans_;
};

}  // namespace perforate::transforms
