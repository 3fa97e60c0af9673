// Perforated variants against plain references, and against each other.
#include <fmt/format.h>
#include <rapidcheck.h>

#include <thread>

#include "perforate/stage/merged_taps.hpp"
#include "transforms/tests/modules.hpp"

namespace perforate::testing {
namespace {

using transforms::Schedule;

// The value at `at` of a line of `extent` pixels, of which the last and the multiples of `step` are
// known.
template <class Known>
double reconstructed(const std::string& method, int at, int step, int extent, const Known& known) {
  const auto sample = [&](int offset) -> double {
    return known(std::clamp((at / step + offset) * step, 0, extent - 1));
  };
  if (at % step == 0) return sample(0);
  const int span = std::min(step, extent - 1 - at / step * step);
  const double t = double(at % step) / span;
  if (method == "none") return 0;
  if (method == "nearest") return sample(t > 0.5 ? 1 : 0);
  if (method == "multilinear") return (1 - t) * sample(0) + t * sample(1);
  const double a = sample(-1), b = sample(0), c = sample(1), d = sample(2);
  if (span < step)
    return b + t * (c - b) + t * (t - 1) * span * (c - b - (b - a) * span / step) / (step + span);
  return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
}

template <class Value>
Picture like(const Picture& in, const Value& value) {
  return drawn({in.width(), in.height()}, in.channels(), value);
}

Picture on_grid(const Picture& in, int across, int down, const std::string& method) {
  const Picture rows = like(in, [&](int x, int y, int c) {
    return reconstructed(method, x, across, in.width(), [&](int u) { return in(u, y, c); });
  });
  return like(in, [&](int x, int y, int c) {
    return reconstructed(method, y, down, in.height(), [&](int v) { return rows(x, v, c); });
  });
}

Picture channel(const Picture& in, int c) {
  return drawn({in.width(), in.height()}, 1, [&](int x, int y, int) { return in(x, y, c); });
}

// The share of the first channel's pixels that pass the test.
template <class Test>
double share(const Picture& picture, const Test& test) {
  int count = 0;
  for (int y = 0; y < picture.height(); ++y)
    for (int x = 0; x < picture.width(); ++x) count += test(x, y);
  return double(count) / (picture.width() * picture.height());
}

float largest_difference(const Picture& a, const Picture& b) {
  float largest = 0;
  like(a, [&](int x, int y, int c) {
    return largest = std::max(largest, std::abs(a(x, y, c) - b(x, y, c)));
  });
  return largest;
}

std::string grid(const std::string& stage, int across, int down, const std::string& method,
                 bool on_demand = false) {
  return fmt::format(
      "{} = {{sample = 'grid', spacing = [{}, {}], reconstruct = '{}', on_demand = {}}}\n", stage,
      across, down, method, on_demand);
}

const std::vector<std::string> kSeparable = {"none", "nearest", "multilinear", "cubic"};

class Perforation : public ::testing::Test {
 protected:
  Schedule schedule(const std::string& plans) const {
    return transforms::parse_schedule("[stage]\n" + plans, "test", compiler.loops());
  }

  Picture run(const std::string& filter, const std::string& plans, const Picture& in) const {
    searchable.follow(schedule(plans));
    return searchable.run(filter, in);
  }

  Schedule scheduled() const {
    return transforms::read_schedule(
        PERFORATE_SOURCE_DIR "/transforms/tests/pipelines/perforated.toml", compiler.loops());
  }

  // Parsing takes longer than most of these tests.
  static const transforms::Compiler& parsed_once() {
    static const transforms::Compiler parsed = compiler_for("perforated");
    return parsed;
  }

