#include "tuner/tuning/final_phase.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/evaluation/awkward_sizes.hpp"
#include "tuner/report/gathering.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

constexpr double kHopefulCompile = 0.75;

constexpr std::string_view kTraining = "training";
constexpr std::string_view kTest = "test";

}  // namespace

void FinalPhase::run() {
  std::vector<Finalist> finalists = build();
  try_at_awkward_sizes(finalists);
  train(std::move(finalists));
  if (finalists_.empty()) {
    warn("the budget ran out before the emitted files were measured, or tried at awkward sizes");
    return;
  }
  for (const Finalist& finalist : finalists_)
    search_.learn(finalist.variant.schedule, finalist.train);
  if (!bench_.test.empty()) test();
  for (const Finalist& finalist : finalists_) {
    if (finalist.failure().empty()) continue;
    const Schedule& schedule = finalist.variant.schedule;
    warn(fmt::format("leaving out \"{}\", which {}{}", summary(schedule, bench_.compiler.loops()),
                     finalist.failure(),
                     finalist.variant.module ? "" : ":\n" + finalist.variant.failure));
  }
}

// The exact variant, then the others. Also settles the plan for measuring them.
std::vector<Finalist> FinalPhase::build() {
  const double left = bench_.deadline - now();
  const std::vector<int> chosen = search_.leaders();
  std::vector<Schedule> schedules(chosen.size());
  std::ranges::transform(chosen, schedules.begin(),
                         [&](int trial) { return search_.trials()[trial].schedule; });
  // The search left a margin for the compiler, which it may well not need. If it does,
  // the deadline cuts off the least valuable finalists.
  bench_.rates.compile_seconds *= kHopefulCompile;
  bench_.rates.slowdown = bench_.worker.slowdown();
  plan_ = search_.plan_for(chosen, left);
  if (!bench_.groundwork.searchable) {
    std::ranges::move(search_.untried(kMostFinalists - schedules.size()),
                      std::back_inserter(schedules));
    const std::vector<double> costs(schedules.size() + 1, bench_.set.exact_cost);
    plan_ = plan_time(bench_.rates, costs, bench_.train, bench_.test, left);
  }
  if (plan_.finalists < chosen.size())
    note(fmt::format("The budget leaves time for {} of {} finalists.", plan_.finalists,
                     chosen.size()));
  schedules.resize(plan_.finalists);
  show_progress(fmt::format("compiling {} finalists", schedules.size()));
  const double measuring = plan_.train_seconds + plan_.test_seconds;
  const double building = std::max(left - measuring - plan_.train_seconds,
                                   std::min(plan_.build_seconds / kHopefulCompile, 0.5 * left));

  std::vector<Finalist> finalists = {{bench_.groundwork.exact, {}, std::nullopt}};
  for (BuiltVariant& variant : bench_.builder.build(schedules, now() + building)) {
    if (!variant.module && variant.failure.empty()) continue;
    const Figures figures = {variant.module ? "" : "could not be compiled"};
    finalists.push_back({std::move(variant), figures, std::nullopt});
  }
  if (const std::size_t late = schedules.size() + 1 - finalists.size(); late > 0)
    note(fmt::format("Time ran out before {} finalists were compiled.", late));
  return finalists;
}

// The exact variant has passed already, and those that there is no time for are dropped.
void FinalPhase::try_at_awkward_sizes(std::vector<Finalist>& finalists) {
  const double deadline = (now() + bench_.deadline) / 2;
  for (auto finalist = finalists.begin() + 1; finalist != finalists.end(); ++finalist) {
    if (!finalist->variant.module) continue;
    const std::optional<std::string> failure = try_awkward_sizes(
        bench_.worker, *finalist->variant.module, bench_.awkward, bench_.options.metric, deadline);
    if (!failure) {
      note(fmt::format(
          "{} finalists are left out, as time ran out before they were tried at awkward sizes.",
          finalists.end() - finalist));
      finalists.erase(finalist, finalists.end());
      return;
    }
    finalist->train.failure = *failure;
  }
}

