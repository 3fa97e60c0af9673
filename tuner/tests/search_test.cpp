// The search and what follows from it, against a made-up pipeline whose costs are a formula.
#include "tuner/search/search.hpp"

#include <gmock/gmock.h>

#include "tuner/evaluation/compiler_inputs.hpp"
#include "tuner/evaluation/yardstick.hpp"
#include "tuner/report/output_folder.hpp"
#include "tuner/report/spread.hpp"
#include "tuner/report/tables.hpp"
#include "tuner/search/breeding.hpp"
#include "tuner/search/finalists.hpp"
#include "tuner/search/seeds.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tests/formula.hpp"
#include "tuner/tuning/doubts.hpp"
#include "tuner/tuning/standings.hpp"
#include "tuner/tuning/time_plan.hpp"

namespace perforate::tuner {
namespace {

using testing::ElementsAre;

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

TEST(Search, TriesArithmeticFirstThenWithGridsAndOnlyInTheFullSpace) {
  std::vector<LoopChoices> loops = {stage("maths"), stage("plain")};
  loops[0].arithmetics = {Arithmetic::single, Arithmetic::fast};
  const Space space(loops, SpaceKind::full);
  std::vector<std::string> seeds;
  for (const Schedule& seed : seed_schedules(space, even_profile(space)))
    if (seeds.size() < 40) seeds.push_back(summary(seed, loops));
  EXPECT_EQ(seeds[0], "maths: fast arithmetic");
  EXPECT_EQ(seeds[1], "maths: single arithmetic");
  EXPECT_THAT(seeds, testing::Contains("maths: grid 2x2 multilinear on demand fast arithmetic"));

  loops[0].samplers.clear();
  Search alone = search_of({loops[0]});
  run(alone, 1000);
  EXPECT_EQ(alone.trials().size(), 3 * 3);  // with every channel, one or two
  Search paper = search_of(loops, SpaceKind::paper);
  for (const Job& job : run(paper, 300)) ASSERT_EQ(job.schedule[0].arithmetic, Arithmetic::exact);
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

  Search second(space, {1, 10, 5, kScale}, {}, first.trials());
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
    const Measurement result = formula({0, random_schedule(space, random)});
    drawn.add({result.error, result.cost});
  }
  for (const double error : {0.1, 0.3, 1.0, 3.0, 10.0})
    EXPECT_GT(found.slack({error, 1}), drawn.slack({error, 1})) << error;
}

TEST(Search, NeedsNoResultBeforeHandingOutLaterGenerations) {
  Search search = search_of(four_loops());
  std::vector<Job> out(200);
  for (Job& job : out) job = search.next().value();
  EXPECT_GT(search.trials().back().generation, 3);
  for (auto job = out.rbegin(); job != out.rend(); ++job) search.record(*job, formula(*job));
  EXPECT_EQ(search.tried(), 200);
}

TEST(Search, ALuckyTimingDoesNotStayOnTheFrontier) {
  Search search(Space(four_loops(), SpaceKind::full), {1, 48, 4, kScale});
  std::set<int> lucky;
  while (const std::optional<Job> job = search.next()) {
    Measurement measurement = formula(*job);
    if (job->depth == Depth::full && job->trial % 3 == 1 && lucky.insert(job->trial).second)
      measurement.cost /= 2;
    search.record(*job, measurement);
  }
  EXPECT_GT(lucky.size(), 5);
  for (const int i : choose_finalists(search.trials(), kScale, std::nullopt, 24))
    EXPECT_EQ(search.trials()[i].point().cost, formula({i, search.trials()[i].schedule}).cost);
}

TEST(Probes, CombineTheBestTradeOfEachLoopAndWeighLoopsByTheirTime) {
  const Space space({stage("smooth"), stage("sharp"), stage("slight")}, SpaceKind::full);
  Probes probes(space, {0.5, 0.45, 0.05});
  const Plan half = {.sample = Sample::grid, .spacing = {2, 1}};
  const Plan quarter = {.sample = Sample::grid, .spacing = {2, 2}};
  probes.learn({half, {}, {}}, {0.001, 0.8});
  probes.learn({quarter, {}, {}}, {0.1, 0.65});
  probes.learn({{}, half, {}}, {4, 0.8});
  probes.learn({quarter, quarter, {}}, {0, 0.01});  // not a probe
  const std::vector<Schedule> combined = probes.combinations(kScale, 12);
  EXPECT_EQ(combined.front(), (Schedule{half, {}, {}}));
  EXPECT_EQ(combined.back(), (Schedule{quarter, half, {}}));
  const std::vector<double> weights = probes.loop_weights();
  EXPECT_GT(weights[0], weights[1]);
  EXPECT_GT(weights[1], 2 * weights[2]);
}

TEST(Yardstick, FollowsAMachineThatSlowsDownButNotOneBadTiming) {
  Yardstick yardstick;
  EXPECT_TRUE(yardstick.is_due(0, false));
  yardstick.record(1, 1, 0);
  EXPECT_FALSE(yardstick.is_due(5, false));
  EXPECT_TRUE(yardstick.is_due(5, true));
  yardstick.record(2, 2, 12);
  EXPECT_EQ(yardstick.seconds(), 1);
  yardstick.record(2, 2, 36);
  EXPECT_EQ(yardstick.seconds(), 2);
}

TEST(Standings, MergePointsOfAllButEqualSpeed) {
  std::vector<Finalist> finalists;
  for (const double speedup : {10.0, 20.0, 20.1, 21.0, 30.0})
    finalists.push_back({{}, {"", speedup, 0, 0, speedup - 10}, std::nullopt});
  EXPECT_THAT(frontier_of(finalists), ElementsAre(0, 1, 3, 4));
}

TEST(Standings, RecommendNothingSlowerThanThePipelineAsWritten) {
  std::vector<Finalist> finalists;
  for (const auto [speedup, error] : {std::pair{0.5, 0.0}, {0.8, 1.0}, {2.0, 3.0}})
    finalists.push_back({{}, {"", speedup, 0, 0, error}, std::nullopt});
  const auto standings = [&](std::optional<double> max_error) {
    Results results;
    results.subject.max_error = max_error;
    compile_standings(results, finalists, {});
    add_as_written(results, "the source", 0);
    return results;
  };
  const Results strict = standings(1);
  EXPECT_THAT(pareto_csv(strict),
              testing::ContainsRegex("\nexact,0.5.*\noriginal,1.0000,2.0000,.*\nv01,2.0"));
  EXPECT_EQ(strict.frontier.at(*strict.best).source, "the source");
  EXPECT_THAT(next_steps(strict, false),
              testing::HasSubstr("no variant within that error is faster"));
  EXPECT_EQ(standings(3).best, 2);
  EXPECT_THAT(next_steps(standings(std::nullopt), false), testing::HasSubstr("v01.cpp"));
}

TEST(Standings, TheBestMeetsTheLimitOnTheChosenErrorAndOnTheTestImages) {
  const auto best = [](Aim aim, bool tested) {
    std::vector<Finalist> finalists;
    for (const double error : {0.0, 0.3, 0.45, 0.8, 0.9, 1.2}) {
      const auto figures = [&](double mean) {
        return Figures{"", 2 + error, 0, 0, mean, 2 * mean};
      };
      finalists.push_back(
          {{}, figures(error), tested ? std::optional(figures(1.2 * error)) : std::nullopt});
    }
    Results results;
    results.subject.max_error = 1;
    results.subject.aim = aim;
    results.test_images = tested;
    compile_standings(results, finalists, {});
    return results.frontier.at(*results.best).train.error;
  };
  EXPECT_EQ(best(Aim::mean, false), 0.9);
  EXPECT_EQ(best(Aim::mean, true), 0.8);
  EXPECT_EQ(best(Aim::worst, false), 0.45);
  EXPECT_EQ(best(Aim::worst, true), 0.3);
}

TEST(Spread, HoldsAboutNineTimesInTen) {
  EXPECT_FALSE(spread_of({1, 2}));
  std::mt19937 random(1);
  std::lognormal_distribution<double> error(-1, 0.6);
  const double true_mean = std::exp(-1 + 0.6 * 0.6 / 2);
  int ones = 0;
  int means = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<double> errors(8);
    std::ranges::generate(errors, [&] { return error(random); });
    const Spread spread = *spread_of(errors);
    const double next = error(random);
    ones += next >= spread.least_on_one && next <= spread.most_on_one;
    means += true_mean >= spread.least_mean && true_mean <= spread.most_mean;
  }
  EXPECT_NEAR(ones, 1800, 80);
  EXPECT_NEAR(means, 1800, 80);
}

