#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "perforate/engine.hpp"
#include "test_planes.hpp"

namespace perforate::testing {
namespace {

using namespace engine::planes;
using detail::ceil_div;
using engine::Dither;
using engine::Plan;
using engine::Reconstruct;
using engine::Sample;
using Pattern = std::function<float(int, int, int)>;

template <auto Measure = neighbour_contrast>
void refine(Plane<const float> coarse, const Plan& plan, Plane<std::uint8_t> mask) {
  const Scratch<float> priority(coarse.width, coarse.height);
  sum_stencil<Measure>(coarse, priority);
  refine_by(priority, plan, mask);
}

double share(const Marks& mask, int left, int top, Size size) {
  double count = 0;
  for_pixels(size, [&](int x, int y) {
    ASSERT_LE(mask(left + x, top + y, 0), 1);
    count += mask(left + x, top + y, 0);
  });
  return count / size.width / size.height;
}

Size compact(Size size, int step_x, int step_y) {
  return {ceil_div(size.width, step_x), ceil_div(size.height, step_y)};
}

const std::vector<Pattern>& awkward_maps() {
  static const std::vector<Pattern> maps = {
      noise,
      [](int, int, int) { return 0.0F; },
      [](int, int, int) { return 0.7F; },
      [](int, int, int) { return NAN; },
      [](int x, int y, int) { return noise(x, y) - 0.8F; },
      [](int x, int y, int) { return noise(x, y) < 0.01F ? INFINITY : 1e-3F; },
      [](int x, int y, int) { return std::exp(130 * noise(x, y) - 65); },
      [](int x, int, int) { return x % 2 == 0 ? 1.0F : 0.0F; },
      [](int, int y, int) { return y % 16 == 15 ? 100.0F : 1.0F; },
      [](int x, int y, int) { return x < 9 && y < 9 ? 1.0F : 0.0F; },
  };
  return maps;
}

TEST(Adaptive, KeepsTheCoarseGridAndMeetsTheFraction) {
  for (Size size : kSizes)
    for (int spacing : {1, 2, 3, 4, 8, 19})
      for (float fraction : {0.1F, 0.3F, 0.9F})
        for (const Pattern& pattern : awkward_maps()) {
          const Size cells = compact(size, spacing, spacing);
          const Marks mask(size);
          refine(Picture(cells, 1, pattern).plane(), {Sample::adaptive, {spacing}, fraction},
                 mask.plane());
          const double pixels = size.width * size.height;
          ASSERT_NEAR(share(mask, 0, 0, size),
                      std::max<double>(fraction, cells.width * cells.height / pixels),
                      std::max(0.005, 0.51 / pixels))
              << size.width << "x" << size.height << " spacing " << spacing;
          for_pixels(cells, [&](int i, int j) { ASSERT_EQ(mask(i * spacing, j * spacing, 0), 1); });
        }
}

TEST(Adaptive, RefinesCentredSquaresByPriority) {
  constexpr Size kSize{120, 120};
  for (int spacing : {2, 3, 4}) {
    const Size cells = compact(kSize, spacing, spacing);
    const Picture priority(cells, 1, noise);
    const Marks mask(kSize);
    refine_by(priority.plane(), {Sample::adaptive, {spacing}, 0.5F}, mask.plane());
    const int half = spacing / 2;
    for_pixels({cells.width - 2, cells.height - 2}, [&](int i, int j) {
      const double refined = share(mask, (i + 1) * spacing - half, (j + 1) * spacing - half,
                                   {2 * half + 1, 2 * half + 1});
      if (priority(i + 1, j + 1, 0) > 0.9F) {
        ASSERT_EQ(refined, 1);
      } else if (priority(i + 1, j + 1, 0) < 0.4F && spacing > 2) {
        ASSERT_LT(refined, 1);
      }
    });
  }
}

TEST(Adaptive, CubicPrioritiesIgnoreWhatACubicPredicts) {
  const Picture coarse({64, 64}, 3, [](int x, int y, int c) {
    return x < 32 ? float(x * x) : 1024 + noise(x, y, c);
  });
  const Marks mask({256, 256});
  refine<cubic_misfit>(coarse.plane(), {Sample::adaptive, {4}, 0.3F}, mask.plane());
  EXPECT_EQ(share(mask, 16, 0, {96, 256}), 1.0 / 16);
  refine(coarse.plane(), {Sample::adaptive, {4}, 0.3F}, mask.plane());
  EXPECT_EQ(share(mask, 144, 0, {96, 256}), 1.0 / 16);
}

TEST(Sampling, SpreadsEvenlyOverAFlatPicture) {
  constexpr Size kSize{256, 256};
  const auto flat = [](int, int, int) { return 0.5F; };
  const Marks mask(kSize);
  refine(Picture({64, 64}, 3, flat).plane(), {Sample::adaptive, {4}, 0.4F}, mask.plane());
  for_pixels({4, 4},
             [&](int i, int j) { EXPECT_NEAR(share(mask, 64 * i, 64 * j, {64, 64}), 0.4, 0.04); });
  for (Dither dither : {Dither::ostromoukhov, Dither::floyd_steinberg}) {
    place_samples(Picture(kSize, 1, flat).plane(), {.fraction = 0.1F, .dither = dither},
                  mask.plane());
    // Thin strips would show the seams between bands.
    for_pixels({2, 64}, [&](int i, int j) {
      EXPECT_NEAR(share(mask, 128 * i, 4 * j, {128, 4}), 0.1, 0.035);
    });
  }
}

TEST(Importance, MeetsTheFractionOnAnyMap) {
  for (Size size : kSizes)
    for (Dither dither : {Dither::ostromoukhov, Dither::floyd_steinberg})
      for (float fraction : {0.001F, 0.025F, 0.3F, 0.5F, 0.95F, 1.0F})
        for (size_t i = 0; i < awkward_maps().size(); ++i) {
          const Picture map(size, 1, awkward_maps()[i]);
          const Marks mask(size);
          place_samples(map.plane(), {.fraction = fraction, .dither = dither}, mask.plane());
          const double pixels = size.width * size.height;
          double mean = 0;
          for_pixels(size, [&](int x, int y) { mean += map(x, y, 0) / pixels; });
          ASSERT_NEAR(mean, fraction, 0.01) << size.width << "x" << size.height << " map " << i;
          ASSERT_NEAR(share(mask, 0, 0, size), fraction, std::max(0.02, 1.5 / pixels))
              << size.width << "x" << size.height << " map " << i;
          ASSERT_GT(share(mask, 0, 0, size), 0);
        }
}

TEST(Importance, SamplesInProportionUntilSaturated) {
  const Picture map({300, 200}, 1, [](int x, int, int) {
    return x < 100 ? 1 : x < 200 ? 4 : 1000;
  });
  const Marks mask({300, 200});
  place_samples(map.plane(), {.fraction = 0.5F}, mask.plane());
  EXPECT_NEAR(share(mask, 0, 0, {100, 200}), 0.1, 0.015);
  EXPECT_NEAR(share(mask, 100, 0, {100, 200}), 0.4, 0.015);
  EXPECT_EQ(share(mask, 200, 0, {100, 200}), 1);
}

TEST(Importance, TexturednessFindsDetailAndNotSlopes) {
  for (Size size : kSizes) {
    const Picture guide(
        size, 3, [](int x, int y, int c) { return x < 128 ? float(x) / 256 : noise(x, y, c); });
    const Picture map(size);
    texturedness(guide.plane(), map.plane());
    for_pixels(size, [&](int x, int y) {
      const float smooth = map(0, 0, 0);
      ASSERT_GE(map(x, y, 0), x > 140 ? smooth + 0.02F : 0);
      ASSERT_LT(map(x, y, 0), x < 116 ? smooth + 0.01F : 1);
    });
  }
}

// Noise at a random `fraction` of the pixels, always including the middle one; NaN elsewhere.
struct Sparse {
  Sparse(Size extents, int channels, float fraction, const Pattern& pattern = noise)
      : size(extents),
        mask(size, 1,
             [&](int x, int y, int) {
               return noise(x, y, 9) < fraction || (x == size.width / 2 && y == size.height / 2);
             }),
        before(size, channels,
               [&](int x, int y, int c) { return mask(x, y, 0) != 0 ? pattern(x, y, c) : NAN; }),
        image(before) {}

