// Reading and writing schedules, and what each kind of loop may take.
#include <gmock/gmock.h>
#include <rapidcheck.h>
#include <unistd.h>

#include "frontend/tests/notes.hpp"
#include "transforms/compiler.hpp"

namespace perforate::transforms {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

class Schedules : public ::testing::Test {
 protected:
  Schedules() {
    loops = Compiler(testing::options_for("transforms/tests/pipelines/perforated.cpp")).loops();
    loops[0].arithmetics = {Arithmetic::single, Arithmetic::fast};
    for (const char* name : {"doubles", "summed"}) {
      loops.push_back(loops[0]);
      loops.back().name = name;
      loops.back().arithmetics = {Arithmetic::single};
    }
    loops.back().samplers.clear();
    loops.back().unperforated = Reason{{"p.cpp", 5}, "adds to 'total'"};
    LoopChoices& stuck = loops.emplace_back();
    stuck.name = "stuck";
    stuck.obstacle = Reason{{"p.cpp", 7}, "breaks out of the loop"};
    loops.push_back(loops[0]);
    loops.back().name = "say \"größe\".x";
  }

  Schedule parse(const std::string& text) const { return parse_schedule(text, "s.toml", loops); }

  Schedule read(const std::string& bytes) const {
    const std::string file = ::testing::TempDir() + "schedule-" + std::to_string(getpid());
    std::ofstream(file, std::ios::binary) << bytes;
    const std::shared_ptr<void> remover(nullptr, [&](void*) { std::filesystem::remove(file); });
    return read_schedule(file, loops);
  }

