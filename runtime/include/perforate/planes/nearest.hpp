// Nearest-sample reconstruction by Manhattan distance, in two sweeps (Rosenfeld and Pfaltz, 1968).
#ifndef PERFORATE_PLANES_NEAREST_HPP
#define PERFORATE_PLANES_NEAREST_HPP

#include "perforate/planes/scratch.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

inline constexpr std::int32_t kFar = 1 << 25;

template <int Offset>
constexpr int lane_before(int lane) {
  return clamp(lane - Offset, 0, kWidth - 1);
}

// A key is distance * kWidth + the lane that it was measured from. Each lane takes the best of
// the lanes behind it, in log2(kWidth) steps.
template <int Direction, int Reach = 1>
[[gnu::always_inline]] inline Ints scan_keys(Ints keys) {
  keys = smaller(keys, shuffle<lane_before<Direction * Reach>>(keys, keys) + Reach * kWidth);
  if constexpr (2 * Reach < kWidth) return scan_keys<Direction, 2 * Reach>(keys);
  return keys;
}

template <int Direction>
constexpr int leading_lane(int /*lane*/) {
  return Direction > 0 ? kWidth - 1 : 0;
}

// Direction 1 carries samples down and right; -1 then carries the results up and left.
template <int Channels, int Direction>
void sweep_nearest(Plane<float> image, Mask mask, Plane<std::int32_t> distances) {
  constexpr auto kLeading = leading_lane<Direction>;
  const int vectors = ceil_div(image.width, kWidth);
  const Ints past_carry = Direction > 0 ? lanes() + 1 : kWidth - lanes();
  for (int step = 0; step < image.height; ++step) {
    const int y = Direction > 0 ? step : image.height - 1 - step;
    const int before = step == 0 ? y : y - Direction;
    Ints carried_distance = splat(kFar);
    Floats carried[Channels] = {};
    for (int i = 0; i < vectors; ++i) {
      const int x = (Direction > 0 ? i : vectors - 1 - i) * kWidth;
      Ints own;
      if constexpr (Direction > 0)
        own = (load(mask.row(y) + x) & inside(x, image.width)) != 0 ? splat(0) : splat(kFar);
      else
        own = load(distances.row(y) + x);
      const Ints vertical = step == 0 ? own : load(distances.row(before) + x) + 1;
      const Ints keys = scan_keys<Direction>(smaller(own, vertical) * kWidth + lanes());
      const Ints local = keys >> __builtin_ctz(kWidth);
      const Ints from_carry = carried_distance + past_carry;
      const Ints distance = smaller(local, from_carry);
      store(distances.row(y) + x, distance);
      carried_distance = shuffle<kLeading>(distance, distance);
#pragma GCC unroll 4
      for (int c = 0; c < Channels; ++c) {
        const Floats here = load(image.row(y, c) + x);
        const Floats there = load(image.row(before, c) + x);
        const Floats found = permute(vertical < own ? there : here, keys & (kWidth - 1));
        const Floats value = from_carry < local ? carried[c] : found;
        store(image.row(y, c) + x, value);
        carried[c] = shuffle<kLeading>(value, value);
      }
    }
  }
}

// Without any sample the image becomes zero.
inline void fill_nearest(Plane<float> image, Plane<const std::uint8_t> mask) {
  if (is_empty(image)) return;
  const Scratch<std::int32_t> distances(image.width, image.height);
  for_channel_groups(image, [&](Plane<float> part, auto channels) {
    sweep_nearest<channels(), 1>(part, mask, distances);
    if (distances.row(part.height - 1)[part.width - 1] < kFar)
      return sweep_nearest<channels(), -1>(part, mask, distances);
    for (int y = 0; y < part.height; ++y)
      for (int c = 0; c < part.channels; ++c)
        std::memset(part.row(y, c), 0, part.width * sizeof(float));
  });
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
