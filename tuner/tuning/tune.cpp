#include "tuner/tuning/tune.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/evaluation/local_evaluator.hpp"
#include "tuner/report/gathering.hpp"
#include "tuner/report/output_folder.hpp"
#include "tuner/report/tables.hpp"
#include "tuner/search/finalists.hpp"
#include "tuner/search/seeds.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"
#include "tuner/tuning/standings.hpp"
#include "tuner/tuning/time_plan.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kMostFinalists = 24;
// Shares of the budget.
constexpr double kSearchableShare = 0.5;  // by then, a search is no longer worth waiting for
constexpr double kReferenceShare = 0.06;
constexpr double kExtraRoundsShare = 0.04;
constexpr double kExhibitsShare = 0.025;
// Of what is left when the search starts.
constexpr double kFinalShare = 0.65;
// A perforated variant holds more code than the exact one, but has the precompiled header.
constexpr double kCompileGrowth = 1.1;
constexpr double kHopefulCompile = 0.5;
constexpr double kNoisy = 0.1;

SearchOptions scaled(const TuneOptions& options) {
  SearchOptions search = options.search;
  const double largest = info(options.metric).largest_useful_error;
  search.scale = {largest / 150, largest};
  if (options.max_error) {
    const double focus = std::max(*options.max_error, largest * 1e-5);
    search.scale = {focus / 4, focus * 2};
  }
  return search;
}

void say_what_was_cut(const SetFigures& set, std::size_t images, const char* kind,
                      const TimePlan& plan) {
  if (set.out_of_time)
    warn(fmt::format("the budget covered {} of the {} {} images", set.images, images, kind));
  if (set.cropped > 0)
    note(fmt::format("{} {} images were measured on their central {:.2f} megapixels.", set.cropped,
                     kind, plan.most_pixels / 1e6));
}

class Run {
 public:
  Run(const BuildOptions& build, const TuneOptions& options)
      : options_(options),
        search_options_(scaled(options)),
        // The rest is for writing the results.
        exhibits_deadline_(start_ + 0.99 * options.budget - std::min(0.4, 0.05 * options.budget)),
        deadline_(exhibits_deadline_ - kExhibitsShare * options.budget),
        train_(find_images(options.train)),
        test_(options.test.empty() ? std::vector<ImageFile>() : find_images(options.test)),
        compiler_(build.parse),
        space_(compiler_.loops(), options.space),
        search_(space_, search_options_),
        builder_(compiler_, build, scratch_.path()),
        worker_(build.worker_program, scratch_.path()) {
    results_.metric = options.metric;
    results_.subject = {build.parse,   compiler_.loops(), build.compiler,
                        build.threads, options.out,       options.max_error};
  }

  void execute() {
    prepare_output_folder(options_.out, compiler_.source_files());
    lay_groundwork();
    try {
      if (groundwork_.searchable) search();
      measure_finalists();
    } catch (const Interrupted&) {
      if (!finalists_.empty() || fall_back_on_estimates()) publish();
      throw;
    }
    if (finalists_.empty()) {
      if (!fall_back_on_estimates()) refuse_budget("measuring");
      warn("the budget ran out before the emitted files were measured");
    }
    publish();
    throw_if_interrupted();
  }

 private:
  [[noreturn]] void refuse_budget(const char* step) const {
    throw UserError(fmt::format("a --budget of {:g} s ran out while {} the pipeline; try {:.0f}",
                                options_.budget, step, std::max(30.0, 4 * options_.budget)));
  }

  void lay_groundwork() {
    for (const LoopChoices& loop : compiler_.loops())
      if (loop.obstacle)
        note(fmt::format("{}: note: \"{}\" stays exact: {}", loop.obstacle->location.str(),
                         loop.name, loop.obstacle->text));
    note(fmt::format("Compiling {} as written, exact and searchable", compiler_.entry().name));
    groundwork_ = builder_.build_groundwork(deadline_, start_ + kSearchableShare * options_.budget);
    if (!groundwork_.as_written || !groundwork_.exact.module) refuse_budget("compiling");
    if (!groundwork_.searchable)
      warn("the budget is too short for a search; trying the likeliest schedules only");

    // The first image is known to decode.
    if (const std::filesystem::path& first = train_.front().path; groundwork_.bounds_checked)
      check_bounds(worker_, *groundwork_.bounds_checked, load_picture(first).view(), first,
                   std::min(deadline_, now() + kReferenceShare * options_.budget));
    set_ = prepare_training_set(worker_, *groundwork_.as_written, train_, options_.metric,
                                kReferenceShare * options_.budget, deadline_);
    rates_ = {
        set_.as_written_seconds_per_pixel(), set_.decoding_seconds_per_pixel,
        groundwork_.exact.emit_seconds,      kCompileGrowth * groundwork_.exact.compile_seconds,
        Builder::parallel_compiles(),        set_.subjects.back().pixels};
  }

