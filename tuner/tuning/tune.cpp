#include "tuner/tuning/tune.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "tuner/cluster/evaluating_rank.hpp"
#include "tuner/cluster/launch.hpp"
#include "tuner/report/output_folder.hpp"
#include "tuner/report/tables.hpp"
#include "tuner/store/resumption.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/folder_lock.hpp"
#include "tuner/system/log.hpp"
#include "tuner/tuning/doubts.hpp"
#include "tuner/tuning/final_phase.hpp"

namespace perforate::tuner {
namespace {

// Whoever pressed Ctrl-C is waiting, and mpirun kills its ranks a second later.
constexpr double kEstimatesSeconds = 3;
constexpr double kHastySeconds = 0.3;

// Makes the references too: a stored search decides their crops, and they whether it still holds.
SearchId resume_or_begin(Workbench& bench, Store& store) {
  const TuneOptions& options = bench.options;
  const Ingredients ingredients = gather_ingredients(
      bench.build, options, bench.compiler, bench.builder.toolchain(), bench.train, bench.deadline);
  const std::optional<StoredSearch> stored =
      options.fresh ? std::nullopt : search_to_resume(store, ingredients, options.budget);
  bench.make_references(stored ? std::optional(stored->setting.selection) : std::nullopt);
  if (stored && stored->setting.references == bench.set.digest) return stored->id;
  if (stored) note("Starting a new search, since the pipeline's output changed.");
  return store.begin_search({ingredients, stored ? stored->setting.budget : options.budget,
                             bench.set.selection, bench.set.digest});
}

void publish(const Results& results, const TuneOptions& options, int screen_width) {
  for (const std::string& doubt : doubts_about(results)) warn(doubt);
  // First, in case the disk is full.
  fmt::print("{}", frontier_table(results, screen_width));
  std::fflush(stdout);
  write_results(options.out, results);
  fmt::print("{}", next_steps(results, options.fresh));
}

void lead(const BuildOptions& build, const TuneOptions& options, double start, Cluster* cluster) {
  Workbench bench(build, options, start);
  // Not before, or it would run into Clang's diagnostics.
  std::optional<ProgressBar> bar(std::in_place, start, start + options.budget);
  prepare_output_folder(options.out, bench.compiler.source_files());
  const FolderLock lock(options.out);
  const std::unique_ptr<Store> store = open_store(options.out / "tuning.db", options.fresh);
  bench.compile();

  SearchPhase search(bench, *store, resume_or_begin(bench, *store), cluster);
  FinalPhase finals(bench, search);
  try {
    search.run();
    finals.run();
  } catch (const Interrupted&) {
    show_progress("interrupted; writing the frontier so far");
    if (cluster != nullptr) write_results(options.out, finals.results(kHastySeconds));
  }
  const Results results = finals.results(kEstimatesSeconds);
  bar.reset();
  // mpirun gives its ranks a terminal, wherever its own output goes.
  publish(results, options, cluster != nullptr ? 0 : terminal_width(STDOUT_FILENO));
  throw_if_interrupted();
}

}  // namespace

void tune(const BuildOptions& build, const TuneOptions& options) {
  const double start = now();
  const std::unique_ptr<Messenger> messenger =
      options.no_mpi ? nullptr : join_job(build.worker_program.parent_path() / "perforate-mpi.so");
  if (!messenger) {
    lead(build, options, start, nullptr);
  } else if (messenger->rank() == 0) {
    Cluster cluster(*messenger);
    lead(build, options, start, &cluster);
  } else {
    evaluate_for_rank_zero(*messenger, build.worker_program);
  }
}

}  // namespace perforate::tuner