TEST(Combinations, AreAllTriedWhileTheyAreFewAndElseCoverEveryValue) {
  const auto tried = [](const std::vector<int>& counts) {
    std::set<std::vector<int>> all;
    Combinations combinations;
    do {
      std::vector<int> places = counts;
      for (std::size_t list = 0; list < counts.size(); ++list)
        places[list] = combinations.current()[list] % counts[list];
      all.insert(places);
    } while (combinations.advance(counts));
    return all;
  };
  EXPECT_EQ(tried({}).size(), 1);
  EXPECT_EQ(tried({30}).size(), 30);
  EXPECT_EQ(tried({3, 2, 2}).size(), 12);
  const std::set<std::vector<int>> some = tried({5, 4, 3});
  EXPECT_LE(some.size(), 10);
  std::set<std::pair<int, int>> values;
  for (const std::vector<int>& places : some)
    for (int list = 0; list < 3; ++list) values.emplace(list, places[list]);
  EXPECT_EQ(values.size(), 5 + 4 + 3);
}

TEST(Search, AimsAtTheWorstImageEvenWithTrialsFromASearchThatDidNot) {
  Trial trial;
  trial.schedule = Schedule(four_loops().size());
  for (const Depth depth : {Depth::screen, Depth::full}) trial.add(depth, {"", 1, 1, 0.5, 2});
  const Search search(Space(four_loops(), SpaceKind::full), {1, 48, 4, kScale, false, Aim::worst},
                      {}, {trial});
  EXPECT_EQ(search.trials()[0].screened->error, 2);
  EXPECT_EQ(search.trials()[0].point().error, 2);
}

