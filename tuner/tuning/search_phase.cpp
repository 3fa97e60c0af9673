#include "tuner/tuning/search_phase.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/search/drive.hpp"
#include "tuner/search/finalists.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// Of what is left when the search starts, the last phases get at most this.
constexpr double kFinalShare = 0.65;
// Of the budget, for timing the finalists more than once.
constexpr double kExtraRoundsShare = 0.04;
// A job may run over by this share of the last phases' time, rather than be wasted.
constexpr double kGraceShare = 0.05;
constexpr double kReviewSeconds = 0.25;
constexpr double kListingSecondsPerPlan = 1.5e-6;  // in evaluations.csv
// Without --max-error, progress shows the fastest within this share of the largest useful error.
constexpr double kBarelyVisible = 1.0 / 15;

}  // namespace

SearchPhase::SearchPhase(Workbench& bench, Store& store, SearchId id, Cluster* cluster)
    : bench_(bench),
      cluster_(cluster),
      journal_(store, id, bench.compiler.loops(), cluster != nullptr ? cluster->ranks() : 1),
      search_(bench.space, bench.search_options(), bench.profile(),
              store.trials(id, bench.compiler.loops())) {
  if (search_.tried() > 0)
    note(fmt::format("Resuming after {} schedules; --fresh starts over.", search_.tried()));
}

std::vector<int> SearchPhase::leaders() const {
  return choose_finalists(trials(), bench_.search_options().scale, bench_.options.max_error,
                          kMostFinalists);
}

TimePlan SearchPhase::plan_for(const std::vector<int>& leaders, double allowance) const {
  std::vector<double> costs = {bench_.set.exact_cost};
  for (const int leader : leaders) costs.push_back(costs[0] * trials()[leader].point().cost);
  return plan_time(bench_.rates, costs, bench_.train, bench_.test, allowance);
}

// A cluster may try a million schedules.
double SearchPhase::listing_seconds() const {
  return kListingSecondsPerPlan *
         static_cast<double>(trials().size() * trials()[0].schedule.size());
}

// Shows how things stand, and returns when the search has to stop as they do.
double SearchPhase::review(double allowance) {
  const TuneOptions& options = bench_.options;
  const std::vector<int> chosen = leaders();
  const double limit =
      options.max_error.value_or(kBarelyVisible * info(options.metric).largest_useful_error);
  Point best = {0, 1};
  for (const int leader : chosen)
    if (const Point point = trials()[leader].point();
        point.error <= limit && point.cost < best.cost)
      best = point;
  show_progress(fmt::format("{} schedules tried, best about {:.1f}x at error {:.2g}",
                            search_.tried(), 1 / (best.cost * bench_.set.exact_cost), best.error));

  bench_.rates.slowdown = bench_.worker.slowdown();
  const TimePlan plan = plan_for(chosen, allowance);
  const double extra = std::min(3 * plan.train_seconds, kExtraRoundsShare * options.budget);
  return bench_.deadline - listing_seconds() - std::min(allowance, plan.seconds() + extra);
}

void SearchPhase::run() {
  if (!bench_.groundwork.searchable) return;
  LocalEvaluator local(bench_.worker, bench_.workload());
  if (cluster_ != nullptr) cluster_->start(bench_.worker, bench_.workload());
  Evaluator& evaluator = cluster_ != nullptr ? static_cast<Evaluator&>(*cluster_) : local;

  const double start = now();
  const double allowance = kFinalShare * (bench_.deadline - start);
  const std::size_t tried_before = search_.tried();
  double stop = 0;
  double next_review = 0;
  const auto when_to_stop = [&] {
    if (const double before = now(); before >= next_review) {
      stop = review(allowance);
      next_review = now() + std::max(kReviewSeconds, 100 * (now() - before));
    }
    return stop;
  };
  drive(search_, evaluator, when_to_stop, kGraceShare * allowance,
        [&](const Job& job, const Measurement& measurement) {
          journal_.record(trials(), job, measurement);
        });
  const double seconds = now() - start;
  journal_.record_effort(seconds, seconds - evaluator.waited_seconds());
  journal_.flush_unless_busy();
  if (cluster_ != nullptr) cluster_->stop();
  bench_.deadline -= listing_seconds();
  bench_.report_deadline -= listing_seconds();
  note(fmt::format("Tried {} schedules in {:.0f} s{}{}.", search_.tried() - tried_before, seconds,
                   cluster_ != nullptr ? fmt::format(" with {} ranks", cluster_->ranks()) : "",
                   search_.exhausted() ? ", and found no others" : ""));
}

std::vector<Schedule> SearchPhase::untried(std::size_t count) {
  std::vector<Schedule> schedules;
  for (std::optional<Job> job; schedules.size() < count && (job = search_.next());)
    if (job->depth == Depth::screen && job->trial != 0) schedules.push_back(job->schedule);
  return schedules;
}

void SearchPhase::learn(const Schedule& schedule, const Figures& figures) {
  const auto trial = std::ranges::find(trials(), schedule, &Trial::schedule);
  if (trial == trials().end()) return;
  const bool failed = !figures.failure.empty();
  const double cost = failed ? 0 : 1 / figures.speedup_over_exact;
  const Measurement measurement = {figures.failure, cost, cost, figures.error, figures.error_worst};
  const auto record = [&](Depth depth) {
    const Job job = {static_cast<int>(trial - trials().begin()), schedule, depth};
    search_.record(job, measurement);
    journal_.record(trials(), job, measurement);
  };
  if (!trial->screened && trial->failure.empty()) {
    record(Depth::screen);
    if (!failed) record(Depth::full);
  } else if (failed) {
    record(Depth::timing);
  }
  journal_.flush_unless_busy();
}

}  // namespace perforate::tuner
