// Short searches against a long one and against random ones, judged by one referee.
//   perforate_hypervolume FOLDER LANES LONG_SECONDS SEEDS {PIPELINE SHORT_SECONDS FINALISTS}...
// Each search leaves its finalists in FOLDER/<pipeline>/<search>/variants, and is not made again
// while they are there. All such folders are judged, so one may be the --out of a real run.
#include <fmt/core.h>

#include <atomic>
#include <cmath>
#include <future>
#include <iostream>
#include <list>
#include <map>

#include "tuner/evaluation/local_evaluator.hpp"
#include "tuner/search/drive.hpp"
#include "tuner/search/finalists.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"
#include "tuner/tuning/workbench.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;

constexpr double kLargestError = 10;
constexpr int kRefereeTimings = 3;

BuildOptions build_options(const fs::path& pipeline) {
  BuildOptions build;
  build.parse = {pipeline, PERFORATE_RUNTIME_INCLUDE, {}, {}};
  build.worker_program = PERFORATE_WORKER;
  return build;
}

TuneOptions tune_options() {
  TuneOptions options;
  options.train = "images/train";
  return options;
}

// A pipeline, prepared as a run with the default budget and one with the long budget would be.
struct Subjects {
  Subjects(const fs::path& pipeline, double long_budget)
      : bench(build_options(pipeline), options, now()) {
    bench.compile();
    bench.make_references(std::nullopt);
    profile = bench.profile();
    short_workload = long_workload = bench.workload();
    const ReferenceRun run = {*bench.groundwork.as_written,
                              *bench.groundwork.exact.module,
                              options.metric,
                              long_budget,
                              kNever,
                              std::nullopt};
    long_workload.subjects = prepare_training_set(bench.worker, run, bench.train).subjects;
  }

  const TuneOptions options = tune_options();
  Workbench bench;
  Profile profile;
  Workload short_workload;
  Workload long_workload;
};

struct Task {
  const Subjects* subjects;
  const Workload* workload;
  fs::path folder;
  double seconds;
  std::size_t finalists;
  std::uint64_t seed;
  bool at_random;
};

void search_and_save(const Task& task) {
  if (fs::exists(task.folder)) return;
  const Workbench& bench = task.subjects->bench;
  SearchOptions options = bench.search_options();
  options.seed = task.seed;
  options.at_random = task.at_random;
  Search search(bench.space, options, task.subjects->profile);
  Worker worker(PERFORATE_WORKER, bench.scratch.path());
  LocalEvaluator evaluator(worker, *task.workload);
  const double stop = now() + task.seconds;
  drive(search, evaluator, [&] { return stop; }, 0, [](const Job&, const Measurement&) {});

  fs::create_directories(task.folder / "variants");
  for (const int trial : choose_finalists(search.trials(), options.scale, {}, task.finalists))
    replace_file(task.folder / "variants" / fmt::format("{}.toml", trial),
                 to_toml(search.trials()[trial].schedule, bench.compiler.loops()));
  replace_file(task.folder / "tried", std::to_string(search.tried()));
  note(fmt::format("{}: {} schedules", task.folder.string(), search.tried()));
}

// The area under log(speedup over exact), for errors from 0 to the largest.
double hypervolume(std::vector<Point> points) {
  std::ranges::sort(points, {}, &Point::error);
  double area = 0;
  double lowest_cost = 1;
  for (const auto [error, cost] : points) {
    if (error >= kLargestError || cost >= lowest_cost) continue;
    area += (kLargestError - error) * std::log(lowest_cost / cost);
    lowest_cost = cost;
  }
  return area;
}

// Measures every finalist afresh and in turns, so that no search profits from its own lucky timings
// or from a quiet hour. Prints: pipeline, search, hypervolume over exact and over as-written.
void judge(Subjects& subjects, const fs::path& folder) {
  Workbench& bench = subjects.bench;
  std::map<std::string, Trial> trials;
  std::map<fs::path, std::vector<const Trial*>> finalists;
  for (const fs::directory_entry& file : fs::recursive_directory_iterator(folder)) {
    const fs::path variants = file.path().parent_path();
    if (variants.filename() != "variants" || file.path().extension() != ".toml") continue;
    const Schedule schedule = transforms::read_schedule(file, bench.compiler.loops());
    Trial& trial = trials[to_toml(schedule, bench.compiler.loops())];
    trial.schedule = schedule;
    finalists[variants.parent_path().filename()].push_back(&trial);
  }
  LocalEvaluator evaluator(bench.worker, subjects.long_workload);
  for (int round = 0; round < kRefereeTimings; ++round)
    for (auto& [toml, trial] : trials) {
      const Job job = {0, trial.schedule, round == 0 ? Depth::full : Depth::timing};
      if (trial.error < kLargestError) trial.add(job.depth, *evaluator.measure(job, kNever));
    }
  for (const auto& [search, members] : finalists) {
    std::vector<Point> points;
    for (const Trial* trial : members)
      if (trial->confirmed()) points.push_back(trial->point());
    const double area = hypervolume(points);
    fmt::print("{},{},{:.4f},{:.4f}\n", folder.filename().string(), search.string(), area,
               area - kLargestError * std::log(bench.set.exact_cost));
  }
}

void run(const std::vector<std::string>& words) {
  const fs::path root = words.at(0);
  const int lanes = std::stoi(words.at(1));
  const double long_budget = std::stod(words.at(2));
  const std::uint64_t seeds = std::stoul(words.at(3));

  std::list<std::pair<const fs::path, Subjects>> pipelines;
  std::vector<Task> tasks;
  for (std::size_t word = 4; word < words.size(); word += 3) {
    const fs::path source = words[word];
    const auto& [folder, subjects] =
        pipelines.emplace_back(std::piecewise_construct, std::tuple(root / source.stem()),
                               std::tuple(source, long_budget));
    const double seconds = std::stod(words.at(word + 1));
    const std::size_t finalists = std::stoul(words.at(word + 2));
    // A seed of its own, so that it does not begin as one of the short ones does.
    tasks.insert(tasks.begin(), {&subjects, &subjects.long_workload, folder / "long",
                                 seconds + long_budget - subjects.options.budget, 24, 0, false});
    for (std::uint64_t seed = 1; seed <= seeds; ++seed)
      for (const bool at_random : {false, true})
        tasks.push_back({&subjects, &subjects.short_workload,
                         folder / fmt::format("{}-{}", at_random ? "random" : "short", seed),
                         seconds, finalists, seed, at_random});
  }

  std::atomic<std::size_t> next = 0;
  std::vector<std::future<void>> running(lanes);
  for (std::future<void>& lane : running)
    lane = std::async(std::launch::async, [&] {
      for (std::size_t task = next++; task < tasks.size(); task = next++)
        search_and_save(tasks[task]);
    });
  for (std::future<void>& lane : running) lane.get();
  for (auto& [folder, subjects] : pipelines) judge(subjects, folder);
}

}  // namespace
}  // namespace perforate::tuner

int main(int count, char** words) {
  try {
    perforate::tuner::catch_interrupts();
    perforate::tuner::run({words + 1, words + count});
  } catch (const std::exception& failure) {
    std::cerr << failure.what() << '\n';
    return 1;
  }
}
