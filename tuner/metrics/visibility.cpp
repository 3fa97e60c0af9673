#include "tuner/metrics/visibility.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tuner/metrics/values.hpp"

namespace perforate::tuner {
namespace {

constexpr float kRounding = 1e-4F;
// A picture that is all but flat has too little variation to measure anything against.
constexpr double kLeastVariation = 0.002;

// The mean over a channel, to which an infinity adds nothing unless `term` is finite for it.
double mean_of(const PictureView& picture, int channel, const auto& term) {
  double sum = 0;
  for (int y = 0; y < picture.height; ++y) {
    const float* row = picture.row(y, channel);
#pragma omp simd reduction(+ : sum)
    for (int x = 0; x < picture.width; ++x) {
      const float value = term(row[x]);
      sum += std::abs(value) < INFINITY ? value : 0;
    }
  }
  return sum / static_cast<double>(picture.pixels());
}

float excess(float value) { return std::abs(value - std::clamp(value, 0.0F, 1.0F)); }

}  // namespace

std::string Visibility::str() const {
  return fmt::format(
      "has {:.3g}% of its values outside 0..1 (the finite ones run from {:.3g} to {:.3g})",
      100 * outside, least, most);
}

Visibility visibility_of(const PictureView& picture) {
  const auto [least, most] = range_of(picture);
  Visibility result = {least, most};
  double variation = kLeastVariation;
  for (int c = 0; c < picture.channels; ++c) {
    const double outside =
        mean_of(picture, c, [](float value) { return excess(value) > kRounding ? 1.0F : 0.0F; });
    result.outside += outside / picture.channels;
    result.outside_in_one_channel = std::max(result.outside_in_one_channel, outside);
  }
  for (int c = 0; result.outside > 0 && c < picture.channels; ++c) {
    const auto mean = static_cast<float>(mean_of(picture, c, [](float value) { return value; }));
    variation = std::max(variation,
                         mean_of(picture, c, [&](float value) { return std::abs(value - mean); }));
    result.clipped =
        std::max(result.clipped, mean_of(picture, c, [](float value) { return excess(value); }));
  }
  result.clipped /= variation;
  return result;
}

}  // namespace perforate::tuner