SetFigures FinalPhase::measure(const std::vector<Finalist*>& finalists, std::string_view kind,
                               int most_rounds, double deadline) {
  const std::vector<ImageFile>& images = kind == kTraining ? bench_.train : bench_.test;
  std::vector<ModuleId> modules(finalists.size());
  std::ranges::transform(finalists, modules.begin(),
                         [](const Finalist* finalist) { return *finalist->variant.module; });
  SetFigures set = measure_variants(bench_.worker,
                                    {*bench_.groundwork.as_written, modules, bench_.options.metric,
                                     plan_.most_pixels, most_rounds, deadline},
                                    images);
  if (set.images > 0 && !set.variants[0].failure.empty())
    throw std::logic_error("the exact variant " + set.variants[0].failure);
  for (std::size_t i = 0; i < set.variants.size(); ++i)
    search_.journal().record_emitted(finalists[i]->variant.schedule, kind, set.variants[i]);
  if (set.out_of_time)
    warn(fmt::format("the budget covered {} of the {} {} images", set.images, images.size(), kind));
  if (set.cropped > 0)
    note(fmt::format("{} {} images were measured on their central {:.2f} megapixels.", set.cropped,
                     kind, plan_.most_pixels / 1e6));
  return set;
}

void FinalPhase::train(std::vector<Finalist> finalists) {
  std::vector<Finalist*> sound;
  for (Finalist& finalist : finalists)
    if (finalist.failure().empty()) sound.push_back(&finalist);
  // The training figures decide the frontier, so they come first when time is short, and take
  // the spare time when it is not.
  const double left = bench_.deadline - now();
  const double seconds =
      std::max(left - plan_.test_seconds,
               std::min(1.5 * plan_.train_seconds, (bench_.test.empty() ? 1 : 0.75) * left));
  const SetFigures set = measure(sound, kTraining, 9, now() + seconds);
  if (set.images == 0) return;
  for (std::size_t i = 0; i < sound.size(); ++i) sound[i]->train = set.variants[i];
  finalists_ = std::move(finalists);
  results_.train_images = set.images;
  results_.as_written_seconds = set.as_written_seconds;
  results_.disagreement = set.disagreement;
}

void FinalPhase::test() {
  std::vector<Finalist*> frontier;
  for (const int i : frontier_of(finalists_, bench_.options.search.aim))
    frontier.push_back(&finalists_[i]);
  const SetFigures set = measure(frontier, kTest, 3, bench_.deadline);
  for (std::size_t i = 0; i < set.variants.size(); ++i) frontier[i]->test = set.variants[i];
  results_.test_images = set.images;
  results_.disagreement = std::max(results_.disagreement, set.disagreement);
}

void FinalPhase::fall_back_on_estimates(double seconds) {
  finalists_.clear();
  const TrainingSet& set = bench_.set;
  results_.estimated = true;
  results_.train_images = static_cast<int>(set.subjects.size());
  results_.as_written_seconds =
      set.as_written_seconds_per_pixel() * set.pixels() / results_.train_images;
  const auto add = [&](BuiltVariant variant, const Trial& trial, double over_exact) {
    const double cost = over_exact * set.exact_cost;
    const Figures figures = {variant.failure, 1 / cost,
                             1 / over_exact,  cost * results_.as_written_seconds,
                             trial.error,     trial.error_worst};
    finalists_.push_back({std::move(variant), figures, std::nullopt});
  };
  add(bench_.groundwork.exact, search_.trials()[0], 1);
  const double enough = std::min(now() + seconds, bench_.report_deadline);
  for (const int index : search_.leaders()) {
    if (finalists_.size() > 1 && now() > enough) break;
    const Trial& trial = search_.trials()[index];
    add(bench_.builder.emit(trial.schedule), trial, trial.point().cost);
  }
}

Results FinalPhase::results(double seconds) {
  if (finalists_.empty() || results_.estimated) fall_back_on_estimates(seconds);
  Results results = results_;
  const BuildOptions& build = bench_.build;
  const TuneOptions& options = bench_.options;
  results.subject = {
      build.parse,       bench_.compiler.loops(), build.compiler,       build.threads, options.out,
      options.max_error, options.search.aim,      !bench_.test.empty(), build.targets};
  std::ranges::copy(bench_.builder.toolchain().opencv().compiling,
                    std::back_inserter(results.subject.parse.flags));
  results.combinations = bench_.set.combinations;
  results.metric = options.metric;
  compile_standings(results, finalists_, search_.trials());
  add_as_written(results, bench_.compiler.as_written(), *bench_.groundwork.as_written);
  show_progress("drawing the report");
  gather_exhibits(bench_.worker,
                  {*bench_.groundwork.as_written, bench_.groundwork.searchable, plan_.most_pixels,
                   bench_.set.decoding_seconds_per_pixel, bench_.report_deadline},
                  results);
  return results;
}

}  // namespace perforate::tuner