  std::vector<int> leaders() const {
    return choose_finalists(search_.trials(), search_options_.scale, options_.max_error,
                            kMostFinalists);
  }

  TimePlan plan_for(const std::vector<int>& leaders, double allowance) const {
    const std::vector<Trial>& trials = search_.trials();
    std::vector<double> costs = {trials[0].confirmed() ? trials[0].point().cost : 1};
    for (const int leader : leaders) costs.push_back(trials[leader].point().cost);
    return plan_time(rates_, costs, train_, test_, allowance);
  }

  void search() {
    LocalEvaluator evaluator(worker_, *groundwork_.searchable, set_, options_.metric);
    const double allowance = kFinalShare * (deadline_ - now());
    double stop = deadline_ - allowance;
    double next_review = 0;
    std::size_t screened = 0;
    note(fmt::format("Searching, after {:.1f} s of preparation", now() - start_));
    while (now() < stop) {
      const std::optional<Job> job = search_.next();
      // A job may run a little over, rather than be wasted.
      const std::optional<Measurement> measurement =
          job ? evaluator.measure(*job, stop + 0.05 * allowance) : std::nullopt;
      if (!measurement) break;
      search_.record(*job, *measurement);
      screened += job->depth == Depth::screen;
      if (now() < next_review) continue;
      next_review = now() + 0.25;
      const TimePlan plan = plan_for(leaders(), allowance);
      const double extra = std::min(3 * plan.train_seconds, kExtraRoundsShare * options_.budget);
      stop = deadline_ - std::min(allowance, plan.seconds() + extra);
      show_progress(fmt::format("{} schedules tried, {:.0f} s left", screened, deadline_ - now()));
    }
    note(fmt::format("Tried {} schedules{}", screened,
                     search_.exhausted() ? ", and found no others" : ""));
  }

  // The exact variant, then the others. Also settles the plan for measuring them.
  std::vector<BuiltVariant> build_finalists() {
    const double left = deadline_ - now();
    const std::vector<int> chosen = leaders();
    std::vector<Schedule> schedules(chosen.size());
    std::ranges::transform(chosen, schedules.begin(),
                           [&](int trial) { return search_.trials()[trial].schedule; });
    // The compiler may well be quicker than it was beside the searchable variant. If it is not,
    // the deadline cuts off the least valuable finalists.
    rates_.compile_seconds *= kHopefulCompile;
    plan_ = plan_for(chosen, left);
    if (!groundwork_.searchable) {
      schedules = seed_schedules(space_);
      const std::vector<double> costs(std::min(schedules.size(), kMostFinalists) + 1, 0.5);
      plan_ = plan_time(rates_, costs, train_, test_, left);
    }
    if (plan_.finalists < chosen.size())
      note(fmt::format("The budget leaves time for {} of {} finalists.", plan_.finalists,
                       chosen.size()));
    schedules.resize(plan_.finalists);
    note(fmt::format("Compiling {} finalists", schedules.size()));
    const double measuring = plan_.train_seconds + plan_.test_seconds;
    const double building = std::max(left - measuring - plan_.train_seconds,
                                     std::min(plan_.build_seconds / kHopefulCompile, 0.5 * left));
    std::vector<BuiltVariant> variants = builder_.build(schedules, now() + building);
    const auto late = std::erase_if(variants, [](const BuiltVariant& variant) {
      return !variant.module && variant.failure.empty();
    });
    if (late > 0) note(fmt::format("Time ran out before {} of them were compiled.", late));
    variants.insert(variants.begin(), groundwork_.exact);
    return variants;
  }

  SetFigures measure(const std::vector<ModuleId>& variants, const std::vector<ImageFile>& images,
                     int most_rounds, double deadline) {
    const SetFigures set = measure_variants(worker_,
                                            {*groundwork_.as_written, variants, options_.metric,
                                             plan_.most_pixels, most_rounds, deadline},
                                            images);
    if (set.images > 0 && !set.variants[0].failure.empty())
      throw std::logic_error("the exact variant " + set.variants[0].failure);
    return set;
  }

