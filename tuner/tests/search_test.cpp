// The search and what follows from it, against a made-up pipeline whose costs are a formula.
#include "tuner/search/search.hpp"

#include <gmock/gmock.h>

#include "tuner/report/output_folder.hpp"
#include "tuner/report/tables.hpp"
#include "tuner/search/breeding.hpp"
#include "tuner/search/finalists.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tuning/time_plan.hpp"

namespace perforate::tuner {
namespace {

using testing::ElementsAre;

constexpr ErrorScale kScale = {0.1, 15};

LoopChoices stage(const std::string& name) {
  LoopChoices loop;
  loop.name = name;
  loop.axes = 2;
  loop.samplers = {Sample::grid, Sample::adaptive, Sample::importance,
                   Sample::head, Sample::tail,     Sample::random};
  loop.reconstructors = {Reconstruct::none,        Reconstruct::nearest,
                         Reconstruct::gaussian,    Reconstruct::varying_gaussian,
                         Reconstruct::multilinear, Reconstruct::cubic,
                         Reconstruct::guided};
  loop.channels = loop.searchable_on_demand = true;
  return loop;
}

LoopChoices kernel(const std::string& name) {
  LoopChoices loop;
  loop.name = name;
  loop.kind = LoopKind::kernel;
  loop.axes = 1;
  loop.samplers = {Sample::grid};
  return loop;
}

std::vector<LoopChoices> four_loops() {
  LoopChoices taps = kernel("taps");
  taps.prefilter = taps.rescale = true;
  return {stage("cheap"), stage("heavy"), taps, stage("fragile")};
}

// "heavy" takes most of the time, and "fragile" is the quickest to show errors.
class Formula final : public Evaluator {
 public:
  std::optional<Measurement> measure(const Job& job, double /*deadline*/) override {
    constexpr double kTime[] = {0.1, 0.6, 0.1, 0.2};
    constexpr double kSensitivity[] = {0.1, 0.05, 1, 2};
    Measurement result;
    result.seconds_spent = job.depth == Depth::screen ? 1 : 10;
    for (std::size_t i = 0; i < job.schedule.size(); ++i) {
      const Plan& plan = job.schedule[i];
      if (plan.sample == Sample::tail) result.failure = "crashed";
      const double share = plan.fraction / (plan.step(0) * plan.step(1));
      const double lopsided = 1 + 0.2 * std::abs(plan.step(0) - plan.step(1));
      const double roughness = plan.reconstruct == Reconstruct::cubic ? 0.3 : 1;
      const double overhead = plan == Plan() || plan.on_demand ? 0.02 : 0.1;
      result.cost += kTime[i] * (share + overhead);
      result.error += kSensitivity[i] * (1 / share - 1) * lopsided * roughness + plan.channels;
    }
    return result;
  }
};

std::vector<Job> run(Search& search, std::size_t most_jobs) {
  Formula formula;
  std::vector<Job> jobs;
  for (std::optional<Job> job; jobs.size() < most_jobs && (job = search.next());) {
    search.record(*job, *formula.measure(*job, kNever));
    jobs.push_back(*job);
  }
  return jobs;
}

Search search_of(const std::vector<LoopChoices>& loops, SpaceKind kind = SpaceKind::full) {
  return {Space(loops, kind), {1, 48, std::nullopt, kScale}};
}

TEST(Pareto, RanksByFrontThenByRoomAndPutsLargeErrorsLast) {
  const std::vector<Point> points = {{0, 1},   {1, 0.5},   {1.1, 0.49}, {8, 0.1},
                                     {2, 0.6}, {99, 0.01}, {1.2, 0.48}};
  EXPECT_THAT(best_by_rank(points, kScale, 9), ElementsAre(0, 3, 6, 1, 2, 4, 5));
}

TEST(Pareto, GainIsTheAreaAdded) {
  Staircase staircase({1, 7}, 1);
  EXPECT_DOUBLE_EQ(staircase.gain({1, 0.5}), std::log(4) * std::log(2));
  staircase.add({3, 0.25});
  EXPECT_NEAR(staircase.gain({1, 0.5}), std::log(2) * std::log(2), 1e-12);
  EXPECT_EQ(staircase.gain({4, 0.3}), 0);
  EXPECT_EQ(staircase.gain({8, 0.1}), 0);
  EXPECT_EQ(staircase.slack({3, 0.5}), 2);
}

TEST(Search, StaysLegalAndWithinItsSpaceAndNeverScreensTwice) {
  const std::vector<LoopChoices> loops = four_loops();
  for (const SpaceKind kind :
       {SpaceKind::full, SpaceKind::paper, SpaceKind::grid, SpaceKind::loop}) {
    Search search = search_of(loops, kind);
    std::set<std::string> seen;
    for (const Job& job : run(search, 1500)) {
      if (job.depth != Depth::screen) continue;
      ASSERT_TRUE(seen.insert(to_toml(job.schedule, loops)).second) << summary(job.schedule, loops);
      for (std::size_t i = 0; i < loops.size(); ++i) {
        const Plan& plan = job.schedule[i];
        ASSERT_EQ(refusal(loops[i], plan), std::nullopt);
        const bool ours = plan.reconstruct == Reconstruct::cubic || plan.prefilter ||
                          plan.reconstruct == Reconstruct::guided || plan.rescale;
        const bool irregular = plan.sample == Sample::adaptive || plan.sample == Sample::importance;
        ASSERT_FALSE(kind == SpaceKind::paper && ours);
        ASSERT_FALSE(kind == SpaceKind::grid && plan.sample != Sample::none &&
                     plan.sample != Sample::grid);
        ASSERT_FALSE(kind == SpaceKind::loop &&
                     (ours || irregular || plan.reconstruct != Reconstruct::none));
      }
    }
    EXPECT_GT(seen.size(), 1000);
  }
}

TEST(Search, EndsWhenTheSpaceIsExhausted) {
  Search search = search_of({kernel("a"), kernel("b")});
  EXPECT_LT(run(search, 10000).size(), 10000);
  EXPECT_TRUE(search.exhausted());
  EXPECT_EQ(search.trials().size(), 10 * 10);
}

TEST(Search, MeasuresOnlyTheExactScheduleWhenNoLoopHasAChoice) {
  LoopChoices fixed;
  fixed.obstacle = transforms::Reason{{}, "it accumulates"};
  Search search = search_of({fixed});
  run(search, 100);
  ASSERT_EQ(search.trials().size(), 1);
  EXPECT_TRUE(search.trials()[0].confirmed());
}

TEST(Search, KeepsToItsGenerationsAndCarriesOnFromStoredTrials) {
  const Space space(four_loops(), SpaceKind::full);
  Search first(space, {1, 10, 3, kScale});
  run(first, 10000);
  EXPECT_EQ(first.trials().size(), 1 + 30);

  Search second(space, {1, 10, 5, kScale}, first.trials());
  const std::vector<Job> jobs = run(second, 10000);
  EXPECT_EQ(std::ranges::count(jobs, Depth::screen, &Job::depth), 20);
}

TEST(Search, BeatsTenTimesAsManyRandomSchedulesAcrossTheScale) {
  Search search = search_of(four_loops());
  run(search, 2000);
  Staircase found(kScale, 1);
  for (const Trial& trial : search.trials())
    if (trial.confirmed()) found.add(trial.point());

  const Space space(four_loops(), SpaceKind::full);
  Random random(5, 0);
  Staircase drawn(kScale, 1);
  for (int i = 0; i < 20000; ++i) {
    const Measurement result = *Formula().measure({random_schedule(space, random)}, kNever);
    drawn.add({result.error, result.cost});
  }
  for (const double error : {0.1, 0.3, 1.0, 3.0, 10.0})
    EXPECT_GT(found.slack({error, 1}), drawn.slack({error, 1})) << error;
}

TEST(Finalists, AreSpreadOverTheScaleAndHonourMaxError) {
  Search search = search_of(four_loops());
  run(search, 2000);
  const std::vector<Trial>& trials = search.trials();
  std::vector<double> errors;
  for (const int i : choose_finalists(trials, kScale, std::nullopt, 16)) {
    EXPECT_EQ(trials[i].failure, "");
    errors.push_back(trials[i].error);
  }
  ASSERT_EQ(errors.size(), 16);
  std::ranges::sort(errors);
  EXPECT_LT(errors[7], 2);
  EXPECT_GT(errors[15], 7);
  EXPECT_LE(errors[15], 15);

  const Trial& best = trials[choose_finalists(trials, kScale, 0.7, 16).front()];
  EXPECT_LE(best.error, 0.7);
  for (const Trial& trial : trials)
    EXPECT_FALSE(trial.confirmed() && trial.error <= 0.7 && trial.point().cost < best.point().cost);
}

TEST(TimePlan, GivesUpPixelsAndFinalistsOnlyWhenItMust) {
  const std::vector<double> costs(21, 0.1);
  const std::vector<ImageFile> few(6, {"", 500'000});
  const std::vector<ImageFile> many(48, {"", 500'000});
  const Rates quick = {4e-8, 4e-8, 0.1, 2, 2, 500'000};
  EXPECT_EQ(plan_time(quick, costs, few, many, 60).finalists, 20);

  Rates slow = quick;
  slow.as_written_seconds_per_pixel = 5e-7;
  const TimePlan trimmed = plan_time(slow, costs, few, many, 60);
  EXPECT_THAT(trimmed.finalists, testing::AllOf(testing::Ge(8), testing::Lt(20)));
  EXPECT_LE(trimmed.seconds(), 60);

  const std::vector<ImageFile> large(6, {"", 12'000'000});
  EXPECT_GE(plan_time(quick, costs, large, {}, 600).most_pixels, 12e6);
  EXPECT_LT(plan_time(slow, costs, large, {}, 60).most_pixels, 3e6);
}

TEST(Csv, CellsStayText) {
  EXPECT_EQ(csv_cell("grid 4x4"), "grid 4x4");
  EXPECT_EQ(csv_cell("a, \"b\"\n"), "\"a, \"\"b\"\"\n\"");
  EXPECT_EQ(csv_cell("=1+1"), "'=1+1");
}

TEST(OutputFolder, RemovesOnlyItsOwnUneditedLeftovers) {
  const ScratchFolder scratch;
  const std::filesystem::path variants = scratch.path() / "variants";
  Results results;
  for (const char* name : {"exact", "v01", "v02"})
    results.frontier.push_back({name, "", "", "", {}, std::nullopt});
  results.best = 1;
  prepare_output_folder(scratch.path(), {});
  write_results(scratch.path(), results);
  replace_file(variants / "v02.toml", "edited");
  replace_file(variants / "v03.cpp", "mine");

  results.frontier.resize(1);
  results.best.reset();
  write_results(scratch.path(), results);
  std::set<std::string> left;
  for (const auto& entry : std::filesystem::directory_iterator(variants))
    left.insert(entry.path().filename());
  EXPECT_THAT(left, ElementsAre("exact.cpp", "exact.toml", "v02.toml", "v03.cpp"));
  EXPECT_FALSE(std::filesystem::exists(scratch.path() / "best.cpp"));
  EXPECT_THROW(prepare_output_folder(scratch.path(), {variants / "v03.cpp"}), UserError);
}

}  // namespace
}  // namespace perforate::tuner
