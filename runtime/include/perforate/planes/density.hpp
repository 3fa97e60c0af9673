// Turns an importance map into a sample density: min(scale * importance, 1), with the scale that
// makes its mean the wanted fraction.
#ifndef PERFORATE_PLANES_DENSITY_HPP
#define PERFORATE_PLANES_DENSITY_HPP

#include "perforate/planes/scratch.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

// Negative, NaN and vanishing importance is none; the upper limit keeps sums finite.
[[gnu::always_inline]] inline Floats load_importance(const Plane<float>& map, int x, int y) {
  const Floats value = load(map.row(y) + x);
  const Floats kept = value > 1e-30F ? smaller(value, splat(1e30F)) : Floats{};
  return inside(x, map.width) ? kept : Floats{};
}

// Solves for the scale on a histogram of about one pixel in `every` squared. Its thousand bins are
// logarithmic, so that one huge value cannot crowd the rest into the first.
inline float estimate_scale(Plane<float> map, int every, double fraction) {
  constexpr int kBins = 1024;
  constexpr int kShift = 21;
  struct Bin {
    double sum;
    double count;
  };
  Bin bins[kBins] = {};
  double visited = 0;
  for (int run = 0; run * every < map.height; ++run) {
    const float* row = map.row(scattered_row(run, every, map.height));
    for (int x = run % min(every, map.width); x < map.width; x += every, ++visited) {
      if (!(row[x] > 1e-30F)) continue;
      const float value = row[x] < 1e30F ? row[x] : 1e30F;
      Bin& bin = bins[__builtin_bit_cast(std::uint32_t, value) >> kShift];
      bin.sum += value;
      bin.count += 1;
    }
  }
  double saturated = 0;
  for (const Bin& bin : bins) saturated += bin.count;
  // Raise the split between scaled and saturated bins for as long as the scaled ones stay under 1.
  double scale = 1e30;
  double scaled = 0;
  for (const Bin& bin : bins) {
    if (bin.count == 0) continue;
    scaled += bin.sum;
    saturated -= bin.count;
    const double candidate = (fraction * visited - saturated) / scaled;
    if (candidate <= 0) continue;
    if (candidate * bin.sum > bin.count && scale < 1e30) break;
    scale = candidate < 1e30 ? candidate : 1e30;
  }
  return static_cast<float>(scale);
}

// What a scale would give, over the whole map.
struct DensityTotals {
  double scaled = 0;     // the sum of the densities under 1
  double saturated = 0;  // pixels at 1
  double positive = 0;   // pixels of any importance
};

inline DensityTotals density_totals(Plane<float> map, float scale) {
  DensityTotals totals;
  for (int y = 0; y < map.height; ++y) {
    Floats scaled = {};
    Ints saturated = {};
    Ints positive = {};
    for (int x = 0; x < map.width; x += kWidth) {
      const Floats importance = load_importance(map, x, y);
      const Floats density = importance * scale;
      scaled += density < 1 ? density : Floats{};
      saturated -= density >= 1;
      positive -= importance > 0;
    }
    totals.scaled += total<float>(scaled);
    totals.saturated += total<std::int32_t>(saturated);
    totals.positive += total<std::int32_t>(positive);
  }
  return totals;
}

// When the important pixels are fewer than the samples, the others share what is left evenly.
inline void remap_to_density(Plane<float> map, double fraction) {
  const double pixels = static_cast<double>(map.width) * map.height;
  const double target = fraction * pixels;
  float scale =
      estimate_scale(map, max(1, static_cast<int>(__builtin_sqrt(pixels / 8192))), fraction);
  float floor = 0;
  // The sparse histogram is checked against every pixel, then refined by Newton's method.
  for (int attempt = 0; attempt < 64; ++attempt) {
    const DensityTotals totals = density_totals(map, scale);
    if (totals.positive <= target) {
      scale = 1e30F;
      floor = static_cast<float>((target - totals.positive) / (pixels - totals.positive));
      break;
    }
    const double wanted = target - totals.saturated;
    const bool steerable = wanted > 0 && totals.scaled > 0;
    const double miss = __builtin_fabs(wanted - totals.scaled);
    const double next = steerable ? scale * wanted / totals.scaled : scale / 2;
    if (steerable || miss > 0.002 * pixels) scale = static_cast<float>(next < 1e30 ? next : 1e30);
    // A step moves the sum towards the target and misses it by less than before, or hardly more.
    if (miss <= (steerable ? 0.008 : 0.002) * pixels) break;
    if (attempt == 0 && (!steerable || miss > 0.05 * pixels))
      scale = estimate_scale(map, 1, fraction);
  }
  for (int y = 0; y < map.height; ++y)
    for (int x = 0; x < map.width; x += kWidth)
      store(map.row(y) + x, smaller(load_importance(map, x, y) * scale + floor, splat(1.0F)));
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
