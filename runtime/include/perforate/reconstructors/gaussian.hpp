// Reconstruction by the recursive Gaussian of Young and van Vliet (1995), whose poles and widths
// these are. Square tiles are transposed, so that both directions run a vector at a time.
#ifndef PERFORATE_RECONSTRUCTORS_GAUSSIAN_HPP
#define PERFORATE_RECONSTRUCTORS_GAUSSIAN_HPP

#include "perforate/planes/normalise.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace planes {

template <class V>
struct RecursionState {
  V smooth = {};
  V slope = {};
  V value = {};
};

// The real pole, then the complex pair in terms of value and slope. The usual three-tap feedback
// cancels so badly in floats that a flat picture would not stay flat under a wide filter.
class Recursion {
 public:
  explicit Recursion(float sigma) {
    const double q = scale_for(sigma);
    constexpr double kReal = 1.16680;
    constexpr double kPairReal = 1.10783;
    constexpr double kPairNorm = kPairReal * kPairReal + 1.40586 * 1.40586;
    const double divisor = kPairNorm + 2 * kPairReal * q + q * q;
    decay_ = static_cast<float>(q / (kReal + q));
    damping_ = static_cast<float>(q * q / divisor);
    stiffness_ = static_cast<float>(kPairNorm / divisor);
    gain_ = (1 - decay_) * stiffness_;
    prepare_turn(static_cast<int>(16 * q) + 8);
  }

  template <class V>
  [[gnu::always_inline]] V step(RecursionState<V>& state, V input) const {
    // The bias keeps the tails, far from any sample, out of the denormals.
    constexpr float kBias = std::is_same_v<V, Floats> ? 1e-30F : 0;
    state.smooth = decay_ * state.smooth + (gain_ * input + kBias);
    state.slope = (damping_ * state.slope + state.smooth) - stiffness_ * state.value;
    return state.value += state.slope;
  }

  // The state in which the backward pass would arrive, had the forward pass run on over zeros.
  [[gnu::always_inline]] RecursionState<Floats> turn(const RecursionState<Floats>& end) const {
    const auto mix = [&](float RecursionState<float>::* part) {
      return turn_[0].*part * end.smooth + turn_[1].*part * end.slope + turn_[2].*part * end.value;
    };
    using Scalar = RecursionState<float>;
    return {mix(&Scalar::smooth), mix(&Scalar::slope), mix(&Scalar::value)};
  }

 private:
  static double scale_for(float sigma) {
    if (sigma >= 2.5F) return 0.98711 * (sigma < 1e4F ? sigma : 1e4F) - 0.96330;
    if (sigma >= 0.5F) return 3.97156 - 4.14554 * __builtin_sqrt(1 - 0.26891 * sigma);
    // The published fit ends at 0.5; fade out from there.
    return sigma > 0.2F ? 0.4588 * sigma * sigma : 0.018;
  }

  void prepare_turn(int length) {
    const Buffer<double> tail(length);
    for (int part = 0; part < 3; ++part) {
      RecursionState<double> forward{part == 0 ? 1.0 : 0.0, part == 1 ? 1.0 : 0.0,
                                     part == 2 ? 1.0 : 0.0};
      for (int i = 0; i < length; ++i) tail[i] = step(forward, 0.0);
      RecursionState<double> back;
      for (int i = length - 1; i >= 0; --i) step(back, tail[i]);
      turn_[part] = {static_cast<float>(back.smooth), static_cast<float>(back.slope),
                     static_cast<float>(back.value)};
    }
  }

  float decay_;
  float damping_;
  float stiffness_;
  float gain_;
  RecursionState<float> turn_[3];
};

template <int Terms>
struct GaussianTile {
  Floats lines[kWidth][Terms];

  [[gnu::always_inline]] void flip() {
#pragma GCC unroll 1
    for (int t = 0; t < Terms; ++t) {
      Floats square[kWidth];
#pragma GCC unroll 16
      for (int i = 0; i < kWidth; ++i) square[i] = lines[i][t];
      transpose(square);
#pragma GCC unroll 16
      for (int i = 0; i < kWidth; ++i) lines[i][t] = square[i];
    }
  }

