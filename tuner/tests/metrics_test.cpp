#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "tuner/metrics/colour.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/tests/ciede2000_pairs.hpp"
#include "tuner/tests/helpers.hpp"

namespace perforate::tuner {
namespace {

double error_between(Metric metric, const Picture& a, const Picture& b) {
  return mean_error(metric, prepare_reference(metric, a.view()).view(), b.view());
}

std::array<double, 3> textbook_lab(std::array<double, 3> rgb) {
  for (double& v : rgb) v = v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4);
  const auto f = [](double t) {
    return t > std::pow(6.0 / 29, 3) ? std::cbrt(t) : t / (3 * std::pow(6.0 / 29, 2)) + 4.0 / 29;
  };
  const auto [r, g, b] = rgb;
  const double x = f((0.4124564 * r + 0.3575761 * g + 0.1804375 * b) / 0.95047);
  const double y = f(0.2126729 * r + 0.7151522 * g + 0.0721750 * b);
  const double z = f((0.0193339 * r + 0.1191920 * g + 0.9503041 * b) / 1.08883);
  return {116 * y - 16, 500 * (x - y), 200 * (y - z)};
}

TEST(Lab, MatchesTheDefinitionOverTheWholeCube) {
  constexpr int kLevels = 52;
  Picture cube(kLevels * kLevels, kLevels);
  for (int y = 0; y < kLevels; ++y)
    for (int x = 0; x < cube.width(); ++x) {
      const int levels[] = {x % kLevels, x / kLevels, y};
      for (int c = 0; c < 3; ++c) cube.row(y, c)[x] = levels[c] / (kLevels - 1.0f);
    }
  Picture lab = prepare_reference(Metric::lab, cube.view());
  double worst = 0;
  for (int y = 0; y < kLevels; ++y)
    for (int x = 0; x < cube.width(); ++x) {
      const auto expected = textbook_lab({cube.row(y, 0)[x], cube.row(y, 1)[x], cube.row(y, 2)[x]});
      for (int c = 0; c < 3; ++c) worst = std::max(worst, std::abs(lab.row(y, c)[x] - expected[c]));
    }
  EXPECT_LT(worst, 1e-3);
}

TEST(Lab, ClampsAndScoresOneChannelAsGrey) {
  Picture too_bright(1, 1, 1);
  too_bright.row(0, 0)[0] = INFINITY;
  Picture too_dark(1, 1);
  too_dark.row(0, 1)[0] = -3;
  EXPECT_NEAR(error_between(Metric::lab, too_bright, too_dark), 100, 1e-3);
}

TEST(Ciede2000, MatchesThePublishedPairsInBothOrdersInVectorAndScalarCode) {
  for (const auto& pair : kCiede2000Pairs)
    for (const int count : {1, 64}) {
      Picture rows(count, 2);
      for (int i = 0; i < 6; ++i) std::fill_n(rows.row(i / 3, i % 3), count, pair[i]);
      const ColourRow first = {rows.row(0, 0), rows.row(0, 1), rows.row(0, 2)};
      const ColourRow second = {rows.row(1, 0), rows.row(1, 1), rows.row(1, 2)};
      EXPECT_NEAR(sum_ciede2000(first, second, count) / count, pair[6], 2e-4);
      EXPECT_NEAR(sum_ciede2000(second, first, count) / count, pair[6], 2e-4);
    }
}

double textbook_ssim(const PictureView& a, const PictureView& b) {
  const auto luma = [](const PictureView& picture, int x, int y) {
    x = std::clamp(x, 0, picture.width - 1);
    y = std::clamp(y, 0, picture.height - 1);
    return 0.299 * picture.row(y, 0)[x] + 0.587 * picture.row(y, 1)[x] +
           0.114 * picture.row(y, 2)[x];
  };
  double total = 0;
  for (int y = 0; y < a.height; ++y)
    for (int x = 0; x < a.width; ++x) {
      std::array<double, 6> sums = {};
      for (int j = -5; j <= 5; ++j)
        for (int i = -5; i <= 5; ++i) {
          const double p = luma(a, x + i, y + j);
          const double q = luma(b, x + i, y + j);
          const double terms[] = {1, p, q, p * p, q * q, p * q};
          for (int k = 0; k < 6; ++k) sums[k] += std::exp(-(i * i + j * j) / 4.5) * terms[k];
        }
      for (int k = 5; k >= 0; --k) sums[k] /= sums[0];
      const auto [one, p, q, pp, qq, pq] = sums;
      total += (2 * p * q + 1e-4) * (2 * (pq - p * q) + 9e-4) /
               ((p * p + q * q + 1e-4) * (pp - p * p + qq - q * q + 9e-4));
    }
  return total / static_cast<double>(a.pixels());
}

TEST(Ssim, MatchesTheDefinition) {
  for (const int width : {1, 7, 83}) {
    const Picture a = sample_picture(width, 19, 1);
    const Picture b = sample_picture(width, 19, 7);
    EXPECT_NEAR(error_between(Metric::ssim, a, b), 1 - textbook_ssim(a.view(), b.view()), 1e-4);
  }
}

TEST(Metrics, AreZeroForEqualPicturesAndNanForAnyNan) {
  for (const MetricInfo& metric : kMetrics) {
    const Picture picture = sample_picture(70, 9);
    EXPECT_NEAR(error_between(metric.metric, picture, picture), 0, 1e-6) << metric.name;
    for (int c = 0; c < 3; ++c)
      for (const int x : {3, 69}) {
        Picture spoilt = picture;
        spoilt.row(4, c)[x] = NAN;
        EXPECT_TRUE(std::isnan(error_between(metric.metric, picture, spoilt))) << metric.name;
        EXPECT_TRUE(holds_nan(spoilt.view()));
      }
  }
}

}  // namespace
}  // namespace perforate::tuner
