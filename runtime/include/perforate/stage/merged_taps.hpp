// A weighted sum over a multilinear image, restated as a shorter sum over its samples.
//
// The two sums differ where samples are infinite or huge. A thread that meets such a row goes back
// to the taps as they were given, and so it does near the far edges; see Worker.
#ifndef PERFORATE_STAGE_MERGED_TAPS_HPP
#define PERFORATE_STAGE_MERGED_TAPS_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/detail/shape.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::List;

// Set while a body runs on the taps as they were given.
inline constinit thread_local bool tile_is_unmerged = false;

template <int Axes>
class MergedTaps {
 public:
  struct Tap {
    float weight;
    detail::Coordinates offset{};
  };

  // `spacing` is the image's on the axes where offset 0 is known to be a sample, elsewhere 1.
  // `any_unmerged` tells whether it is worth asking tile_is_unmerged.
  explicit MergedTaps(const detail::Coordinates& spacing, const bool* any_unmerged = &kNever)
      : spacing_(spacing), any_unmerged_(any_unmerged) {}

  void add(float weight, const detail::Coordinates& offset) {
    split(given_.add(Tap{weight, offset}), 0);
  }

  int spacing(int axis) const { return spacing_[axis]; }
  const Tap* begin() const { return current().begin(); }
  const Tap* end() const { return current().end(); }

 private:
  static constexpr bool kNever = false;

  const List<Tap>& current() const {
    const bool any = __atomic_load_n(any_unmerged_, __ATOMIC_RELAXED);
    return __builtin_expect(any, false) && tile_is_unmerged ? given_ : taps_;
  }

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
  const bool* any_unmerged_;
  List<Tap> given_;
  List<Tap> taps_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
