// Reconstruction by a separable tent filter, which on a grid is bilinear interpolation.
#ifndef PERFORATE_PLANES_TENT_HPP
#define PERFORATE_PLANES_TENT_HPP

#include "perforate/planes/normalise.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

struct Tent {
  Tent(float radius, int extent) {
    radius = radius > 1 ? radius : 1;
    reach = radius < static_cast<float>(extent) ? static_cast<int>(__builtin_ceilf(radius)) - 1
                                                : extent - 1;
    weights = Buffer<float>(reach + 1);
    for (int i = 0; i <= reach; ++i) weights[i] = 1 - static_cast<float>(i) / radius;
  }

  float at(int offset) const {
    const int distance = max(offset, -offset);
    return distance <= reach ? weights[distance] : 0;
  }

  int reach;  // the last tap with any weight
  Buffer<float> weights;
};

// Writes every `Terms`th vector of `out`, so that a pixel's terms end up side by side.
template <int Terms>
void tent_along_row(const float* line, int width, const Tent& tent, Floats* out) {
  constexpr int kBatch = 4;  // independent sums, within the row's padding
  const int reach = tent.reach;
  const float* weights = tent.weights.data();
#pragma GCC unroll 1
  for (const float* end = line + width; line < end;
       line += kBatch * kWidth, out += kBatch * Terms) {
    Floats sums[kBatch];
#pragma GCC unroll 4
    for (int n = 0; n < kBatch; ++n) sums[n] = load(line + n * kWidth);
    const float* left = line - 1;
    const float* right = line + 1;
#pragma GCC unroll 1
    for (int i = 1; i <= reach; ++i, --left, ++right)
#pragma GCC unroll 4
      for (int n = 0; n < kBatch; ++n)
        sums[n] += weights[i] * (load(left + n * kWidth) + load(right + n * kWidth));
#pragma GCC unroll 4
    for (int n = 0; n < kBatch; ++n) out[n * Terms] = sums[n];
  }
}

// Output rows made together, as many as the registers hold: they share the reads of their taps.
inline constexpr int kTentRows = kWidth >= 16 ? 4 : 2;

struct TentTap {
  const Floats* row;
  float weights[kTentRows];
};

template <int Channels>
Ints tent_down_columns(Plane<float> image, Mask mask, int y, const TentTap* taps, int tap_count) {
  constexpr int kTerms = Channels + 1;
  Ints holes = {};
  for (int x = 0, at = 0; x < image.width; x += kWidth, at += kTerms) {
    Floats sums[kTentRows][kTerms] = {};
#pragma GCC unroll 1
    for (const TentTap* tap = taps; tap < taps + tap_count; ++tap) {
      const Floats* terms = tap->row + at;
#pragma GCC unroll 16
      for (int n = 0; n < kTentRows * kTerms; ++n)
        sums[n / kTerms][n % kTerms] += tap->weights[n / kTerms] * terms[n % kTerms];
    }
#pragma GCC unroll 4
    for (int n = 0; n < kTentRows; ++n)
      if (y + n < image.height)
        holes |= store_normalised<Channels>(image, mask, x, y + n, sums[n], 0);
  }
  return holes;
}

template <int Channels>
bool filter_tent(Plane<float> image, Mask mask, const Tent& across, const Tent& down) {
  constexpr int kTerms = Channels + 1;
  Scratch<float> padded(image.width, 1, kTerms, across.reach);
  padded.clear();
  const Plane<float> line = padded;
  const int ring_rows = min(2 * down.reach + kTentRows, image.height);
  const int row_size = round_up(image.width, detail::kRowQuantum) / kWidth * kTerms;
  const Buffer<Floats> ring(static_cast<std::size_t>(row_size) * ring_rows);
  const auto ring_row = [&](int y) { return &ring[y % ring_rows * row_size]; };
  const Buffer<TentTap> taps(ring_rows);
  Ints holes = {};
  for (int y = 0, filtered = 0; y < image.height; y += kTentRows) {
    for (; filtered < min(y + kTentRows + down.reach, image.height); ++filtered) {
      for (int x = 0; x < image.width; x += kWidth) {
        Floats terms[kTerms];
        load_weighted<Channels>(image, mask, x, filtered, terms);
#pragma GCC unroll 4
        for (int t = 0; t < kTerms; ++t) store(line.row(0, t) + x, terms[t]);
      }
      for (int t = 0; t < kTerms; ++t)
        tent_along_row<kTerms>(line.row(0, t), image.width, across, ring_row(filtered) + t);
    }
    int tap_count = 0;
    for (int v = max(y - down.reach, 0); v < filtered; ++v) {
      TentTap& tap = taps[tap_count++];
      tap.row = ring_row(v);
      for (int n = 0; n < kTentRows; ++n) tap.weights[n] = down.at(v - y - n);
    }
    holes |= tent_down_columns<Channels>(image, mask, y, taps.data(), tap_count);
  }
  return any(holes);
}

// The weight falls to zero at the radius, in pixels. The cost grows with the radii.
inline void fill_tent(Plane<float> image, Plane<const std::uint8_t> mask, float radius_x,
                      float radius_y) {
  fill_normalised(image, mask, [&](Plane<float> part, auto channels) {
    return filter_tent<channels()>(part, mask, Tent(radius_x, part.width),
                                   Tent(radius_y, part.height));
  });
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