  std::vector<LoopChoices> loops;
};

TEST_F(Schedules, RefusalsNameTheLineAndTheWayOut) {
  const std::string grid = "sample = 'grid'\nspacing = 2\n";
  const std::string copy = "[stage.copy]\n";
  std::string deep_key = "a";
  while (deep_key.size() < 900'000) deep_key += ".a";
  const struct {
    std::string text;
    int line;
    std::string message;
  } refusals[] = {
      {"format = 1\n[stage", 2, "not valid TOML"},
      {"\nformat = 2", 2, "use a newer Perforate"},
      {"format = 'one'", 1, "format must be a whole number"},
      {"format = 1e111", 1, "format must be a whole number"},
      {"\n" + deep_key + " = 1", 2, "over the limit of 10000 dots"},
      {"[stages.copy]", 1, "did you mean \"stage\"?"},
      {"stage = 3", 1, "belong in a table"},
      {"\n[stage.coppy]", 2, "did you mean \"copy\"? The choices are: copy, hinted"},
      {copy + "sampel = 'grid'", 2, "unknown key \"sampel\"; did you mean \"sample\"?"},
      {copy + "sample = 'grit'", 2, "did you mean \"grid\"? The choices are: none, grid, adaptive"},
      {copy + "sample = 1", 2, "must be one of, in quotes"},
      {copy + "sample = 'grid'", 2, "needs a spacing"},
      {copy + "sample = 'head'", 2, "needs a fraction"},
      {copy + "spacing = 2", 2, "spacing needs a sample"},
      {copy + "sample = 'grid'\nspacing = [2, 0]", 3, "has spacing 0; it must be from 1 to 4096"},
      {copy + "sample = 'grid'\nspacing = 5000", 3, "has spacing 5000"},
      {copy + "sample = 'grid'\nspacing = 2.5", 3, "spacing must be a whole number"},
      {copy + "sample = 'grid'\nspacing = 99999999999", 3, "spacing must be a whole number"},
      {copy + "sample = 'grid'\nspacing = [2]", 3, "one number for each of its 2 axes"},
      {copy + "sample = 'adaptive'\nfraction = 0.5\nspacing = [2, 2]", 4, "as it is adaptive"},
      {copy + "sample = 'adaptive'\nspacing = 2\nfraction = 0.1", 4, "alone computes 0.25"},
      {copy + "sample = 'random'\nfraction = 0", 3, "above 0 and at most 1"},
      {copy + "sample = 'random'\nfraction = 1.5", 3, "above 0 and at most 1"},
      {copy + "sample = 'random'\nfraction = nan", 3, "above 0 and at most 1"},
      {copy + "sample = 'random'\nfraction = '1'", 3, "fraction must be a number"},
      {copy + "sample = 'random'\nfraction = 0.5\nspacing = 2", 4, "takes no spacing"},
      {copy + "sample = 'random'\nfraction = 0.5\nreconstruct = 'cubic'", 4, "it may take: none,"},
      {copy + "sample = 'random'\nfraction = 0.5\non_demand = true", 4,
       "needs a stage with sample"},
      {copy + "on_demand = true", 2, "needs a stage with sample = \"grid\""},
      {copy + grid + "fraction = 0.5", 4, "takes no fraction"},
      {copy + grid + "reconstruct = 'linear'", 4, "unknown reconstruct \"linear\""},
      {copy + grid + "reconstruct = 'tree'", 4, "not float"},
      {copy + grid + "on_demand = 1", 4, "must be true or false"},
      {copy + grid + "sigma = 0", 4, "sigma must be above 0"},
      {copy + grid + "sigma = -1", 4, "has sigma -1"},
      {copy + grid + "dither = 'bayer'", 4, "ostromoukhov, floyd-steinberg"},
      {copy + grid + "channels = 0", 4, "channels must be above 0"},
      {copy + grid + "channels = -1", 4, "negative number of channels"},
      {copy + grid + "prefilter = true", 4, "needs a kernel loop"},
      {"[stage.line]\nchannels = 1", 2, "needs a stage with a pf::channels loop"},
      {"[stage.bytes]\nsample = 'grid'\nspacing = 3\nreconstruct = 'tree'", 4, "a power of two"},
      {"[stage.packed]\n" + grid + "reconstruct = 'cubic'", 4, "it may take: none, nearest, tree"},
      {"[stage.mirrored]\n" + grid + "reconstruct = 'nearest'", 4, "a scatter stage is not"},
      {"[stage.line_taps]\n" + grid + "reconstruct = 'nearest'", 4, "a kernel loop is not"},
      {"[stage.line_taps]\nsample = 'adaptive'", 2, "it may take: none, grid, head, tail, random"},
      {"[stage.line_taps]\nsample = 'grid'\nspacing = 3\nprefilter = true", 4, "even spacing"},
      {"[stage.mirrored]\n" + grid + "rescale = true", 4, "only sums pixels"},
      {copy + "arithmetic = 'half'", 2, "The choices are: exact, single, fast"},
      {"[stage.line_taps]\narithmetic = 'fast'", 2, "a key of the stage"},
      {"[stage.summed]\n" + grid, 2, "must compute every pixel: at p.cpp:5 it adds to 'total'"},
      {"[stage.stuck]\n" + grid, 2, "must stay exact: at p.cpp:7 it breaks out of the loop"},
  };
  for (const auto& [text, line, message] : refusals)
    EXPECT_THAT(
        [&] { parse(text); },
        ThrowsMessage<UserError>(
            AllOf(StartsWith("s.toml:" + std::to_string(line) + ": error: "), HasSubstr(message))))
        << text.substr(0, 200);
}

TEST_F(Schedules, DefaultsFollowTheSamplerAndThePixels) {
  const auto words = [&](const std::string& plan) {
    return summary(parse("[stage]\n" + plan), loops);
  };
  EXPECT_EQ(words(""), "exact");
  EXPECT_EQ(words("stuck = {sample = 'none'}\ncopy = {sample = 'grid', spacing = 1}"), "exact");
  EXPECT_EQ(words("copy = {sample = 'grid', spacing = 4}"), "copy: grid 4x4 multilinear");
  EXPECT_EQ(words("packed = {sample = 'grid', spacing = 2}"), "packed: grid 2x2 nearest");
  EXPECT_EQ(words("copy = {sample = 'importance', fraction = 0.5}"),
            "copy: importance 50% varying-gaussian");
  EXPECT_EQ(words("copy = {sample = 'tail', fraction = 0.5}"), "copy: tail 50%");
  EXPECT_EQ(words("line_taps = {sample = 'grid', spacing = [2]}"), "line_taps: grid 2");
  EXPECT_EQ(words("copy = {sample = 'grid', spacing = 1, arithmetic = 'fast'}"),
            "copy: fast arithmetic");
  EXPECT_EQ(words("doubles = {arithmetic = 'fast'}"), "doubles: single arithmetic");
  EXPECT_EQ(words("summed = {arithmetic = 'single'}"), "summed: single arithmetic");
  EXPECT_EQ(words("packed = {arithmetic = 'fast'}\nstuck = {arithmetic = 'fast'}"), "exact");
}

TEST_F(Schedules, FilesAsEditorsSaveThem) {
  const Schedule expected =
      parse("[stage.copy]\nsample = 'grid'\nspacing = [4, 4]\nreconstruct = 'varying-gaussian'");
  ASSERT_EQ(expected[0].spacing[1], 4);
  const std::string text =
      "[stage.copy]\r\nsample = \"GRID\"\r\nspacing = 4\r\nreconstruct = \"Varying_Gaussian\"\r\n";
  std::string little;
  std::string big;
  for (const char letter : text) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  for (const std::string& bytes :
       {text, "\xEF\xBB\xBF" + text, "\xFF\xFE" + little, "\xFE\xFF" + big, little, big})
    EXPECT_EQ(read(bytes), expected);
  EXPECT_THAT([&] { read(little + "x"); }, ThrowsMessage<UserError>(HasSubstr("neither UTF-8")));
  EXPECT_THAT([&] { read(std::string((1 << 20) + 1, '#')); },
              ThrowsMessage<UserError>(HasSubstr("limit of 1 MB")));
  EXPECT_THAT([&] { read_schedule("absent.toml", loops); },
              ThrowsMessage<UserError>(HasSubstr("cannot read the schedule absent.toml")));
}

TEST_F(Schedules, ALocaleWithDecimalCommasChangesNothing) {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale(), new Commas));
  const Schedule schedule = parse("[stage.copy]\nsample = 'random'\nfraction = 0.125");
  const std::string written = to_toml(schedule, loops);
  std::locale::global(before);
  EXPECT_EQ(schedule[0].fraction, 0.125F);
  EXPECT_THAT(written, HasSubstr("fraction = 0.125\n"));
}

TEST_F(Schedules, EveryLegalScheduleSurvivesARoundTrip) {
  int perforated = 0;
  EXPECT_TRUE(rc::check([&] {
    const auto below = [](int limit) { return *rc::gen::resize(100, rc::gen::inRange(0, limit)); };
    Schedule schedule;
    for (const LoopChoices& loop : loops) {
      const Plan plan{.sample = Sample(below(7)),
                      .spacing = {1 + below(8), 1 + below(8), 1 + below(8)},
                      .fraction = float(1 + below(999)) / 999,
                      .reconstruct = Reconstruct(below(2) * below(8)),
                      .sigma = float(below(9)) / 7,
                      .on_demand = below(4) == 0,
                      .channels = below(3) * below(2),
                      .prefilter = below(6) == 0,
                      .rescale = below(6) == 0,
                      .dither = Dither(below(2)),
                      .arithmetic = Arithmetic(below(2) * below(3))};
      schedule.push_back(refusal(loop, plan) ? Plan() : canonical(loop, plan));
      perforated += schedule.back() != Plan();
    }
    RC_ASSERT(parse(to_toml(schedule, loops)) == schedule);
  }));
  EXPECT_GT(perforated, 300);
}

}  // namespace
}  // namespace perforate::transforms
