#include "tuner/metrics/values.hpp"

#include <algorithm>
#include <cmath>

#include "tuner/metrics/vector_math.hpp"

namespace perforate::tuner {
namespace {

// So that one infinity does not outweigh a whole picture.
constexpr float kLargestClippedDifference = 16;

// Column by column, since compilers do not vectorise a minimum of floats along a row.
PERFORATE_VECTORISED void widen(const float* values, int count, float* __restrict least,
                                float* __restrict most) {
  for (int i = 0; i < count; ++i) {
    const bool finite = std::abs(values[i]) < INFINITY;
    const float low = least[i];
    const float high = most[i];
    least[i] = finite && values[i] < low ? values[i] : low;
    most[i] = finite && values[i] > high ? values[i] : high;
  }
}

[[gnu::always_inline]] inline double square_at(float first, float second, double scale) {
  const double share = (static_cast<double>(first) - second) * scale;
  return first == second ? 0 : std::abs(share) == INFINITY ? 1 : share * share;
}

PERFORATE_VECTORISED double sum_squares(const float* first, const float* second, int count,
                                        double scale) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i) sum += square_at(first[i], second[i], scale);
  return sum;
}

PERFORATE_VECTORISED float sum_clipped(const float* first, const float* second, int count) {
  using vector_math::clamp_to_unit;
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i) {
    const float difference =
        std::abs((first[i] - clamp_to_unit(first[i])) - (second[i] - clamp_to_unit(second[i])));
    sum += first[i] == second[i] ? 0 : std::min(difference, kLargestClippedDifference);
  }
  return sum;
}

PERFORATE_VECTORISED float sum_clamped(const float* first, const float* second, int count) {
  using vector_math::clamp_to_unit;
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i)
    sum += std::abs(clamp_to_unit(first[i]) - clamp_to_unit(second[i]));
  return sum;
}

// `term` sums over a row of both pictures.
double mean_over_rows(const PictureView& first, const PictureView& second, const auto& term) {
  double sum = 0;
  for (int y = 0; y < first.height; ++y)
    for (int c = 0; c < first.channels; ++c)
      sum += term(first.row(y, c), second.row(y, std::min(c, second.channels - 1)));
  return sum / static_cast<double>(first.pixels() * first.channels);
}

}  // namespace

double ValueRange::width() const {
  return most > least ? most - least : most != 0 ? std::abs(most) : 1;
}

ValueRange range_of(const PictureView& picture) {
  std::vector<float> lows(picture.width + 1, INFINITY);
  std::vector<float> highs(picture.width + 1, -INFINITY);
  for (int y = 0; y < picture.height; ++y)
    for (int c = 0; c < picture.channels; ++c)
      widen(picture.row(y, c), picture.width, lows.data(), highs.data());
  const float least = std::ranges::min(lows);
  const float most = std::ranges::max(highs);
  return least <= most ? ValueRange{least, most} : ValueRange();
}

double relative_rmse(const PictureView& reference, const PictureView& picture) {
  const double scale = 1 / range_of(reference).width();
  return std::sqrt(mean_over_rows(reference, picture, [&](const float* first, const float* second) {
    return sum_squares(first, second, reference.width, scale);
  }));
}

Picture relative_rmse_map(const PictureView& reference, const PictureView& picture) {
  const double scale = 1 / range_of(reference).width();
  Picture map(reference.width, reference.height, 1);
  for (int y = 0; y < reference.height; ++y)
    for (int x = 0; x < reference.width; ++x) {
      double sum = 0;
      for (int c = 0; c < reference.channels; ++c)
        sum += square_at(reference.row(y, c)[x],
                         picture.row(y, std::min(c, picture.channels - 1))[x], scale);
      map.row(y, 0)[x] = static_cast<float>(std::sqrt(sum / reference.channels));
    }
  return map;
}

double percentile_of(Picture picture, double share) {
  const std::int64_t count = picture.view().pixels();
  float* values = picture.row(0, 0);
  float* wanted =
      values + static_cast<std::int64_t>(std::ceil(share * static_cast<double>(count))) - 1;
  std::nth_element(values, wanted, values + count);
  return *wanted;
}

SplitDifference split_difference(const PictureView& reference, const PictureView& picture) {
  return {mean_over_rows(reference, picture,
                         [&](const float* first, const float* second) {
                           return sum_clamped(first, second, reference.width);
                         }),
          mean_over_rows(reference, picture, [&](const float* first, const float* second) {
            return sum_clipped(first, second, reference.width);
          })};
}

}  // namespace perforate::tuner