  // The terms advance together, which hides the latency of each.
  template <int Direction>
  [[gnu::always_inline]] void run(Recursion filter, RecursionState<Floats>* states) {
    RecursionState<Floats> local[Terms];
#pragma GCC unroll 4
    for (int t = 0; t < Terms; ++t) local[t] = states[t];
#pragma GCC unroll 1
    for (int i = 0; i < kWidth; ++i) {
      Floats* line = lines[Direction > 0 ? i : kWidth - 1 - i];
#pragma GCC unroll 4
      for (int t = 0; t < Terms; ++t) line[t] = filter.step(local[t], line[t]);
    }
#pragma GCC unroll 4
    for (int t = 0; t < Terms; ++t) states[t] = local[t];
  }
};

template <int Channels>
bool filter_gaussian(Plane<float> image, Mask mask, const Recursion& across, const Recursion& down,
                     float least_weight) {
  constexpr int kTerms = Channels + 1;
  using Tile = GaussianTile<kTerms>;
  const int columns = ceil_div(image.width, kWidth);
  const int bands = ceil_div(image.height, kWidth);
  const Buffer<Tile> tiles(static_cast<std::size_t>(columns) * bands);
  const Buffer<RecursionState<Floats>> vertical(columns * kTerms);
  for (int i = 0; i < columns * kTerms; ++i) vertical[i] = {};

  for (int band = 0; band < bands; ++band) {
    Tile* const row = &tiles[band * columns];
    const int rows = min(kWidth, image.height - band * kWidth);
    RecursionState<Floats> horizontal[kTerms];
    for (int column = 0; column < columns; ++column) {
      Tile& tile = row[column];
      if (rows < kWidth) tile = {};
      for (int i = 0; i < rows; ++i)
        load_weighted<Channels>(image, mask, column * kWidth, band * kWidth + i, tile.lines[i]);
      tile.flip();
      tile.template run<1>(across, horizontal);
    }
    for (RecursionState<Floats>& state : horizontal) state = across.turn(state);
    for (int column = columns - 1; column >= 0; --column) {
      row[column].template run<-1>(across, horizontal);
      row[column].flip();
      row[column].template run<1>(down, &vertical[column * kTerms]);
    }
  }

  for (int i = 0; i < columns * kTerms; ++i) vertical[i] = down.turn(vertical[i]);
  Ints holes = {};
  for (int band = bands - 1; band >= 0; --band)
    for (int column = 0; column < columns; ++column) {
      Tile& tile = tiles[band * columns + column];
      tile.template run<-1>(down, &vertical[column * kTerms]);
      for (int i = 0; i < min(kWidth, image.height - band * kWidth); ++i)
        holes |= store_normalised<Channels>(image, mask, column * kWidth, band * kWidth + i,
                                            tile.lines[i], least_weight);
    }
  return any(holes);
}

// A narrow filter's tail is positive and worth following. A wide one's ripples about zero beyond
// three sigma, where dividing by it would magnify the samples.
inline float least_gaussian_weight(float sigma_x, float sigma_y) {
  if (!(sigma_x > 4 || sigma_y > 4)) return 1e-15F;
  const auto peak = [](float sigma) {
    return sigma > 0.4F ? 0.4F / (sigma < 1e4F ? sigma : 1e4F) : 1;
  };
  return 0.01F * peak(sigma_x) * peak(sigma_y);
}

// The sigmas are in pixels; the cost does not depend on them.
inline void fill_gaussian(Plane<float> image, Plane<const std::uint8_t> mask, float sigma_x,
                          float sigma_y) {
  const Recursion across(sigma_x);
  const Recursion down(sigma_y);
  fill_normalised(image, mask, [&](Plane<float> part, auto channels) {
    return filter_gaussian<channels()>(part, mask, across, down,
                                       least_gaussian_weight(sigma_x, sigma_y));
  });
}

}  // namespace planes

template <>
struct Reconstructor<Reconstruct::gaussian> {
  template <class T>
  using Filter = LinearFilter<T>;
  static constexpr bool kFillsGrids = true;

  // The default gave the least error on blurs and medians of photographs.
  static void fill(Plane<float> image, planes::Mask samples, const Scatter& scatter) {
    const float sigma = scatter.sigma_or(0.3F);
    planes::fill_gaussian(image, samples, sigma * scatter.distance[0], sigma * scatter.distance[1]);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
