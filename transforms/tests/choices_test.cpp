// Filters under a schedule, against the loops as written.
#include <fmt/format.h>

#include "transforms/tests/modules.hpp"

namespace perforate::testing {
namespace {

class Choices : public ::testing::Test {
 protected:
  Picture run(const std::string& filter, const std::string& plans, const Picture& in) const {
    searchable.follow(transforms::parse_schedule("[stage]\n" + plans, "test", compiler.loops()));
    return searchable.run(filter, in);
  }

  // The largest, in levels of a byte.
  float error_of(const std::string& filter, const std::string& plans, const Picture& in,
                 int margin = 0) const {
    const Picture actual = run(filter, plans, in);
    const Picture expected = written.run(filter, in);
    float largest = 0;
    drawn({in.width() - 2 * margin, in.height()}, 1, [&](int x, int y, int) {
      const float error = 255 * std::abs(actual(x + margin, y, 0) - expected(x + margin, y, 0));
      return largest = error < largest ? largest : error;
    });
    return largest;
  }

  transforms::Schedule scheduled() const {
    return transforms::read_schedule(
        PERFORATE_SOURCE_DIR "/transforms/tests/pipelines/choices.toml", compiler.loops());
  }

  const transforms::Compiler compiler = compiler_for("choices");
  const Module written{"choices_written"};
  const Module searchable{"choices_searchable"};
  const Picture grain = noise({83, 41});
};

TEST_F(Choices, AGridsSamplesAreExactAndSoAreItsFarEdges) {
  for (const Size size : {Size{1, 1}, {3, 5}, {64, 9}, {131, 38}}) {
    const Picture in = noise(size);
    for (const std::string& filter : written.filters()) {
      const Picture exact = written.run(filter, in);
      for (const auto [across, down] : {Size{2, 2}, {3, 1}, {1, 4}, {8, 11}}) {
        const Picture sampled =
            run(filter,
                fmt::format("{} = {{sample = 'grid', spacing = [{}, {}], reconstruct = 'nearest'}}",
                            filter, across, down),
                in);
        const Picture expected = drawn(size, 3, [&](int x, int y, int c) {
          const bool is_sample =
              (x % across == 0 || x == size.width - 1) && (y % down == 0 || y == size.height - 1);
          return (is_sample ? exact : sampled)(x, y, c);
        });
        EXPECT_TRUE(same(sampled, expected)) << filter << " at " << across << "x" << down;
      }
    }
  }
}

TEST_F(Choices, CheaperArithmeticChangesTheResultWithinItsPrecision) {
  const std::tuple<std::string, std::string, float> cases[] = {{"cone", "fixed", 0.4F},
                                                               {"binomial", "bytes", 1.001F},
                                                               {"median", "fixed", 0.005F},
                                                               {"median", "bytes", 0.501F}};
  for (const auto& [filter, level, limit] : cases) {
    const float error =
        error_of(filter, fmt::format("{} = {{arithmetic = '{}'}}", filter, level), grain);
    EXPECT_LT(error, limit) << filter << " " << level;
    EXPECT_GT(error, limit / 20) << filter << " " << level;
  }
}

TEST_F(Choices, EachRankFitsCloserThanTheOneBefore) {
  float before = 10;
  for (const int rank : {1, 2, 3}) {
    const float error = error_of("cone", fmt::format("cone_taps = {{rank = {}}}", rank), grain);
    EXPECT_LT(error, 0.8F * before) << rank;
    before = error;
  }
  EXPECT_LT(error_of("cone", "cone_taps = {rank = 9}", grain), 0.01F);
}

TEST_F(Choices, RefittedTapsSumAParabolaExactlyAndRescaledOnesDoNot) {
  const Picture parabola =
      drawn({25, 5}, 1, [](int x, int, int) { return (x - 12) * (x - 12) / 144.0; });
  const auto error_with = [&](const char* key) {
    return error_of("two_passes",
                    fmt::format("across_taps = {{sample = 'grid', spacing = 4, {} = true}}", key),
                    parabola, 8);
  };
  EXPECT_LT(error_with("refit"), 0.001F);
  EXPECT_GT(error_with("rescale"), 0.05F);
}

TEST_F(Choices, AnEmittedVariantEqualsTheSearchableOne) {
  const Module emitted("choices_scheduled");
  searchable.follow(scheduled());
  for (const Size size : kSizes)
    for (const std::string& filter : written.filters())
      EXPECT_TRUE(same(emitted.run(filter, noise(size)), searchable.run(filter, noise(size))))
          << filter;
}

TEST_F(Choices, NoBitDependsOnTheThreads) {
  const Module threaded("choices_threaded");
  const Picture in = noise({131, 211});
  for (const transforms::Schedule& plans :
       {transforms::Schedule(compiler.loops().size()), scheduled()}) {
    searchable.follow(plans);
    threaded.follow(plans);
    for (const std::string& filter : written.filters())
      EXPECT_TRUE(same(threaded.run(filter, in), searchable.run(filter, in), 0)) << filter;
  }
}

}  // namespace
}  // namespace perforate::testing
