// Under every sampler and reconstructor a sample keeps its bits, and no NaN is made up.
#include <bit>
#include <cfloat>
#include <functional>

#include "runtime/tests/test_stages.hpp"

namespace perforate::testing {
namespace {

using namespace engine;

template <class T>
using Values = std::function<T(int, int, int)>;

constexpr Size kPicture{70, 21};

// Copies `in` by the plan, and marks the pixels that were computed.
template <class T>
Image<T> copy_of(const Image<T>& in, const Plan& plan, const Image<float>& hint,
                 Image<bool>& computed) {
  Image<T> out(lazy, in.width(), in.height(), in.channels());
  computed = Image<bool>(in.width(), in.height(), 1);
  Stage<kEveryFeature> stage(out, plan);
  const auto target = stage.writes(out, out.channels());
  stage.guide(hint);
  if (plan.reconstruct == Reconstruct::nearest) stage.importance(hint);
  EXPECT_TRUE(run_pixels(stage, [&](Pixel at) {
    for (const int c : channels(in)) at(target, c) = in(at.x, at.y, c);
    computed(at.x, at.y, 0) = true;
  }));
  // Head and tail compute whole rows, and drop the surplus.
  const int kept = kept_count(plan, in.width() * in.height());
  for (auto [x, y] : each(in, "surplus")) {
    const int index = y * in.width() + x;
    if (plan.sample == Sample::head) computed(x, y, 0) = index < kept;
    if (plan.sample == Sample::tail) computed(x, y, 0) = index >= in.width() * in.height() - kept;
  }
  return out;
}

// Patches of the values, and single pixels of them.
template <class T>
Values<T> mixture(const std::vector<T>& values) {
  return [=](int x, int y, int c) {
    const float choice = x < 35 ? noise(x, y, c) : noise(x / 9, y / 7, c);
    return values[static_cast<std::size_t>(choice * static_cast<float>(values.size()))];
  };
}

const Values<float> kHostile =
    mixture<float>({INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, 0.0F, -0.0F, 1e-42F, 0.5F});

// `between` judges a pixel that was skipped.
template <class T>
void check_every_plan(const Values<T>& values,
                      const std::function<bool(T, T, const Plan&)>& between,
                      const Values<float>& hints = kHostile) {
  for (const Size size : {Size{1, 1}, Size{3, 5}, kPicture})
    for (const Plan& plan : every_plan()) {
      const TestPlane<T> in(size, 2, values);
      Image<bool> computed;
      const Image<T> out = copy_of<T>(in, plan, Picture(size, 2, hints), computed);
      for (auto [x, y] : each(in, "check"))
        for (const int c : channels(in))
          ASSERT_TRUE(computed(x, y, 0) ? same_bits(out(x, y, c), in(x, y, c))
                                        : plan.reconstruct == Reconstruct::none ||
                                              between(out(x, y, c), in(x, y, c), plan))
              << describe(plan) << " at " << x << ", " << y << ": " << out(x, y, c) << " for "
              << in(x, y, c);
    }
}

template <class T>
void check_reals(T odd_nan) {
  using Limits = std::numeric_limits<T>;
  const auto is_number = [](T value, T, const Plan&) { return !std::isnan(value); };
  const T most = Limits::max();
  check_every_plan<T>(mixture<T>({Limits::infinity(), -Limits::infinity(), most, -most, 0, -T{0},
                                  Limits::denorm_min(), T{1} / 3}),
                      is_number);
  check_every_plan<T>(mixture<T>({most, -most, 1}),
                      [](T value, T, const Plan&) { return std::isfinite(value); });
  check_every_plan<T>(mixture<T>({-T{0}, 1}), is_number);
  check_every_plan<T>(
      [](int x, int y, int c) { return x == 68 && y == 18 && c == 1 ? Limits::infinity() : 1; },
      is_number);
  check_every_plan<T>(mixture<T>({odd_nan, -T{0}, 1}), [](T, T, const Plan&) { return true; });
  check_every_plan<T>(mixture<T>({Limits::infinity()}),
                      [](T value, T exact, const Plan&) { return value == exact; });
}

template <class T>
void check_wide(T large) {
  using Limits = std::numeric_limits<T>;
  check_every_plan<T>(mixture<T>({Limits::max(), Limits::lowest(), large, 1}),
                      [](T, T, const Plan&) { return true; });
  const auto is_exact = [](T value, T exact, const Plan&) { return value == exact; };
  check_every_plan<T>([=](int, int, int c) { return c == 0 ? large : Limits::max(); }, is_exact);
  // A slope far below what floats resolve at this level is still interpolated.
  check_every_plan<T>([=](int x, int, int) { return large + T(8 * x); },
                      [](T value, T exact, const Plan& plan) {
                        const bool linear = plan.sample == Sample::grid &&
                                            plan.reconstruct == Reconstruct::multilinear;
                        return std::abs(difference(value, exact)) <=
                               (linear ? 16 : 8 * kPicture.width);
                      },
                      [](int, int, int) { return 0.5F; });
}

TEST(Samples, OfFloatsKeepTheirBits) { check_reals(std::bit_cast<float>(0xFFA12345U)); }

TEST(Samples, OfDoublesKeepTheirBits) {
  check_reals(std::bit_cast<double>(0xFFF4000000012345U));
  check_wide(1e15 + 0.25);
}

TEST(Samples, Of32BitIntegersKeepTheirBits) { check_wide<std::uint32_t>(4'000'000'001); }
TEST(Samples, Of64BitIntegersKeepTheirBits) {
  check_wide<std::int64_t>(-4'000'000'000'000'000'001);
}

TEST(WidePixels, AreInterpolatedAndKeepFlatAreasFlat) {
  constexpr std::int64_t kLarge = 4'000'000'000'000'000'001;
  const TestPlane<std::int64_t> in({140, 40}, 2, [](int x, int, int c) {
    return c == 0 ? kLarge + 8 * x : x < 70 ? 7 : kLarge;
  });
  const Picture flat({140, 40}, 1, [](int, int, int) { return 0.5F; });
  for (const Reconstruct method : {Reconstruct::multilinear, Reconstruct::guided})
    for (const Sample sample : {Sample::grid, Sample::adaptive}) {
      Image<bool> computed;
      const auto out =
          copy_of<std::int64_t>(in, {sample, {4, 4}, 1.0F / 16, method}, flat, computed);
      for (const int x : {9, 30, 101, 127})
        for (const int c : {0, 1}) EXPECT_EQ(out(x, 18, c), in(x, 18, c)) << x;
    }
}

template <class T, Reconstruct Method>
void check_points(const Values<T>& values) {
  const TestPlane<T> in(kPicture, 2, values);
  Image<bool> computed;
  const Image<T> stored = copy_of<T>(in, {Sample::grid, {4, 3}, 1, Method}, {}, computed);
  const Image<T> on_demand =
      copy_of<T>(in, {Sample::grid, {4, 3}, 1, Method, 0, true}, {}, computed);
  const PointReader<T, Method, 4, 3> reader(on_demand.pixels());
  ASSERT_TRUE(reader.valid());
  for (auto [x, y] : each(in, "check")) {
    const T value = reader.template read<kAnyPhase, kAnyPhase>(x, y, 1);
    ASSERT_TRUE(computed(x, y, 0) ? same_bits(value, in(x, y, 1)) : value == stored(x, y, 1))
        << x << ", " << y;
  }
}

TEST(Samples, KeepTheirBitsWhenReadOneByOne) {
  const auto floats = mixture<float>({INFINITY, -INFINITY, 0.0F, -0.0F});
  check_points<float, Reconstruct::multilinear>(floats);
  check_points<float, Reconstruct::cubic>(floats);
  check_points<std::int64_t, Reconstruct::multilinear>(
      mixture<std::int64_t>({INT64_MAX, INT64_MAX - 77}));
}

// A frame of one pixel is what neither repeating nor extrapolating the samples would find.
TEST(FarEdges, AreAsCloseAsTheNearOnes) {
  const Size size{68, 36};
  const Picture in(size, 1, [&](int x, int y, int) {
    const int depth = std::min({x, y, size.width - 1 - x, size.height - 1 - y});
    return depth == 0 ? 0 : 0.5F;
  });
  const Picture flat(size, 1, [](int, int, int) { return 0.5F; });
  for (Plan plan : every_plan()) {
    const bool has_grid = plan.sample == Sample::grid || plan.sample == Sample::adaptive;
    if (!has_grid || plan.reconstruct == Reconstruct::none) continue;
    plan.fraction = 1.0F / 16;
    Image<bool> computed;
    const Image<float> out = copy_of<float>(in, plan, flat, computed);
    materialise(out.pixels());
    const auto error = [&](int x, int y) { return std::abs(out(x, y, 0) - in(x, y, 0)); };
    double near = 0;
    double far = 0;
    for (int depth = 0; depth < 8; ++depth) {
      near += error(depth, 12) + error(32, depth);
      far += error(size.width - 1 - depth, 12) + error(32, size.height - 1 - depth);
    }
    EXPECT_LE(far, near) << describe(plan);
    EXPECT_EQ(error(size.width - 1, 12) + error(32, size.height - 1), 0) << describe(plan);
  }
}

TEST(FarEdges, OfTreesAreTheNearestLevels) {
  const TestPlane<std::uint16_t> in({70, 14}, 1,
                                    [](int x, int y, int) { return 65535 * noise(x, y); });
  Image<bool> computed;
  const auto out =
      copy_of<std::uint16_t>(in, {Sample::grid, {8, 8}, 1, Reconstruct::tree}, {}, computed);
  for (int past = 1; past <= 5; ++past) {
    EXPECT_NEAR(out(64 + past, 8, 0), std::lerp(in(64, 8, 0), in(69, 8, 0), past / 5.0), 0.5);
    EXPECT_NEAR(out(16, 8 + past, 0), std::lerp(in(16, 8, 0), in(16, 13, 0), past / 5.0), 0.5);
  }
  const Rgb565 ends[] = {Rgb565::pack({0, 255, 0}), Rgb565::pack({255, 0, 0})};
  EXPECT_EQ(TreeFilter<Rgb565>::Mixer(1, 4, 3)(ends).bits, 10 << 11 | 42 << 5);
}

TEST(MergedTaps, SumTheReconstructedImageUpToTheFarEdges) {
  for (const Size size : {Size{3, 5}, Size{301, 43}, Size{303, 41}, Size{300, 44}})
    for (const int step : {2, 4}) {
      const Picture in(size, 1, noise);
      Image<bool> computed;
      const Image<float> coarse = copy_of<float>(
          in, {Sample::grid, {step, 2}, 1, Reconstruct::multilinear, 0, true}, {}, computed);
      Image<float> out(size.width, size.height, 1);
      Stage<kEveryFeature> stage(out, {Sample::grid, {4, 4}, 1, Reconstruct::nearest});
      const auto target = stage.writes(out, 1);
      auto& sum = stage.merged_taps(coarse, {{1, 1}});
      const Span reach(-5, 5, 1);
      const auto window =
          stage.window(coarse, reach.snapped(sum.spacing(0)), reach.snapped(sum.spacing(1)));
      for (const auto [i, j] : each(radius(5), radius(5), "taps"))
        sum.add(noise(i + 5, j + 5) / 60, {{i, j}});
      computed = Image<bool>(size.width, size.height, 1);
      ASSERT_TRUE(run_pixels(stage, [&](Pixel at) {
        computed(at.x, at.y, 0) = true;
        at(target, 0) = 0;
        for (const auto& tap : sum)
          at(target, 0) += tap.weight * at(window, tap.offset[0], tap.offset[1], 0);
      }));
      materialise(coarse.pixels());
      ASSERT_TRUE(computed(size.width - 1, size.height - 1, 0));
      for (const auto [x, y] : each(out, "check")) {
        if (!computed(x, y, 0)) continue;
        double expected = 0;
        for (const auto [i, j] : each(radius(5), radius(5), "taps"))
          expected += noise(i + 5, j + 5) / 60 * coarse.clamped(x + i, y + j, 0);
        ASSERT_NEAR(out(x, y, 0), expected, 1e-5) << x << ", " << y << " of " << size.width;
      }
    }
}

TEST(MergedTaps, GiveWayWhereSamplesAreInfinite) {
  const Picture in(kPicture, 1, [](int x, int y, int) {
    return x == 7 && y == 8 ? INFINITY : x == 7 && y == 12 ? -INFINITY : noise(x, y);
  });
  const Plan plan{Sample::grid, {1, 4}, 1, Reconstruct::multilinear, 0, true};
  Image<bool> computed;
  const Image<float> rows = copy_of<float>(in, plan, {}, computed);
  Image<float> out(kPicture.width, kPicture.height, 1);
  Stage<kEveryFeature> stage(out, plan);
  const auto target = stage.writes(out, 1);
  auto& sum = stage.merged_taps(rows, {{1, 1}});
  const auto window = stage.window(rows, Span(0), Span(0, 2, 1).snapped(sum.spacing(1)));
  for (int j = 0; j < 3; ++j) sum.add(0.25F, {{0, j}});
  ASSERT_EQ(sum.end() - sum.begin(), 2);
  ASSERT_TRUE(run_pixels(stage, [&](Pixel at) {
    at(target, 0) = 0;
    for (const auto& tap : sum) at(target, 0) += tap.weight * at(window, 0, tap.offset[1], 0);
  }));
  materialise(rows.pixels());
  EXPECT_EQ(out(7, 8, 0), INFINITY);
  EXPECT_EQ(out(7, 12, 0), -INFINITY);
  for (int y = 0; y < kPicture.height; y += 4)
    EXPECT_NEAR(out(9, y, 0),
                (rows(9, y, 0) + rows.clamped(9, y + 1, 0) + rows.clamped(9, y + 2, 0)) / 4, 1e-6);
}

TEST(Prefilter, MakesNoNaNAndKeepsWidePixelsFlat) {
  Image<float> filtered;
  prefilter<float>(Picture(kPicture, 1, kHostile), filtered);
  for (auto [x, y] : each(filtered, "check")) ASSERT_FALSE(std::isnan(filtered(x, y, 0)));

  const auto level = [](int, int, int) { return std::int64_t{4'000'000'000'000'000'001}; };
  Image<std::int64_t> flat;
  prefilter<std::int64_t>(TestPlane<std::int64_t>(kPicture, 1, level), flat);
  EXPECT_TRUE(has_pixels(flat, level));
}

TEST(CopiedChannels, KeepThePrecisionOfWidePixels) {
  const TestPlane<std::uint32_t> guide(kPicture, 2,
                                       [](int x, int, int) { return 4'000'000'001U + x; });
  Image<double> out(kPicture.width, kPicture.height, 2);
  Stage<kEveryFeature> stage(out, {.channels = 1});
  stage.writes(out, 2);
  stage.guide(guide);
  ASSERT_TRUE(run_pixels(stage, [](Pixel) {}));
  EXPECT_NEAR(out(5, 5, 1) * UINT32_MAX, 4'000'000'006, 1e-3);
}

}  // namespace
}  // namespace perforate::testing
