// The two ends of every normalised filter, blur(samples) / blur(mask): reading the samples with
// their weight, and dividing, with the nearest sample where no weight arrives.
#ifndef PERFORATE_PLANES_NORMALISE_HPP
#define PERFORATE_PLANES_NORMALISE_HPP

#include "perforate/planes/nearest.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

// The channels, then the weight; all zero where there is no sample.
template <int Channels>
[[gnu::always_inline]] inline void load_weighted(const Plane<float>& image, const Mask& mask, int x,
                                                 int y, Floats* terms) {
  const Ints sampled = (load(mask.row(y) + x) & inside(x, image.width)) != 0;
#pragma GCC unroll 4
  for (int c = 0; c < Channels; ++c) {
    const Floats value = load(image.row(y, c) + x);
    terms[c] = sampled ? value : Floats{};
  }
  terms[Channels] = sampled ? splat(1.0F) : Floats{};
}

// Writes the pixels that are not samples. Returns the holes: lanes that it left NaN for too little
// weight, or that an infinite or NaN sample has spoilt.
template <int Channels>
[[gnu::always_inline]] inline Ints store_normalised(const Plane<float>& image, const Mask& mask,
                                                    int x, int y, const Floats* sums,
                                                    float least_weight) {
  const Ints missing = (load(mask.row(y) + x) | ~inside(x, image.width)) == 0;
  const Floats scale =
      1.0F / (sums[Channels] > least_weight ? sums[Channels] : splat(__builtin_nanf("")));
  Floats all = {};
#pragma GCC unroll 4
  for (int c = 0; c < Channels; ++c) {
    const Floats old = load(image.row(y, c) + x);
    const Floats value = sums[c] * scale;
    store(image.row(y, c) + x, missing ? value : old);
    all += value;
  }
  return not_finite(missing ? all : Floats{});
}

[[gnu::always_inline]] inline Ints holes_at(const Plane<float>& image, const Mask& mask, int x,
                                            int y) {
  Floats all = {};
  for (int c = 0; c < image.channels; ++c) all += load(image.row(y, c) + x);
  const Floats missing = (load(mask.row(y) + x) | ~inside(x, image.width)) == 0 ? all : Floats{};
  return not_finite(missing);
}

// Searches outwards from one hole, paying for each probe. False once the budget is spent.
inline bool patch_hole(Plane<float> image, Mask mask, int x, int y, long& budget) {
  for (int distance = 1; (budget -= 4L * distance) > 0; ++distance)
    for (int v = max(y - distance, 0); v <= min(y + distance, image.height - 1); ++v) {
      const int reach = distance - (v < y ? y - v : v - y);
      const bool left = x - reach >= 0 && mask.row(v)[x - reach] != 0;
      const int u = left ? x - reach : x + reach;
      if (u >= image.width || mask.row(v)[u] == 0) continue;
      for (int c = 0; c < image.channels; ++c) image.row(y, c)[x] = image.row(v, c)[u];
      return true;
    }
  return false;
}

inline void patch_all_holes(Plane<float> image, Mask mask) {
  const Scratch<float> nearest(image.width, image.height, image.channels);
  for (int y = 0; y < image.height; ++y)
    for (int c = 0; c < image.channels; ++c)
      std::memcpy(nearest.row(y, c), image.row(y, c),
                  round_up(image.width, kWidth) * sizeof(float));
  fill_nearest(nearest, mask);
  for (int y = 0; y < image.height; ++y)
    for (int x = 0; x < image.width; x += kWidth) {
      const Ints holes = holes_at(image, mask, x, y);
      for (int c = 0; c < image.channels; ++c)
        store(image.row(y, c) + x,
              holes != 0 ? load(nearest.row(y, c) + x) : load(image.row(y, c) + x));
    }
}

// A few holes are cheaper to search for one by one than to sweep the image for.
[[gnu::noinline]] inline void patch_holes(Plane<float> image, Mask mask) {
  long budget = static_cast<long>(image.width) * image.height / 4;
  for (int y = 0; y < image.height; ++y) {
    Ints in_row = {};
    for (int x = 0; x < image.width; x += kWidth) in_row |= holes_at(image, mask, x, y);
    if (!any(in_row)) continue;
    for (int x = 0; x < image.width; x += kWidth) {
      const Ints holes = holes_at(image, mask, x, y);
      if (!any(holes)) continue;
      for (int lane = 0; lane < kWidth; ++lane)
        if (holes[lane] != 0 && !patch_hole(image, mask, x + lane, y, budget))
          return patch_all_holes(image, mask);
    }
  }
}

// filter(part, channel count) returns whether it left holes.
template <class Filter>
void fill_normalised(Plane<float> image, Mask mask, Filter filter) {
  if (is_empty(image)) return;
  bool holes = false;
  for_channel_groups(image,
                     [&](Plane<float> part, auto channels) { holes |= filter(part, channels); });
  if (holes) patch_holes(image, mask);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