  bool holds_a_nearest_sample(int x, int y) const {
    for (int distance = 0;; ++distance) {
      bool found = false;
      for (int v = std::max(y - distance, 0); v <= std::min(y + distance, size.height - 1); ++v)
        for (int u : {x - distance + std::abs(v - y), x + distance - std::abs(v - y)}) {
          if (u < 0 || u >= size.width || mask(u, v, 0) == 0) continue;
          found = true;
          bool same = true;
          for (int c = 0; c < image.channels(); ++c)
            same = same && image(x, y, c) == before(u, v, c);
          if (same) return true;
        }
      if (found) return false;
    }
  }

  // Compares with the weighted mean of the samples within `reach`.
  template <class Weight>
  void expect_filtered(int reach, double tolerance, Weight weight_at) const {
    int wrong = 0;
    for_pixels(size, [&](int x, int y) {
      const int c = (x + y) % image.channels();
      double sum = 0;
      double weight = 0;
      for (int v = std::max(y - reach, 0); v <= std::min(y + reach, size.height - 1); ++v)
        for (int u = std::max(x - reach, 0); u <= std::min(x + reach, size.width - 1); ++u) {
          if (mask(u, v, 0) == 0) continue;
          const double share = weight_at(x, y, std::abs(u - x), std::abs(v - y));
          weight += share;
          sum += share * before(u, v, c);
        }
      if (mask(x, y, 0) != 0 || weight == 0)
        wrong += holds_a_nearest_sample(x, y) ? 0 : 1;
      else
        wrong += std::abs(image(x, y, c) - sum / weight) <= tolerance ? 0 : 1;
    });
    EXPECT_EQ(wrong, 0) << size.width << "x" << size.height;
  }