  const transforms::Compiler& compiler = parsed_once();
  const Module searchable{"searchable"};
  const Picture small = noise({67, 21});
};

TEST_F(Perforation, GridsMatchAPlainReference) {
  for (const Size size : kSizes) {
    const Picture in = noise(size);
    for (const std::string& method : kSeparable)
      for (const auto [across, down] : {Size{2, 2}, {3, 1}, {1, 4}, {8, 5}, {70, 300}})
        if (size.width < 100 || across == 8)
          EXPECT_TRUE(same(run("copy", grid("copy", across, down, method), in),
                           on_grid(in, across, down, method)))
              << method << " " << across << "x" << down;
  }
}

TEST_F(Perforation, OnDemandEqualsStoredForAnyGrids) {
  EXPECT_TRUE(rc::check([&] {
    const auto between = [](int low, int high) {
      return *rc::gen::resize(100, rc::gen::inRange(low, high + 1));
    };
    const std::vector<std::vector<std::string>> filters = {
        {"chain", "chain_1", "chain_2", "chain_3"},
        {"two_readers", "full", "half", "both"},
        {"two_images", "two_images", "joined"},
        {"bytes", "bytes", "from_bytes"},
        {"hundred_taps", "rows", "columns"}};
    const std::vector<std::string>& filter = filters[between(0, 4)];
    const Picture in = noise({between(1, 140), between(1, 30)});
    std::string stored;
    std::string on_demand;
    for (std::size_t stage = 1; stage < filter.size(); ++stage) {
      const Size step{between(1, 6), between(1, 6)};
      const std::string& method = kSeparable[between(0, 3)];
      stored += grid(filter[stage], step.width, step.height, method);
      on_demand += grid(filter[stage], step.width, step.height, method, between(0, 3) > 0);
    }
    RC_LOG() << on_demand;
    const auto result = same(run(filter[0], on_demand, in), run(filter[0], stored, in));
    if (!result) RC_FAIL(result.message());
  }));
}

// This covers gathers on demand, which only an emitted variant makes.
TEST_F(Perforation, EmittedVariantsEqualTheSearchableOneWithEveryImageStored) {
  Schedule stored = scheduled();
  for (transforms::Plan& plan : stored) plan.on_demand = false;
  searchable.follow(stored);
  const Module with_gcc("scheduled_gcc");
  const Module checked("scheduled_checked");
  const Module without_proofs("unproved");
  for (const Size size : kSizes) {
    const Picture in = noise(size);
    for (const std::string& filter : searchable.filters()) {
      const Picture expected = searchable.run(filter, in);
      EXPECT_TRUE(same(with_gcc.run(filter, in), expected)) << filter;
      EXPECT_TRUE(same(without_proofs.run(filter, in), expected)) << filter;
      if (size.width < 100) EXPECT_TRUE(same(checked.run(filter, in), expected)) << filter;
    }
  }
}

TEST_F(Perforation, TwoThreadsGiveTheSameBitsAndSoDoSeveralCallers) {
  const Module threaded("threaded");
  const Picture in = noise({131, 150});
  for (const Schedule& plans : {schedule(""), scheduled()}) {
    searchable.follow(plans);
    threaded.follow(plans);
    for (const std::string& filter : searchable.filters()) {
      const Picture expected = searchable.run(filter, in);
      std::vector<std::jthread> callers(3);
      for (std::jthread& caller : callers)
        caller = std::jthread(
            [&] { EXPECT_TRUE(same(threaded.run(filter, in), expected, 0)) << filter; });
    }
  }
}

TEST(MergedTaps, AHundredTapsAtSpacingTwoBecomeFiftyOne) {
  engine::MergedTaps<2> taps({{1, 2}});
  for (int j = -50; j < 50; ++j) taps.add(0.01F, {{0, j}});
  EXPECT_EQ(taps.end() - taps.begin(), 51);
  float total = 0;
  for (const auto& tap : taps) total += tap.weight;
  EXPECT_NEAR(total, 1, 1e-5);
}

TEST_F(Perforation, MergedTapsSumTheReconstructedImage) {
  const Picture in = noise({9, 120});
  const Picture rows = on_grid(in, 1, 2, "multilinear");
  const Picture sums = like(in, [&](int x, int y, int c) {
    double sum = 0;
    for (int i = 0; i < 100; ++i) sum += 1.25 * (i % 7 + 1) / 400 * rows.clamped(x, y + i - 50, c);
    return sum;
  });
  EXPECT_TRUE(
      same(Module("scheduled_gcc").run("hundred_taps", in), on_grid(sums, 2, 2, "multilinear")));
}

TEST_F(Perforation, ThreeAxesAreInterpolated) {
  const Picture out = run("volume", "cells = {sample = 'grid', spacing = [3, 2, 2]}", small);
  const Picture plane = on_grid(channel(small, 0), 3, 2, "multilinear");
  // Depth 3 lies between 2 and 4, and depth 5 is the last.
  EXPECT_TRUE(same(channel(out, 1), like(plane, [&](int x, int y, int) {
                     return plane.clamped(x + 1, y - 1, 0) * (4 + 16) / 2;
                   })));
  EXPECT_TRUE(
      same(channel(out, 2), like(plane, [&](int x, int y, int) { return plane(x, y, 0) * 25; })));
}

TEST_F(Perforation, KernelLoopsKeepTheTapsThatThePlanNames) {
  const std::pair<const char*, std::vector<int>> plans[] = {
      {"sample = 'grid', spacing = 3", {-3, 0, 3, 6}},
      {"sample = 'grid', spacing = 50", {0}},
      {"sample = 'head', fraction = 0.25", {-5, -4, -3}},
      {"sample = 'tail', fraction = 0.17", {5, 6}}};
  for (const auto& [plan, taps] : plans) {
    for (const bool rescale : {false, true}) {
      const Picture expected = like(channel(small, 0), [&](int x, int y, int) {
        double sum = 0;
        double weight = 0;
        for (const int i : taps) {
          sum += (i + 6.0) * small.clamped(x + i, y, 0);
          weight += i + 6;
        }
        return rescale ? sum * 78 / weight : sum;
      });
      const std::string text = fmt::format("line_taps = {{{}, rescale = {}}}", plan, rescale);
      EXPECT_TRUE(same(channel(run("line_taps", text, small), 0), expected)) << text;
    }
  }
}

TEST_F(Perforation, KernelLoopsOfTwoAxesInAStageAndInAHelper) {
  const auto both = [](const std::string& plan) {
    return fmt::format("square_taps = {{{0}}}\nhelper_taps = {{{0}}}", plan);
  };
  const Picture expected = like(channel(small, 0), [&](int x, int y, int) {
    return small.clamped(x - 2, y + 3, 0) + small.clamped(x, y + 3, 0) +
           small.clamped(x + 2, y + 3, 0);
  });
  const Picture out = run("square_taps", both("sample = 'grid', spacing = [2, 3]"), small);
  EXPECT_TRUE(same(channel(out, 0), expected));
  EXPECT_TRUE(same(channel(out, 1), expected));

  const std::string random = both("sample = 'random', fraction = 0.25");
  const Picture ones = like(small, [](int, int, int) { return 1; });
  EXPECT_EQ(run("square_taps", random, ones)(5, 5, 0), 7);
  EXPECT_TRUE(same(channel(run("square_taps", random, small), 0),
                   channel(run("square_taps", random, small), 1)));
}

TEST_F(Perforation, APrefilterAlsoAppliesToTapsThatCouldBeMerged) {
  const Picture stripes = like(noise({9, 240}), [](int, int y, int) { return y % 2; });
  const Picture out = run(
      "hundred_taps", "hundred_taps = {sample = 'grid', spacing = 2, prefilter = true}", stripes);
  double weight = 0;
  for (int i = 0; i < 100; i += 2) weight += 1.25 * (i % 7 + 1) / 400;
  for (const int y : {120, 121}) EXPECT_NEAR(out(4, y, 0), weight / 2, 1e-3);
}

TEST_F(Perforation, APrefilterStopsStripesFromAliasing) {
  const Picture stripes = like(small, [](int x, int, int) { return x % 2; });
  const auto ripple = [&](bool prefilter) {
    const Picture out =
        run("line_taps",
            fmt::format("line_taps = {{sample = 'grid', spacing = 2, prefilter = {}}}", prefilter),
            stripes);
    EXPECT_NEAR(out(30, 9, 0) + out(31, 9, 0), 42, 0.01);
    return std::abs(out(30, 9, 0) - out(31, 9, 0));
  };
  EXPECT_EQ(ripple(false), 42);
  EXPECT_LT(ripple(true), 0.01);
}

TEST_F(Perforation, SkippedChannelsComeFromTheGuide) {
  EXPECT_TRUE(
      same(run("hinted", "hinted = {channels = 1}", small), like(small, [&](int x, int y, int c) {
             return c == 0 ? small(x, y, c) + 1 : small(x, y, c) / 2;
           })));
  const Picture coarse = on_grid(small, 2, 2, "multilinear");
  EXPECT_TRUE(
      same(run("copy", "copy = {sample = 'grid', spacing = 2, channels = 2}", small),
           like(small, [&](int x, int y, int c) { return (c < 2 ? coarse : small)(x, y, c); })));
}

TEST_F(Perforation, AGuideHoldsWhatItsStageComputedAtTheTime) {
  EXPECT_TRUE(same(run("late_guide", "late_guide = {channels = 1}", small),
                   like(small, [&](int x, int y, int c) { return 2 * small(x, y, c); })));
}

TEST_F(Perforation, IrregularSamplersKeepTheirFractionAndFlatStaysFlat) {
  const Picture in = noise({130, 97}, 1);
  const Picture flat = like(in, [](int, int, int) { return 0.625; });
  for (const std::string sampler :
       {"'adaptive', spacing = 4", "'importance'", "'random'", "'head'"}) {
    for (const std::string method :
         {"none", "nearest", "gaussian", "varying-gaussian", "multilinear", "cubic", "guided"}) {
      if ((method == "cubic" || method == "guided") && !sampler.starts_with("'adaptive")) continue;
      const std::string plan =
          fmt::format("{{sample = {}, fraction = 0.3, reconstruct = '{}'}}", sampler, method);
      const Picture out = run("copy", "copy = " + plan, in);
      const Picture level = run("copy", "copy = " + plan, flat);
      // The fit against a guide that equals the result gives nearly every pixel back.
      if (method != "guided")
        EXPECT_NEAR(share(in, [&](int x, int y) { return out(x, y, 0) == in(x, y, 0); }), 0.3, 0.02)
            << plan;
      if (method == "none")
        EXPECT_NEAR(share(in, [&](int x, int y) { return level(x, y, 0) != 0; }), 0.3, 0.02)
            << plan;
      else
        EXPECT_TRUE(same(level, flat)) << plan;
    }
  }
}

TEST_F(Perforation, AnImportanceMapDrawsTheSamples) {
  const Picture in = noise({130, 97}, 1);
  const Picture out =
      run("hinted", "hinted = {sample = 'importance', fraction = 0.2, reconstruct = 'none'}", in);
  const auto computed = [&](bool left) {
    return share(out, [&](int x, int y) { return out(x, y, 0) != 0 && (x < 65) == left; });
  };
  EXPECT_NEAR(computed(true) + computed(false), 0.2, 0.02);
  EXPECT_GT(computed(true), 3 * computed(false));
}

TEST_F(Perforation, HeadsAndTailsAreRunsOfPixels) {
  const int total = small.width() * small.height();
  const auto kept = [&](int first, int last) {
    return like(small, [&](int x, int y, int c) {
      const int index = y * small.width() + x;
      return index >= first && index < last ? small(x, y, c) : 0;
    });
  };
  EXPECT_TRUE(same(run("copy", "copy = {sample = 'head', fraction = 0.3}", small), kept(0, 422)));
  EXPECT_TRUE(same(run("copy", "copy = {sample = 'tail', fraction = 0.3}", small),
                   kept(total - 422, total)));
}

TEST_F(Perforation, AScatterStageSkipsSamplesAndIsNotReconstructed) {
  const Picture samples = on_grid(channel(small, 0), 2, 3, "none");
  EXPECT_TRUE(same(run("scatter", grid("mirrored", 2, 3, "none"), small),
                   like(samples, [&](int x, int y, int) { return samples(66 - x, y, 0); })));
}

TEST_F(Perforation, AStageInPlaceLeavesItsOtherChannelsAlone) {
  const Picture coarse = on_grid(small, 3, 2, "cubic");
  EXPECT_TRUE(same(run("in_place", grid("in_place", 3, 2, "cubic"), small),
                   like(small, [&](int x, int y, int c) {
                     return c == 1 ? 2 * coarse(x, y, c) : small(x, y, c);
                   })));
}

TEST_F(Perforation, EachImageOfAStageIsReconstructed) {
  EXPECT_TRUE(same(run("two_images", grid("two_images", 2, 5, "multilinear"), small),
                   on_grid(small, 2, 5, "multilinear")));
}

TEST_F(Perforation, IntegerAndPackedPixels) {
  for (const Size size : {Size{1, 1}, {3, 5}, {131, 18}}) {
    const Picture in = noise(size);
    const Picture levels = like(in, [&](int x, int y, int c) { return int(in(x, y, c) * 255); });
    for (const std::string method : {"multilinear", "cubic"}) {
      const Picture real = on_grid(levels, 4, 3, method);
      const Picture saturated =
          like(in, [&](int x, int y, int c) { return std::clamp(real(x, y, c), 0.0F, 255.0F); });
      EXPECT_LE(largest_difference(run("bytes", grid("bytes", 4, 3, method), in), saturated),
                0.501);
    }
    const Picture rounded = run("bytes", grid("bytes", 2, 2, "multilinear"), in);
    for (const std::string filter : {"bytes", "packed"}) {
      for (const bool on_demand : {false, true}) {
        EXPECT_TRUE(same(run(filter, grid(filter, 3, 2, "nearest", on_demand), in),
                         on_grid(levels, 3, 2, "nearest")));
        EXPECT_LE(
            largest_difference(run(filter, grid(filter, 2, 2, "tree", on_demand), in), rounded), 1);
      }
    }
  }
}

}  // namespace
}  // namespace perforate::testing