TEST(Doubts, NameNoiseAndTestErrorsFarAboveTheTrainingErrors) {
  using testing::HasSubstr;
  Results results;
  results.frontier.resize(2);
  results.frontier[1].name = "v01";
  results.frontier[1].train.error = 1;
  results.frontier[1].test.emplace().error = 1.3;
  EXPECT_THAT(doubts_about(results), ElementsAre());
  results.frontier[1].test->error = 2.5;
  results.disagreement = 0.2;
  EXPECT_THAT(doubts_about(results),
              ElementsAre(HasSubstr("differ by 20%"), HasSubstr("v01: 2.5 against 1")));
}

TEST(Table, IsShortOnATerminalAndWholeElsewhere) {
  Results results;
  results.frontier.resize(25);
  for (std::size_t i = 0; i < 25; ++i) {
    results.frontier[i].name = "v" + std::to_string(100 + i);
    results.frontier[i].summary = std::string(200, '~');
  }
  results.best = 1;
  const std::string whole = frontier_table(results, 0);
  const std::string on_screen = frontier_table(results, 80);
  EXPECT_EQ(std::ranges::count(whole, '~'), 25 * 200);
  EXPECT_EQ(std::ranges::count(on_screen, '~'), 13 * (80 - 57 - 3));
  for (const char* part : {"v100", "v101", "v124", "12 more"})
    EXPECT_THAT(on_screen, testing::HasSubstr(part));
}

TEST(CompilerInputs, AreReadFromAMakeRule) {
  EXPECT_THAT(prerequisites("all: a\\ b.cpp \\\n /x/$$y\\#.h c:d.h\n"),
              ElementsAre("a b.cpp", "/x/$y#.h", "c:d.h"));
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

  replace_file(variants / "exact.cpp", "edited");
  replace_file(scratch.path() / "best.cpp", "mine");
  results.best = 0;
  write_results(scratch.path(), results);
  EXPECT_EQ(read_file(variants / "exact.cpp.~1~"), "edited");
  EXPECT_EQ(read_file(scratch.path() / "best.cpp.~1~"), "mine");
  EXPECT_FALSE(std::filesystem::exists(variants / "exact.toml.~1~"));
  EXPECT_THROW(prepare_output_folder(scratch.path(), {variants / "v03.cpp"}), UserError);
}

}  // namespace
}  // namespace perforate::tuner
