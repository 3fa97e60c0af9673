// Stages over a rectangle, stages that run in order, and stages that give up.
#include <numeric>

#include "perforate/stage/observed.hpp"
#include "runtime/tests/test_stages.hpp"

namespace perforate::testing {
namespace {

using namespace engine;
using AnyStage = Stage<kEveryFeature>;

constexpr Size kSize{150, 41};

bool holds(Range range, int value) { return value >= range.first && value < range.last; }
float old_pixel(int x, int y, int c) { return 5 + noise(y, x, c); }

// Runs the bands from the bottom up, so that a stage cannot count on their order.
Executor backwards() {
  return {3, [](int, int tasks, Executor::Task task, const void* context) {
            while (tasks-- > 0) task(context, tasks);
          }};
}

// Adds the squares to the old pixels if `adds`.
bool square(const Image<float>& in, Image<float>& out, const Plan& plan, Range xs, Range ys,
            bool adds) {
  AnyStage stage(out, plan);
  stage.within(xs, ys);
  stage.use(backwards());
  stage.fuse();
  const auto target = stage.writes(out, adds ? 0 : out.channels());
  const auto window = stage.window(in, Span(0), Span(0));
  stage.guide(in);
  return run_pixels(stage, [=](Pixel at) {
    for (const int c : at.tile.computed({0, 2}))
      at(target, c) = (adds ? at(target, c) : 0) + at(window, 0, 0, c) * at(window, 0, 0, c);
  });
}

TEST(Within, AsWrittenVisitsTheRectangleInsideTheImage) {
  const Image<float> image(6, 4, 1);
  const auto visited = [&](const auto& loop) {
    std::vector<int> all;
    for (const auto [x, y] : loop) all.push_back(10 * y + x);
    return all;
  };
  using All = std::vector<int>;
  const auto loop = each(image, "part");
  EXPECT_EQ(visited(loop.guide(image).within({1, 3}, {2, 4}).importance(image)),
            (All{21, 22, 31, 32}));
  EXPECT_EQ(visited(loop.within({4, 99}, {-5, 1})), (All{4, 5}));
  EXPECT_EQ(visited(loop.within({3, 1}, {0, 4})), All{});
  EXPECT_EQ(visited(loop.within({0, 6}, {7, 9})), All{});
  EXPECT_EQ(visited(taps(loop.within({1, 6}, {1, 4}), {Sample::grid, {4, 2}})),
            (All{11, 15, 31, 35}));
}

TEST(Within, GivesWhatTheStageGivesOnTheRectangleAlone) {
  std::vector<Plan> plans = every_plan();
  plans.push_back({});
  plans.push_back({.channels = 1});
  plans.push_back({Sample::grid, {2, 2}, 1, Reconstruct::cubic, 0, true, 1});
  const Picture in(kSize, 2, noise);
  for (const Box<2>& box : {Box<2>{{{7, 141}, {3, 38}}}, Box<2>{{{149, 400}, {-3, 1}}}})
    for (const Plan& plan : plans)
      for (const int kind : {0, 1, 2, 3}) {
        SCOPED_TRACE(describe(plan) + ", kind " + std::to_string(kind));
        const bool adds = kind % 2 == 1;
        const bool is_lazy = kind >= 2;
        const Range xs = detail::overlap(box.ranges[0], {0, kSize.width});
        const Range ys = detail::overlap(box.ranges[1], {0, kSize.height});
        const auto before = [&](int x, int y, int c) { return is_lazy ? 0 : old_pixel(x, y, c); };
        const auto cut = [&](auto pixel) {
          return Picture({xs.size(), ys.size()}, 2,
                         [&](int x, int y, int c) { return pixel(x + xs.first, y + ys.first, c); });
        };
        Picture alone = cut(before);
        ASSERT_TRUE(square(cut(noise), alone, plan, {0, 999}, {0, 999}, adds));

        Image<float> out = Picture(kSize, 2, old_pixel);
        if (is_lazy) out = Image<float>(lazy, kSize.width, kSize.height, 2);
        ASSERT_TRUE(square(in, out, plan, box.ranges[0], box.ranges[1], adds));
        ASSERT_TRUE(has_pixels(out, [&](int x, int y, int c) {
          return holds(xs, x) && holds(ys, y) ? alone(x - xs.first, y - ys.first, c)
                                              : before(x, y, c);
        }));
      }
}

TEST(Within, LeavesAnEmptyRectangleToTheLoopAsWritten) {
  const Picture in(kSize, 2, noise);
  Image<float> out(lazy, kSize.width, kSize.height, 2);
  EXPECT_FALSE(square(in, out, {}, {9, 2}, {0, 9}, false));
  ASSERT_TRUE(out.pixels().stored());
  EXPECT_TRUE(has_pixels(out, [](int, int, int) { return 0.0F; }));
}

TEST(Within, KeepsPixelsThatAnEarlierStagePutOff) {
  const Picture in(kSize, 2, noise);
  const Picture zero(kSize, 2, [](int, int, int) { return 0; });
  Image<float> out(lazy, kSize.width, kSize.height, 2);
  ASSERT_TRUE(square(in, out, {}, {0, 999}, {0, 999}, false));
  ASSERT_FALSE(out.pixels().stored());
  ASSERT_TRUE(square(zero, out, {}, {0, 10}, {0, 999}, false));
  EXPECT_TRUE(has_pixels(
      out, [](int x, int y, int c) { return x < 10 ? 0 : noise(x, y, c) * noise(x, y, c); }));
}

TEST(Within, ReportsItsSamplesWhereTheyLieInTheImage) {
  static std::vector<int> seen;
  const Observer observer{[](int) { return -1; }, [](int, int, int) { seen.clear(); },
                          [](int, const int* xs, int count, int y) {
                            for (int n = 0; n < count; ++n) seen.push_back(10 * y + xs[n]);
                          }};
  const std::vector<int> expected{11, 15, 31, 35};
  const Plan plan{Sample::grid, {4, 2}};
  Image<float> out(6, 4, 1);
  perforate_observer = &observer;
  {
    ObservedStage stage(0, out, plan);
    stage.within({1, 6}, {1, 4});
    stage.writes(out, 1);
    EXPECT_TRUE(stage.can_run() && stage.run([](const Tile& tile) { report_samples(0, tile); }));
  }
  EXPECT_EQ(seen, expected);
  observed(0, each(out, "scatter").within({1, 6}, {1, 4}), plan);
  EXPECT_EQ(seen, expected);
  perforate_observer = nullptr;
}

TEST(InOrder, RunsRowByRowWithoutAnOutput) {
  const Picture in(kSize, 1, noise);
  for (const Range ys : {Range{0, kSize.height}, Range{5, 30}}) {
    AnyStage stage(in);
    stage.within({0, kSize.width}, ys);
    stage.in_order();
    stage.use(backwards());
    stage.fuse();
    const auto window = stage.window(in, Span(0), Span::of(radius(4)));
    std::vector<int> rows;
    ASSERT_TRUE(run_pixels(stage, [&](Pixel at) {
      if (at.n > 0) return;
      EXPECT_EQ(at.tile.rows, 1);
      EXPECT_EQ(at(window, 0, 4, 0), in.clamped(0, at.y + 4, 0));
      rows.push_back(at.y);
    }));
    std::vector<int> expected(ys.size());
    std::iota(expected.begin(), expected.end(), ys.first);
    EXPECT_EQ(rows, expected);
  }
}

TEST(MayFail, LeavesTheImagesReadyForTheLoopAsWritten) {
  const Picture source(kSize, 2, noise);
  const Plan plans[] = {{},
                        {Sample::grid, {2, 2}, 1, Reconstruct::cubic, 0, true},
                        {Sample::adaptive, {2}, 0.5F, Reconstruct::multilinear}};
  for (const Plan& plan : plans)
    for (int kind = 0; kind < 16; ++kind) {
      SCOPED_TRACE(describe(plan) + ", kind " + std::to_string(kind));
      const bool keeps_pixels = (kind & 1) != 0;
      const bool is_lazy = (kind & 2) != 0;
      const bool fails = (kind & 4) != 0;
      Image<float> in(lazy, kSize.width, kSize.height, 2);
      ASSERT_TRUE(square(source, in, {}, {0, 999}, {0, 999}, false));
      Image<float> out = Picture(kSize, 1, old_pixel);
      if (is_lazy) out = Image<float>(lazy, kSize.width, kSize.height, 1);

      AnyStage stage(out, plan);
      stage.within({kind & 8, 999}, {0, 999});
      stage.fuse();
      stage.may_fail(keeps_pixels);
      const auto target = stage.writes(out, keeps_pixels ? 1 : 0);
      stage.window(in, Span(0), Span(0));
      EXPECT_NE(fails, run_pixels(stage, [&](Pixel at) {
                  at(target, 0) = 2;
                  if (fails && at.y == 20) at.tile.fail();
                }));
      ASSERT_TRUE(out.pixels().stored());
      EXPECT_EQ(in.pixels().stored(), fails);
      EXPECT_TRUE(has_pixels(out, [&](int x, int y, int c) {
        return !fails && x >= (kind & 8) ? 2 : is_lazy ? 0 : old_pixel(x, y, c);
      }));
    }
}

}  // namespace
}  // namespace perforate::testing
