#include "tuner/tuning/workbench.hpp"

#include <fmt/core.h>
#include <tbb/info.h>

#include <algorithm>
#include <numeric>

#include "tuner/evaluation/awkward_sizes.hpp"
#include "tuner/evaluation/observation.hpp"
#include "tuner/report/gathering.hpp"
#include "tuner/search/probes.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"
#include "tuner/tuning/idle_loops.hpp"

namespace perforate::tuner {
namespace {

// Shares of the budget.
constexpr double kSearchableShare = 0.5;  // by then, a search is no longer worth waiting for
constexpr double kProfileShare = 0.02;
constexpr double kLeastExhibitsShare = 0.02;
constexpr double kMostExhibitsShare = 0.06;
// A perforated variant holds more code than the exact one, and is compiled beside others.
constexpr double kCompileGrowth = 1.3;

}  // namespace

Workbench::Workbench(BuildOptions how, const TuneOptions& tuning, double started)
    : build(std::move(how)),
      options(tuning),
      start(started),
      report_deadline(start + 0.99 * options.budget - std::min(0.4, 0.05 * options.budget)),
      deadline(report_deadline - kLeastExhibitsShare * options.budget),
      train(find_images(options.train)),
      test(options.test.empty() ? std::vector<ImageFile>() : find_images(options.test)),
      compiler(build.parse),
      space(compiler.loops(), options.space),
      builder(compiler, build, scratch.path()),
      worker(build.worker_program, scratch.path()) {}

void Workbench::compile() {
  if (const int cores = tbb::info::default_concurrency(); build.threads > cores)
    warn(
        fmt::format("--threads {} is more than the number of cores here ({}), so the timings will "
                    "not hold on a machine that has them all",
                    build.threads, cores));
  for (const LoopChoices& loop : compiler.loops())
    if (loop.unperforated)
      note(fmt::format("{}: note: \"{}\" skips nothing: {}", loop.unperforated->location.str(),
                       loop.name, loop.unperforated->text));
    else if (loop.obstacle)
      note(fmt::format("{}: note: \"{}\" stays exact: {}", loop.obstacle->location.str(), loop.name,
                       loop.obstacle->text));
  show_progress(fmt::format("compiling {}", compiler.entry().name));
  groundwork = builder.build_groundwork(deadline, start + kSearchableShare * options.budget);
  if (!groundwork.as_written || !groundwork.bounds_checked || !groundwork.exact.module)
    throw UserError(
        fmt::format("a --budget of {:g} s ran out while compiling the pipeline; try {:.0f}",
                    options.budget, std::max(30.0, 4 * options.budget)));
  if (!groundwork.searchable)
    warn("the budget is too short for a search; trying the likeliest schedules only");
}

void Workbench::make_references(std::optional<Selection> selection) {
  show_progress("running the pipeline as written");
  const ModuleId as_written = *groundwork.as_written;
  const ModuleId exact = *groundwork.exact.module;
  // The first image is known to decode.
  const Picture first = load_picture(train.front().path, kWithAlpha);
  check_bounds(worker, *groundwork.bounds_checked, first.view(), train.front().path, deadline);
  set = prepare_training_set(
      worker, {as_written, exact, options.metric, options.budget, deadline, selection}, train);
  if (!set.is_repeatable())
    warn(
        fmt::format("the pipeline's output is not repeatable: two runs on one image differ by "
                    "{:.3g}, and every "
                    "error will include as much",
                    set.unrepeatability));
  awkward = prepare_awkward_sizes(worker, {as_written, *groundwork.bounds_checked, exact},
                                  first.view(), options.metric, deadline);

  rates = {set.as_written_seconds_per_pixel(), set.decoding_seconds_per_pixel,
           groundwork.exact.emit_seconds,      kCompileGrowth * groundwork.exact.compile_seconds,
           Builder::parallel_compiles(),       set.subjects.back().pixels()};
  for (const Subject& subject : awkward) rates.awkward_seconds += subject.seconds_in_all;
  rates.untimed_seconds_per_pixel = set.untimed_seconds_per_pixel;
  rates.combinations = set.combinations;
  rates.slowdown = worker.slowdown();
  close_unmeasurable_choices();

  // For a typical frontier, whose points take half the exact variant's time.
  const std::vector<double> costs(16, set.exact_cost / 2);
  const double exhibits = seconds_for_exhibits(
      costs, rates.as_written_seconds_per_pixel, rates.decoding_seconds_per_pixel,
      static_cast<double>(std::ranges::max(train, {}, &ImageFile::pixels).pixels));
  deadline = report_deadline - std::clamp(exhibits, kLeastExhibitsShare * options.budget,
                                          kMostExhibitsShare * options.budget);
}

// What no error would show, the search would take for free.
void Workbench::close_unmeasurable_choices() {
  std::vector<LoopChoices> loops = compiler.loops();
  if (build.channels == 4 && !set.has_alpha) {
    note(
        "The search's images are opaque, so errors in alpha may not show, and no channel is "
        "skipped.");
    for (LoopChoices& loop : loops) loop.channels = false;
  }
  if (groundwork.searchable && set.is_repeatable())
    for (const int idle :
         find_idle_loops(worker, workload(), Space(loops, SpaceKind::full), deadline)) {
      LoopChoices& loop = loops[idle];
      loop.obstacle = Reason{loop.location, "nothing that it skips changes the entry's output"};
      if (loop.parent < 0)
        warn(fmt::format("{}: \"{}\" stays exact: {}", loop.location.str(), loop.name,
                         loop.obstacle->text));
    }
  else if (!build.parse.harness.empty())
    warn("it is not known whether the harness runs every loop; errors in the others go unmeasured");
  space = Space(std::move(loops), options.space);
}

Workload Workbench::workload() const {
  return {*groundwork.searchable, options.metric, set.subjects, awkward};
}

Profile Workbench::profile() {
  std::optional<std::vector<double>> seconds;
  if (groundwork.searchable)
    seconds =
        time_per_stage(worker, *groundwork.searchable, set.subjects.back().picture, space.exact(),
                       std::min(deadline, now() + kProfileShare * options.budget));
  const double total = seconds ? std::accumulate(seconds->begin(), seconds->end(), 0.0) : 0;
  Profile shares = even_profile(space);
  for (std::size_t loop = 0; total > 0 && loop < shares.size(); ++loop) {
    const LoopChoices& choices = space.loops()[loop];
    // A kernel loop in a helper function belongs to no one stage.
    if (choices.kind != LoopKind::kernel)
      shares[loop] = (*seconds)[loop] / total;
    else if (choices.parent >= 0)
      shares[loop] = (*seconds)[choices.parent] / total;
  }
  return shares;
}

SearchOptions Workbench::search_options() const {
  SearchOptions search = options.search;
  const double largest = info(options.metric).largest_useful_error;
  search.scale = {largest / 150, largest};
  if (options.max_error) {
    const double focus = std::max(*options.max_error, largest * 1e-5);
    // Other images may call for a schedule well below the limit.
    const bool needs_margin = search.aim == Aim::worst || !test.empty();
    search.scale = {focus / (needs_margin ? 8 : 4), focus * 2};
  }
  return search;
}

}  // namespace perforate::tuner