  Size size;
  Marks mask;
  Picture before;
  Picture image;
};

double tent(int distance, double radius) { return std::max(0.0, radius - distance); }

TEST(Fill, NearestIsByManhattanDistance) {
  for (Size size : kSizes)
    for (float fraction : {0.002F, 0.3F}) {
      const Sparse sparse(size, 4, fraction);
      fill_nearest(sparse.image.plane(), sparse.mask.plane());
      sparse.expect_filtered(0, 0, [](int, int, int, int) { return 0; });
    }
}

TEST(Fill, TentMatchesADirectSum) {
  for (Size size : kSizes)
    for (float fraction : {0.01F, 0.2F}) {
      const Sparse sparse(size, 4, fraction);
      fill_tent(sparse.image.plane(), sparse.mask.plane(), 4.5F, 3);
      sparse.expect_filtered(4, 1e-5,
                             [](int, int, int dx, int dy) { return tent(dx, 4.5) * tent(dy, 3); });
    }
}

TEST(Fill, VaryingMatchesADirectSum) {
  const auto radius = [](int x, int y) {
    return 2 + int(noise(x, y, 5) * (x < 128 ? 3.0F : 17.0F));
  };
  for (Size size : kSizes) {
    const Sparse sparse(size, 4, 0.1F);
    const Picture sigma(size, 1, [&](int x, int y, int) {
      return std::sqrt((radius(x, y) * radius(x, y) - 1) / 6.0);
    });
    fill_varying(sparse.image.plane(), sparse.mask.plane(), sigma.plane());
    sparse.expect_filtered(18, 1e-5, [&](int x, int y, int dx, int dy) {
      return tent(dx, radius(x, y)) * tent(dy, radius(x, y));
    });
  }
}

TEST(Fill, GaussianIsCloseToATrueOneUpToTheEdges) {
  for (Size size : kSizes) {
    const Sparse sparse(size, 4, 0.4F);
    fill_gaussian(sparse.image.plane(), sparse.mask.plane(), 4, 2.5F);
    sparse.expect_filtered(
        16, size.width > 1 && size.height > 1 ? 0.04 : 0.1,
        [](int, int, int dx, int dy) { return std::exp(-dx * dx / 32.0 - dy * dy / 12.5); });
  }
}

TEST(Fill, FlatStaysFlatAtAnyWidthAndRange) {
  for (Reconstruct method : {Reconstruct::nearest, Reconstruct::gaussian,
                             Reconstruct::varying_gaussian, Reconstruct::multilinear})
    for (int scatter = 0; scatter < 4; ++scatter)
      for (float sigma : {0.0F, 1e-3F, 3.0F, 40.0F})
        for (float fraction : {0.0F, 0.1F}) {
          constexpr Size kSize{140, 37};
          constexpr float kLevels[] = {65535, -3, 1e-4F};
          const Sparse sparse(kSize, 3, fraction, [&](int, int, int c) { return kLevels[c]; });
          const Picture density(kSize, 1,
                                [](int x, int y, int) { return x < 20 ? 0 : noise(x, y); });
          const engine::Scatter scatters[] = {{{4, 2}, true, sigma},
                                              {{0, 4}, true, sigma},
                                              {{3.2F, 3.2F}, false, sigma, density.plane()},
                                              {{1, 1}, false, sigma}};
          engine::fill_for<engine::kEveryFeature>({.reconstruct = method})(
              sparse.image.plane(), sparse.mask.plane(), scatters[scatter]);
          int wrong = 0;
          for_pixels(kSize, [&](int x, int y) {
            for (int c = 0; c < 3; ++c)
              wrong += std::abs(sparse.image(x, y, c) / kLevels[c] - 1) < 1e-4 ? 0 : 1;
          });
          EXPECT_EQ(wrong, 0) << int(method) << " " << scatter << " " << sigma << " " << fraction;
        }
}

TEST(Fill, VaryingIsPreciseFarFromTheOrigin) {
  for (Size size : {Size{20000, 12}, Size{12, 20000}}) {
    const Sparse sparse(size, 1, 0.3F,
                        [](int x, int y, int) { return x + y < 10000 ? 1e9F : 1e-3F; });
    fill_varying(sparse.image.plane(), sparse.mask.plane(),
                 Picture(size, 1, [](int, int, int) { return 1.5F; }).plane());
    for_pixels(size, [&](int x, int y) {
      ASSERT_TRUE(x + y < 11000 || std::abs(sparse.image(x, y, 0) - 1e-3F) < 1e-8F);
    });
  }
}

TEST(Fill, WithoutSamplesGivesZero) {
  const Picture image({20, 3}, 2);
  fill_tent(image.plane(), Marks({20, 3}, 1, [](int, int, int) { return 0; }).plane(), 2, 2);
  for_pixels({20, 3}, [&](int x, int y) { EXPECT_EQ(image(x, y, 1), 0); });
}

// What the fit at sample (i, j) predicts where the guide is `at`.
template <class Guide>
double predicted(const Picture& samples, Guide guide, int i, int j, int c, double at) {
  double g[9];
  double mean = 0;
  double variance = 1e-4;
  double covariance = 0;
  const auto column = [&](int n) { return std::clamp(i + n % 3 - 1, 0, samples.width() - 1); };
  const auto row = [&](int n) { return std::clamp(j + n / 3 - 1, 0, samples.height() - 1); };
  for (int n = 0; n < 9; ++n) mean += (g[n] = guide(column(n), row(n))) / 9;
  for (int n = 0; n < 9; ++n) {
    variance += (g[n] - mean) * (g[n] - mean) / 9;
    covariance += (g[n] - mean) * samples(column(n), row(n), c) / 9;
  }
  return samples(i, j, c) + covariance / variance * (at - g[4]);
}

TEST(Guided, BlendsTheFitsOfTheFourSamplesAround) {
  for (Size size : kSizes)
    for (Size step : {Size{1, 2}, Size{4, 4}, Size{3, 1}, Size{21, 8}})
      for (int kind = 0; kind < 3; ++kind) {
        const Picture guide(size, kind == 1 ? 1 : 3, noise);
        const auto count = [](int extent, int by) { return (extent + by - 2) / by + 1; };
        const auto column = [&](int i) { return std::min(i * step.width, size.width - 1); };
        const auto row = [&](int j) { return std::min(j * step.height, size.height - 1); };
        const Picture samples({count(size.width, step.width), count(size.height, step.height)},
                              kind == 2 ? 1 : 3,
                              [](int x, int y, int c) { return noise(x, y, c + 3); });
        const Picture out(size, samples.channels());
        guided_upsample(samples.plane(), step.width, step.height, guide.plane(), out.plane());
        int wrong = 0;
        for_pixels(size, [&](int x, int y) {
          const int c = (x + y) % samples.channels();
          const auto lead = [&](int u, int v) -> double {
            if (kind < 2) return guide(u, v, kind == 0 ? c : 0);
            return 0.299 * guide(u, v, 0) + 0.587 * guide(u, v, 1) + 0.114 * guide(u, v, 2);
          };
          const auto at_sample = [&](int i, int j) { return lead(column(i), row(j)); };
          const int i = x / step.width;
          const int j = y / step.height;
          const double right = 1.0 * (x - column(i)) / std::max(column(i + 1) - column(i), 1);
          const double lower = 1.0 * (y - row(j)) / std::max(row(j + 1) - row(j), 1);
          double expected = 0;
          for_pixels({2, 2}, [&](int di, int dj) {
            expected += (di == 1 ? right : 1 - right) * (dj == 1 ? lower : 1 - lower) *
                        predicted(samples, at_sample, std::min(i + di, samples.width() - 1),
                                  std::min(j + dj, samples.height() - 1), c, lead(x, y));
          });
          const bool sampled = (right == 0 || right == 1) && (lower == 0 || lower == 1);
          wrong += std::abs(out(x, y, c) - expected) <= (sampled ? 0 : 1e-4) ? 0 : 1;
        });
        EXPECT_EQ(wrong, 0) << size.width << "x" << size.height << " step " << step.width;
      }
}

TEST(Guided, ResidualIsSmallWhereTheGuideExplainsTheSamples) {
  const Picture guide({257, 193}, 3, noise);
  const Size cells = compact({257, 193}, 4, 2);
  const Picture samples(cells, 3, [&](int i, int j, int c) {
    return i < 32 ? 2 * guide(4 * i, 2 * j, c) - 1 : noise(i, j, c + 3);
  });
  const Picture priority(cells);
  guided_residual(samples.plane(), 4, 2, guide.plane(), priority.plane());
  for_pixels(cells, [&](int i, int j) {
    ASSERT_TRUE(i < 31 ? priority(i, j, 0) < 0.2F : i < 33 || priority(i, j, 0) > 0.5F)
        << i << ", " << j;
  });
}

}  // namespace
}  // namespace perforate::testing
