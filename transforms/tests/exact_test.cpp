// A variant that skips nothing computes what the pipeline does as written.
#include <span>

#include "transforms/tests/modules.hpp"

namespace perforate::testing {
namespace {

using transforms::Plan;
using transforms::Sample;

// The largest size takes too long under the sanitizers.
constexpr std::span<const Size> kSmallSizes(kSizes, std::size(kSizes) - 1);

class Exact : public ::testing::TestWithParam<std::string> {
 protected:
  void expect_as_written(const Module& variant, std::span<const Size> sizes) const {
    ASSERT_EQ(variant.filters(), written.filters());
    ASSERT_GT(written.filters().size(), 10U);
    for (const Size size : sizes) {
      const Picture in = noise(size);
      for (const std::string& filter : written.filters())
        EXPECT_TRUE(same(variant.run(filter, in), written.run(filter, in))) << filter;
    }
    for (const std::string& filter : written.filters()) {
      for (const int channels : {1, 4}) {
        const Picture in = noise({70, 3}, channels);
        EXPECT_TRUE(same(variant.run(filter, in), written.run(filter, in)))
            << filter << " with " << channels << " channels";
      }
    }
  }

  transforms::Schedule every_stage(const Plan& plan) const {
    const transforms::Compiler compiler = compiler_for(GetParam());
    transforms::Schedule schedule;
    for (const transforms::LoopChoices& loop : compiler.loops()) {
      const bool may = std::ranges::count(loop.samplers, Sample::importance) > 0;
      schedule.push_back(may ? plan : Plan());
    }
    return schedule;
  }

  const Module written{GetParam() + "_written"};
};

TEST_P(Exact, WithGcc) { expect_as_written(Module(GetParam() + "_gcc"), kSizes); }

TEST_P(Exact, WithClang) { expect_as_written(Module(GetParam() + "_clang"), kSizes); }

TEST_P(Exact, UnderSanitizers) {
  expect_as_written(Module(GetParam() + "_searchable"), kSmallSizes);
}

// Irregular samplers have a body of their own.
TEST_P(Exact, WhenEveryPixelIsAScatteredSample) {
  const Module variant(GetParam() + "_searchable");
  variant.follow(every_stage({.sample = Sample::random, .fraction = 1}));
  expect_as_written(variant, kSmallSizes);
  variant.follow(every_stage({}));
}

TEST_P(Exact, WhenTheInputIsTheOutput) {
  const Module variant(GetParam() + "_gcc");
  for (const std::string& filter : written.filters()) {
    // As written, these feed on their own results until they index outside an array.
    if (filter == "small_arrays" || filter == "guarded_division") continue;
    Picture expected = noise({66, 4});
    Picture actual = expected;
    written.run(filter, expected, expected);
    variant.run(filter, actual, actual);
    EXPECT_TRUE(same(actual, expected)) << filter;
  }
}

// Falling back to the loop as written would pass all the tests above.
TEST_P(Exact, ComesFromTheLoweredBodies) {
  const Module variant(GetParam() + "_searchable");
  variant.follow(every_stage({.sample = Sample::head, .fraction = 0.5F}));
  const Picture in = noise({20, 6});
  for (const std::string& filter : written.filters()) {
    const bool falls_back = filter == "clamp_to_another_image";
    EXPECT_EQ(bool(same(variant.run(filter, in), written.run(filter, in))), falls_back) << filter;
  }
  variant.follow(every_stage({}));
}

INSTANTIATE_TEST_SUITE_P(Pipelines, Exact,
                         ::testing::Values("functions", "habits", "images", "statements",
                                           "windows"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace perforate::testing