  void measure_finalists() {
    std::vector<Finalist> finalists;
    std::vector<ModuleId> modules;
    for (BuiltVariant& variant : build_finalists()) {
      Figures figures;
      if (variant.module) {
        modules.push_back(*variant.module);
      } else {
        warn(fmt::format("leaving out \"{}\":\n{}", summary(variant.schedule, compiler_.loops()),
                         variant.failure));
        figures.failure = "could not be compiled";
      }
      finalists.push_back({std::move(variant), figures, std::nullopt});
    }

    // The training figures decide the frontier, so they come first when time is short, and take
    // the spare time when it is not.
    const double left = deadline_ - now();
    const double for_training =
        std::max(left - plan_.test_seconds, std::min(1.5 * plan_.train_seconds, 0.75 * left));
    note(fmt::format("Measuring them on the training images, with {:.0f} s left", left));
    const SetFigures trained = measure(modules, train_, 9, now() + for_training);
    if (trained.images == 0) return;
    auto figures = trained.variants.begin();
    for (Finalist& finalist : finalists)
      if (finalist.variant.module) finalist.train = *figures++;
    finalists_ = std::move(finalists);
    results_.train_images = trained.images;
    results_.as_written_seconds = trained.as_written_seconds;
    say_what_was_cut(trained, train_.size(), "training", plan_);
    if (trained.noise > kNoisy)
      warn(fmt::format("repeated timings differ by {:.0f}%; is the machine busy?",
                       100 * trained.noise));
    if (!test_.empty()) test_frontier();
  }

  void test_frontier() {
    const std::vector<int> frontier = frontier_of(finalists_);
    std::vector<ModuleId> modules(frontier.size());
    std::ranges::transform(frontier, modules.begin(),
                           [&](int i) { return *finalists_[i].variant.module; });
    note(fmt::format("Measuring the frontier on the test images, with {:.0f} s left",
                     deadline_ - now()));
    const SetFigures tested = measure(modules, test_, 3, deadline_);
    for (std::size_t i = 0; i < tested.variants.size(); ++i)
      finalists_[frontier[i]].test = tested.variants[i];
    results_.test_images = tested.images;
    say_what_was_cut(tested, test_.size(), "test", plan_);
  }

  bool fall_back_on_estimates() {
    const std::vector<Trial>& trials = search_.trials();
    if (!trials[0].confirmed()) return false;
    results_.estimated = true;
    results_.train_images = static_cast<int>(set_.subjects.size());
    results_.as_written_seconds =
        set_.as_written_seconds_per_pixel() * set_.pixels() / results_.train_images;
    std::vector<int> chosen = leaders();
    chosen.insert(chosen.begin(), 0);
    for (const int index : chosen) {
      const Trial& trial = trials[index];
      const double cost = trial.point().cost;
      Finalist& finalist = finalists_.emplace_back();
      finalist.variant = builder_.emit(trial.schedule);
      finalist.train = {
          finalist.variant.failure,           1 / cost,    trials[0].point().cost / cost,
          cost * results_.as_written_seconds, trial.error, trial.error_worst};
    }
    return true;
  }

  void publish() {
    compile_standings(results_, finalists_, search_.trials(), compiler_.loops(),
                      options_.max_error);
    for (const Finalist& finalist : finalists_)
      if (finalist.variant.module && !finalist.failure().empty())
        warn("leaving out a variant that " + finalist.failure());
    if (const double error = results_.frontier[0].train.error;
        error > info(options_.metric).largest_useful_error / 300)
      warn(
          fmt::format("the exact variant is {:.3f} away from the pipeline as written: its output "
                      "may not be repeatable, or may be very sensitive to rounding",
                      error));

    gather_exhibits(worker_,
                    {*groundwork_.as_written, groundwork_.searchable, plan_.most_pixels,
                     set_.decoding_seconds_per_pixel, exhibits_deadline_},
                    results_);

    clear_progress();
    fmt::print("{}", frontier_table(results_));  // first, in case the disk is full
    write_results(options_.out, results_);
    fmt::print("Each variant in {} replaces the pipeline's file in your build.\n",
               (options_.out / "variants").string());
    if (!results_.best) return;
    const FrontierPoint& best = results_.frontier[*results_.best];
    fmt::print("The fastest within an error of {:g} is {}, also written as {}.\n",
               *options_.max_error, best.name, (options_.out / "best.cpp").string());
    if (best.test && *results_.best > 0 && best.test->error > *options_.max_error)
      warn(
          fmt::format("on the test images {} has an error of {:.4f}", best.name, best.test->error));
  }

  const double start_ = now();
  const TuneOptions& options_;
  const SearchOptions search_options_;
  const double exhibits_deadline_;
  const double deadline_;
  const std::vector<ImageFile> train_;
  const std::vector<ImageFile> test_;
  const transforms::Compiler compiler_;
  const Space space_;
  Search search_;
  const ScratchFolder scratch_;
  Builder builder_;
  Worker worker_;

  Groundwork groundwork_;
  TrainingSet set_;
  Rates rates_;
  TimePlan plan_;
  std::vector<Finalist> finalists_;  // empty until there are figures for them
  Results results_;
};

}  // namespace

void tune(const BuildOptions& build, const TuneOptions& options) { Run(build, options).execute(); }

}  // namespace perforate::tuner
