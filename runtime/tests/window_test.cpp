// Windows give the pixels that their indices name, however those treat the border.
#include <functional>

#include "runtime/tests/test_stages.hpp"

namespace perforate::testing {
namespace {

using namespace engine;
using Index = std::function<int(int position, int extent)>;

constexpr Features kGrid =
    feature(Sample::grid) | feature(Reconstruct::none) | feature(Reconstruct::nearest);

constexpr Plan kToTheEdges{Sample::grid, {3, 2}, 1, Reconstruct::nearest};

const std::pair<const char*, Index> kIndices[] = {
    {"clamp", [](int at, int) { return at; }},
    {"shifted clamp", [](int at, int) { return at - 70; }},
    {"inner clamp", [](int at, int extent) { return detail::clamp(at, 1, extent - 3); }},
    {"wrap", [](int at, int extent) { return detail::floor_mod(at, extent); }},
    {"mirror", [](int at, int extent) { return at < extent ? std::abs(at) : 2 * extent - 2 - at; }},
    {"flip", [](int at, int extent) { return extent - 1 - at; }},
    {"enlarge", [](int at, int) { return at * 2 / 5; }},
    {"scramble", [](int at, int extent) { return detail::floor_mod(at * at * 7, extent); }},
};

template <class T>
TestPlane<T> noisy(Size size) {
  return {size, 2, [](int x, int y, int c) { return 255 * noise(x, y, c); }};
}

// Counts the taps at which a window differs from the image.
template <class T>
int wrong_taps(const Image<T>& in, const Index& index, Reach across, Reach down, const Plan& plan,
               Range xs = {0, 1000}, Range ys = {0, 1000}) {
  Image<T> out(in.width(), in.height(), 1);
  const auto column = [&](int at) { return index(at, in.width()); };
  const auto row = [&](int at) { return index(at, in.height()); };
  Stage<kGrid | feature(Sample::random)> stage(out, plan);
  stage.within(xs, ys);
  stage.writes(out, 1);
  const auto window = stage.window(in, mapped(across, column), mapped(down, row));
  int wrong = 0;
  const bool ran = run_pixels(stage, [&](Pixel at) {
    if (at.n >= at.tile.samples && at.n != at.tile.edge_lane) return;
    for (int j = down.offset.low; j <= down.offset.high; j += down.offset.stride())
      for (int i = across.offset.low; i <= across.offset.high; i += across.offset.stride())
        wrong += at(window, i, j, 1) !=
                 in.clamped(column(across.scale * at.x + i), row(down.scale * at.y + j), 1);
  });
  return ran ? wrong : -1;
}

template <class T>
void check_every_map() {
  const Plan plans[] = {{},
                        {Sample::grid, {4, 2}},
                        kToTheEdges,
                        {Sample::grid, {7, 5}, 1, Reconstruct::nearest},
                        {Sample::random, {}, 0.2F}};
  for (const Size size : {Size{1, 1}, Size{3, 5}, Size{131, 29}})
    for (const auto& [name, index] : kIndices)
      for (const Plan& plan : plans) {
        SCOPED_TRACE(std::string(name) + ", width " + std::to_string(size.width) + ", " +
                     describe(plan));
        const auto in = noisy<T>(size);
        EXPECT_EQ(wrong_taps(in, index, {Span(-2, 2, 2)}, {Span(-3, 3, 3)}, plan), 0);
        EXPECT_EQ(wrong_taps(in, index, {Span(0, 1, 1), 2}, {Span(-1, 0, 1), 3}, plan), 0);
        if (size.width > 100) {
          EXPECT_EQ(
              wrong_taps(in, index, {Span(-1, 1, 2)}, {Span(-2, 2, 4)}, plan, {37, 120}, {5, 22}),
              0);
        }
      }
}

TEST(MappedWindow, FollowsAnyMapOfFloats) { check_every_map<float>(); }
TEST(MappedWindow, FollowsAnyMapOfBytes) { check_every_map<std::uint8_t>(); }

TEST(MappedWindow, StoresItsSourceOnlyIfTheMapIsNoClamp) {
  for (const int kind : {0, 1, 3}) {
    Image<float> source(lazy, 90, 20, 1);
    {
      Stage<> stage(source);
      stage.fuse();
      const auto target = stage.writes(source, 1);
      ASSERT_TRUE(run_pixels(stage, [=](Pixel at) { at(target, 0) = noise(at.x, at.y); }));
    }
    Image<float> out(90, 20, 1);
    Stage<> stage(out);
    const auto target = stage.writes(out, 1);
    int calls = 0;
    const auto column = [&](int at) { return ++calls, kIndices[kind].second(at, 90); };
    const auto window = stage.window(source, mapped(Span(0, 2, 1), column), Span(0));
    ASSERT_TRUE(run_pixels(stage, [&](Pixel at) { at(target, 0) = at(window, 2, 0, 0); }));
    EXPECT_EQ(calls, 92);
    EXPECT_EQ(source.pixels().stored(), kind == 3);
    EXPECT_TRUE(has_pixels(
        out, [&](int x, int y, int) { return noise(detail::clamp(column(x + 2), 0, 89), y); }));
  }
}

TEST(MappedWindow, NeverAsksAboutAnEmptyImage) {
  const Image<float> empty;
  Image<float> out(4, 4, 1);
  Stage<> stage(out);
  stage.window(empty, mapped(Span(0), [&](int at) { return at % empty.width(); }), Span(0));
  EXPECT_FALSE(stage.can_run());
}

TEST(Window, ReachesFarBeyondTheImage) {
  const Picture in = noisy<float>({32, 32});
  for (const Plan& plan : {Plan{}, kToTheEdges}) {
    const Index& clamp = kIndices[0].second;
    EXPECT_EQ(wrong_taps(in, clamp, {Span(-999, 999, 37)}, {Span(0)}, plan), 0);
    EXPECT_EQ(wrong_taps(in, clamp, {Span(0)}, {Span(-999, 999, 9)}, plan), 0);
    EXPECT_EQ(wrong_taps(in, clamp, {Span(900, 903, 1)}, {Span(-903, -900, 1)}, plan), 0);
  }

  Stage<> stage(in);
  const auto window = stage.window(in, Span::of(radius(1000)), Span::of(radius(1000)));
  int pitch = 0;
  run_pixels(stage, [&](Pixel at) { pitch = at.tile.windows[window.index].pitch; });
  EXPECT_GT(pitch, 0);
  EXPECT_LE(pitch, 192);
}

TEST(KernelLoop, KeepsATapOfAnyRangeWithinItsSpan) {
  for (const int spacing : {2, 4, 7})
    for (int first = -9; first < 9; ++first)
      for (int last = first - 1; last < 12; ++last) {
        const Range all{first, last};
        std::vector<int> expected;
        for (const int i : all)
          if (i % spacing == 0) expected.push_back(i);
        if (expected.empty() && last > first) expected = {first + (last - first - 1) / 2};

        const Plan plan{Sample::grid, {spacing, spacing}};
        std::vector<int> kept;
        for (const int i : taps(all, plan)) kept.push_back(i);
        ASSERT_EQ(kept, expected);
        kept.clear();
        for (const auto [i, j] : taps(each(range(1, 2), all, "both"), plan)) kept.push_back(i * j);
        ASSERT_EQ(kept, expected);
        if (kept.empty()) continue;
        EXPECT_EQ(Span::of(all, spacing).low, kept.front());
        EXPECT_EQ(Span::of(all, spacing).high, kept.back());
      }
}

TEST(KernelLoop, KeepsAFlatPictureFlatWhenItsRangeMissesTheGrid) {
  const Plan plan{.sample = Sample::grid, .spacing = {4}, .rescale = true};
  const Range trail = range(1, 4);
  const Picture in({70, 3}, 1, [](int, int, int) { return 0.6F; });
  Image<float> out(70, 3, 1);
  Stage<> stage(out);
  const auto target = stage.writes(out, 1);
  const auto window = stage.window(in, -Span::of(trail, 4), Span(0));
  double kept = 0;
  for ([[maybe_unused]] const int i : taps(trail, plan)) kept += 1.0 / 3;
  ASSERT_TRUE(run_pixels(stage, [&](Pixel at) {
    at(target, 0) = 0;
    for (const int i : taps(trail, plan))
      at(target, 0) += at(window, -i, 0, 0) / 3 * rescaling(1, kept, plan);
  }));
  for (auto [x, y] : each(out, "check")) EXPECT_FLOAT_EQ(out(x, y, 0), 0.6F);
}

TEST(KernelLoop, IsNotRescaledByWeightsThatVanish) {
  const Plan plan{.sample = Sample::grid, .rescale = true};
  EXPECT_EQ(rescaling(1, 0.25, plan), 4);
  EXPECT_TRUE(can_rescale(0, 0, plan));
  for (const double kept : {0.0, 1e-9, -1e-40, double{NAN}}) {
    EXPECT_FALSE(can_rescale(1, kept, plan));
    EXPECT_EQ(rescaling(1, kept, plan), 1);
  }
}

}  // namespace
}  // namespace perforate::testing
