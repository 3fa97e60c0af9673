#include "tuner/metrics/ssim.hpp"

#include <algorithm>
#include <array>

#include "tuner/metrics/vector_math.hpp"

namespace perforate::tuner {
namespace {

using vector_math::clamp_to_unit;

constexpr int kRadius = 5;
constexpr int kTaps = 2 * kRadius + 1;
constexpr float kWindow[kTaps] = {0.00102838f, 0.00759876f, 0.03600077f, 0.10936069f,
                                  0.21300554f, 0.26601172f, 0.21300554f, 0.10936069f,
                                  0.03600077f, 0.00759876f, 0.00102838f};
constexpr float kC1 = 0.01f * 0.01f;
constexpr float kC2 = 0.03f * 0.03f;

// Moments of the pictures' sum and difference: small errors then survive single precision.
enum Moment { kSum, kDifference, kSumSquared, kDifferenceSquared, kMoments };

using Rows = std::array<const float*, kTaps>;

PERFORATE_VECTORISED void luma_row(const float* red, const float* green, const float* blue,
                                   int count, float* __restrict out) {
  for (int i = 0; i < count; ++i)
    out[i] = 0.299f * clamp_to_unit(red[i]) + 0.587f * clamp_to_unit(green[i]) +
             0.114f * clamp_to_unit(blue[i]);
}

PERFORATE_VECTORISED void vertical_moments(Rows first, Rows second, int count, float* out,
                                           std::ptrdiff_t pitch) {
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    float sum = 0;
    float difference = 0;
    float sum_squared = 0;
    float difference_squared = 0;
#pragma GCC unroll 11
    for (int tap = 0; tap < kTaps; ++tap) {
      const float s = first[tap][i] + second[tap][i];
      const float d = first[tap][i] - second[tap][i];
      sum += kWindow[tap] * s;
      difference += kWindow[tap] * d;
      sum_squared += kWindow[tap] * s * s;
      difference_squared += kWindow[tap] * d * d;
    }
    out[kSum * pitch + i] = sum;
    out[kDifference * pitch + i] = difference;
    out[kSumSquared * pitch + i] = sum_squared;
    out[kDifferenceSquared * pitch + i] = difference_squared;
  }
}

[[gnu::always_inline]] inline float windowed(const float* values) {
  float sum = 0;
#pragma GCC unroll 11
  for (int tap = 0; tap < kTaps; ++tap) sum += kWindow[tap] * values[tap];
  return sum;
}

[[gnu::always_inline]] inline float dissimilarity(const float* moments, std::ptrdiff_t pitch) {
  const float s = vector_math::power<2>(windowed(moments + kSum * pitch));
  const float d = vector_math::power<2>(windowed(moments + kDifference * pitch));
  const float s_variance = windowed(moments + kSumSquared * pitch) - s;
  const float d_variance = windowed(moments + kDifferenceSquared * pitch) - d;
  const float luminance_loss = 2 * d / (s + d + 2 * kC1);
  const float structure_loss = 2 * d_variance / (s_variance + d_variance + 2 * kC2);
  return luminance_loss + structure_loss - luminance_loss * structure_loss;
}

PERFORATE_VECTORISED float sum_dissimilarity(const float* moments, std::ptrdiff_t pitch,
                                             int count) {
  float total = 0;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < count; ++i) total += dissimilarity(moments + i, pitch);
  return total;
}

PERFORATE_VECTORISED void list_dissimilarity(const float* moments, std::ptrdiff_t pitch, int count,
                                             float* __restrict out) {
  for (int i = 0; i < count; ++i) out[i] = dissimilarity(moments + i, pitch);
}

// Calls use(y, moments, pitch) for each row, the moments being windowed along y alone.
template <class Use>
void for_each_row(const PictureView& first, const PictureView& second, const Use& use) {
  const int width = first.width;
  Picture moments(width + 2 * kRadius, 1, kMoments);
  for (int y = 0; y < first.height; ++y) {
    Rows first_rows;
    Rows second_rows;
    for (int tap = 0; tap < kTaps; ++tap) {
      const int source = std::clamp(y + tap - kRadius, 0, first.height - 1);
      first_rows[tap] = first.row(source, 0);
      second_rows[tap] = second.row(source, 0);
    }
    vertical_moments(first_rows, second_rows, width, moments.row(0, 0) + kRadius, moments.width());
    for (int moment = 0; moment < kMoments; ++moment) {
      float* row = moments.row(0, moment);
      std::fill_n(row, kRadius, row[kRadius]);
      std::fill_n(row + kRadius + width, kRadius, row[kRadius + width - 1]);
    }
    use(y, moments.row(0, 0), moments.width());
  }
}

}  // namespace

Picture luma(const PictureView& picture) {
  Picture grey(picture.width, picture.height, 1);
  for (int y = 0; y < picture.height; ++y)
    luma_row(picture.colour_row(y, 0), picture.colour_row(y, 1), picture.colour_row(y, 2),
             picture.width, grey.row(y, 0));
  return grey;
}

double mean_ssim(const PictureView& first, const PictureView& second) {
  double sum = 0;
  for_each_row(first, second, [&](int, const float* moments, std::ptrdiff_t pitch) {
    sum += sum_dissimilarity(moments, pitch, first.width);
  });
  return 1 - sum / static_cast<double>(first.pixels());
}

Picture dissimilarity_map(const PictureView& first, const PictureView& second) {
  Picture map(first.width, first.height, 1);
  for_each_row(first, second, [&](int y, const float* moments, std::ptrdiff_t pitch) {
    list_dissimilarity(moments, pitch, first.width, map.row(y, 0));
  });
  return map;
}

}  // namespace perforate::tuner
