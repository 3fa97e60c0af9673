// Reconstruction by a separable tent filter, which on a grid is bilinear interpolation.
#pragma once

#include "perforate/lowered/irregular/normalise.hpp"

namespace perforate::lowered {

namespace irregular {

struct Tent {
  Tent(float radius, int extent) {
    radius = radius > 1 ? radius : 1;
    reach = radius < static_cast<float>(extent) ? static_cast<int>(__builtin_ceilf(radius)) - 1
                                                : extent - 1;
    weights = Buffer<float>(reach + 1);
    for (int i = 0; i <= reach; ++i) weights[i] = 1 - static_cast<float>(i) / radius;
  }

  int reach;  // the last tap with any weight
  Buffer<float> weights;
};

// Rows hold the terms of each vector of pixels side by side.
template <int Terms>
[[gnu::always_inline]] inline void tent_along_row(const Plane<float>& line, const Tent& tent,
                                                  Floats* out) {
  const int reach = tent.reach;
  const float* weights = tent.weights.data();
  for (int x = 0; x < line.width; x += kWidth, out += Terms) {
    Floats sums[Terms];
#pragma GCC unroll 4
    for (int t = 0; t < Terms; ++t) sums[t] = load(line.row(0, t) + x);
#pragma GCC unroll 1
    for (int i = 1; i <= reach; ++i)
#pragma GCC unroll 4
      for (int t = 0; t < Terms; ++t)
        sums[t] += weights[i] * (load(line.row(0, t) + x - i) + load(line.row(0, t) + x + i));
#pragma GCC unroll 4
    for (int t = 0; t < Terms; ++t) out[t] = sums[t];
  }
}

template <int Channels>
bool filter_tent(Plane<float> image, Mask mask, const Tent& across, const Tent& down) {
  constexpr int kTerms = Channels + 1;
  Scratch<float> padded(image.width, 1, kTerms, across.reach);
  padded.clear();
  const Plane<float> line = padded;
  const int ring_rows = min(2 * down.reach + 1, image.height);
  const std::ptrdiff_t row_size = ceil_div(image.width, kWidth) * kTerms;
  const Buffer<Floats> ring(row_size * ring_rows);
  struct Tap {
    const Floats* row;
    float weight;
  };
  const Buffer<Tap> tap_storage(ring_rows);
  Tap* const taps = tap_storage.data();
  Ints holes = {};
  for (int y = 0, filtered = 0; y < image.height; ++y) {
    for (; filtered <= min(y + down.reach, image.height - 1); ++filtered) {
      for (int x = 0; x < image.width; x += kWidth) {
        Floats terms[kTerms];
        load_weighted<Channels>(image, mask, x, filtered, terms);
#pragma GCC unroll 4
        for (int t = 0; t < kTerms; ++t) store(line.row(0, t) + x, terms[t]);
      }
      tent_along_row<kTerms>(line, across, &ring[filtered % ring_rows * row_size]);
    }
    int tap_count = 0;
    for (int v = max(y - down.reach, 0); v < filtered; ++v)
      taps[tap_count++] = {&ring[v % ring_rows * row_size], down.weights[v < y ? y - v : v - y]};
    for (int x = 0, at = 0; x < image.width; x += kWidth, at += kTerms) {
      Floats sums[kTerms] = {};
#pragma GCC unroll 1
      for (int i = 0; i < tap_count; ++i)
#pragma GCC unroll 4
        for (int t = 0; t < kTerms; ++t) sums[t] += taps[i].weight * taps[i].row[at + t];
      holes |= store_normalised<Channels>(image, mask, x, y, sums, 0);
    }
  }
  return any(holes);
}

}  // namespace irregular

// The weight falls to zero at the radius, in pixels. The cost grows with the radii.
inline void fill_tent(Plane<float> image, Plane<const std::uint8_t> mask, float radius_x,
                      float radius_y) {
  using namespace irregular;
  fill_normalised(image, mask, [&](Plane<float> part, auto channels) {
    return filter_tent<channels()>(part, mask, Tent(radius_x, part.width),
                                   Tent(radius_y, part.height));
  });
}

}  // namespace perforate::lowered
