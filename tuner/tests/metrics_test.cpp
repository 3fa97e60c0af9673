#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "tuner/metrics/colour.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/metrics/visibility.hpp"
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

// The sample picture, with each value changed by change(value, x, channel).
Picture changed(int channels, const auto& change) {
  Picture sample = sample_picture(100, 20);
  Picture picture(100, 20, channels);
  for (int y = 0; y < 20; ++y)
    for (int c = 0; c < channels; ++c)
      for (int x = 0; x < 100; ++x) picture.row(y, c)[x] = change(sample.row(y, c % 3)[x], x, c);
  return picture;
}

TEST(Metrics, CountAlphaAsLightness) {
  const auto with_alpha = [](float alpha) {
    return changed(4, [=](float value, int, int c) { return c == 3 ? alpha : value; });
  };
  EXPECT_NEAR(error_between(Metric::lab, with_alpha(0.89F), with_alpha(0)), 89, 1e-3);
  EXPECT_NEAR(error_between(Metric::ciede2000, with_alpha(0.5F), with_alpha(2)), 50, 1e-3);
  EXPECT_NEAR(error_between(Metric::ssim, with_alpha(0.89F), with_alpha(0)), 1, 1e-3);
  for (const MetricInfo& metric : kMetrics) {
    EXPECT_NEAR(error_between(metric.metric, with_alpha(0.5F), with_alpha(0.5F)), 0, 1e-6);
    EXPECT_TRUE(std::isnan(error_between(metric.metric, with_alpha(1), with_alpha(NAN))));
  }
}

TEST(Rmse, IsAShareOfTheRangeOverAllChannelsAndSurvivesInfinities) {
  const auto ramp = [](float shift, float last) {
    return changed(2, [=](float, int x, int c) {
      return x == 99 ? last : std::min(x, 50) * 4.0F - 100 + c * shift;
    });
  };
  EXPECT_NEAR(error_between(Metric::rmse, ramp(0, 0), ramp(20, 0)), 0.1 * std::sqrt(0.495), 1e-6);
  EXPECT_EQ(error_between(Metric::rmse, ramp(0, INFINITY), ramp(0, INFINITY)), 0);
  EXPECT_NEAR(error_between(Metric::rmse, ramp(0, INFINITY), ramp(0, 0)), 0.1, 1e-6);
  const Picture flat = changed(1, [](float, int, int) { return 0.0F; });
  EXPECT_EQ(error_between(Metric::rmse, flat, changed(1, [](float, int, int) { return 3.0F; })), 3);
}

TEST(Visibility, TellsOvershootFromValuesThatAreNoColours) {
  const auto is_hidden = [](const auto& change) {
    return visibility_of(changed(3, change).view()).is_much_hidden();
  };
  EXPECT_FALSE(is_hidden([](float value, int, int) { return 1.3F * value - 0.15F; }));
  EXPECT_FALSE(is_hidden([](float value, int x, int) { return x == 0 ? INFINITY : value; }));
  EXPECT_TRUE(is_hidden([](float value, int, int) { return 255 * value; }));
  EXPECT_TRUE(is_hidden([](float value, int, int) { return (value - 0.5F) / 20; }));
  EXPECT_TRUE(is_hidden([](float value, int, int c) { return c == 2 ? value + 1 : value; }));
  EXPECT_TRUE(is_hidden([](float value, int x, int) { return x < 2 ? 50 : value; }));
  EXPECT_TRUE(is_hidden([](float value, int x, int) { return x < 60 ? INFINITY : value; }));
}

TEST(Metrics, NoticeDamageToWhatTheyClamp) {
  const auto highlights = [](float level, float shift) {
    return changed(3, [=](float value, int x, int) { return (x < 5 ? level : value) + shift; });
  };
  for (const Metric metric : {Metric::lab, Metric::ssim}) {
    const Picture prepared = prepare_reference(metric, highlights(1.5F, 0).view());
    const auto hides = [&](const Picture& picture) {
      return hides_damage(metric, prepared.view(), picture.view());
    };
    EXPECT_TRUE(hides(highlights(1, 0)));
    EXPECT_FALSE(hides(highlights(1.5F, 0.01F)));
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
