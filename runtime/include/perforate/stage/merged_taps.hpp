// A weighted sum over a multilinear image, restated as a shorter sum over its samples.
#pragma once

#include "perforate/detail/owners.hpp"
#include "perforate/detail/shape.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::List;

template <int Axes>
class MergedTaps {
 public:
  struct Tap {
    float weight;
    detail::Coordinates offset{};
  };

  // `spacing` is the image's on the axes where offset 0 is known to be a sample, elsewhere 1.
  explicit MergedTaps(const detail::Coordinates& spacing) : spacing_(spacing) {}

  void add(float weight, const detail::Coordinates& offset) { split({weight, offset}, 0); }

  int spacing(int axis) const { return spacing_[axis]; }
  const Tap* begin() const { return taps_.data(); }
  const Tap* end() const { return taps_.data() + taps_.size(); }

 private:
  void split(Tap tap, int axis) {
    if (axis == Axes) return merge(tap);
    const int step = spacing_[axis];
    const int phase = detail::floor_mod(tap.offset[axis], step);
    if (phase == 0) return split(tap, axis + 1);
    const float far_weight = tap.weight * static_cast<float>(phase) / static_cast<float>(step);
    tap.weight -= far_weight;
    tap.offset[axis] -= phase;
    split(tap, axis + 1);
    tap.weight = far_weight;
    tap.offset[axis] += step;
    split(tap, axis + 1);
  }

  // From the back, because neighbouring taps are the ones that coincide.
  void merge(const Tap& tap) {
    for (Tap* earlier = taps_.end(); earlier != taps_.begin();) {
      --earlier;
      if (earlier->offset != tap.offset) continue;
      earlier->weight += tap.weight;
      return;
    }
    taps_.add(tap);
  }

  detail::Coordinates spacing_{};
  List<Tap> taps_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA
