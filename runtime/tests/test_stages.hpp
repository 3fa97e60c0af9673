// Stage bodies written by hand, one sample at a time.
#pragma once

#include <gtest/gtest.h>

#include <cstring>
#include <string>
#include <vector>

#include "perforate/engine.hpp"
#include "runtime/tests/test_planes.hpp"

namespace perforate::testing {

struct Pixel {
  const engine::Tile& tile;
  int row;
  int n;
  int x;
  int y;

  template <class T>
  T operator()(engine::WindowKey<T, 2> key, int i, int j, int c) const {
    const engine::WindowRows& window = tile.windows[key.index];
    const std::byte* start = window.rows[window.first_row + row * window.rows_per_tile_row + j];
    const int column = window.columns[window.first_column + i] + (tile.scattered ? x : n);
    return reinterpret_cast<const T*>(start)[c * window.pitch + column];
  }

  template <class T>
  T& operator()(engine::TargetKey<T> key, int c) const {
    const engine::TargetRows& target = tile.targets[key.index];
    if (target.written != nullptr) target.written[c] = true;
    return reinterpret_cast<T*>(target.first_row)[row * target.row_stride + c * target.pitch + n];
  }
};

// Like a variant's vectors, it runs on over the padding of each row.
template <class Body>
auto per_pixel(Body body) {
  return [body](const engine::Tile& tile) {
    const int quantum = tile.scattered ? engine::kScatteredQuantum : detail::kRowQuantum;
    for (int row = 0; row < tile.rows; ++row)
      for (int n = tile.first_sample; n < detail::round_up(tile.lanes_used(), quantum); ++n)
        body(Pixel{tile, row, n, tile.xs[n], tile.origin[1] + row * tile.row_step});
  };
}

template <class Stage, class Body>
bool run_pixels(Stage& stage, Body body) {
  return stage.can_run() && stage.run(per_pixel(body), per_pixel(body));
}

template <class T>
bool same_bits(T a, T b) {
  return std::memcmp(&a, &b, sizeof a) == 0;  // NOLINT(bugprone-suspicious-memory-comparison)
}

// Whether each pixel is expected(x, y, c), bit for bit.
template <class T, class Expected>
::testing::AssertionResult has_pixels(const Image<T>& image, const Expected& expected) {
  engine::materialise(image.pixels());
  for (auto [x, y] : each(image, "check"))
    for (const int c : channels(image))
      if (const T wanted = expected(x, y, c); !same_bits(image(x, y, c), wanted))
        return ::testing::AssertionFailure() << "(" << x << ", " << y << ", " << c << ") is "
                                             << +image(x, y, c) << ", not " << +wanted;
  return ::testing::AssertionSuccess();
}

inline std::string describe(const engine::Plan& plan) {
  return "sampler " + std::to_string(static_cast<int>(plan.sample)) + ", reconstructor " +
         std::to_string(static_cast<int>(plan.reconstruct)) + (plan.on_demand ? ", on demand" : "");
}

// Each sampler with each reconstructor that it takes, for pixels that are numbers.
inline std::vector<engine::Plan> every_plan() {
  using enum engine::Reconstruct;
  using engine::Sample;
  std::vector<engine::Plan> plans;
  for (const Sample sample : {Sample::grid, Sample::adaptive, Sample::importance, Sample::head,
                              Sample::tail, Sample::random})
    for (const auto method :
         {none, nearest, gaussian, varying_gaussian, multilinear, cubic, guided}) {
      const bool has_grid = sample == Sample::grid || sample == Sample::adaptive;
      if (has_grid || (method != cubic && method != guided))
        plans.push_back({sample, {4, 3}, 0.3F, method});
    }
  return plans;
}

}  // namespace perforate::testing
