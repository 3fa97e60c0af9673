#include "tuner/evaluation/local_evaluator.hpp"

#include <algorithm>
#include <utility>

#include "tuner/evaluation/awkward_sizes.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr double kScreenShare = 0.2;  // of all the pixels
constexpr Effort kEffort = {.repeats = 3, .enough_seconds = 0.001, .long_call_seconds = 0.004};
constexpr int kYardstickAttempts = 3;

}  // namespace

LocalEvaluator::LocalEvaluator(Worker& worker, Workload workload)
    : worker_(worker), workload_(std::move(workload)), yardsticks_(workload_.subjects.size()) {
  const std::span<const Subject> subjects = workload_.subjects;
  screen_count_ = 1;
  while (screen_count_ < subjects.size() &&
         pixels_of(subjects.first(screen_count_ + 1)) <= kScreenShare * pixels_of(subjects))
    ++screen_count_;
}

void LocalEvaluator::submit(Job job, double deadline) {
  job_ = std::move(job);
  deadline_ = deadline;
}

std::optional<FinishedJob> LocalEvaluator::collect() {
  if (!job_) return std::nullopt;
  FinishedJob finished = {*std::exchange(job_, std::nullopt), std::nullopt};
  const double start = now();
  finished.measurement = measure(finished.job, deadline_);
  waited_seconds_ += now() - start;
  return finished;
}

Outcome LocalEvaluator::run(const transforms::Schedule& schedule, const Subject& subject, Use use,
                            double deadline) {
  return worker_.run({workload_.searchable, subject.picture, use, workload_.metric, kEffort},
                     std::min(deadline, now() + subject.patience()), schedule);
}

// False if the deadline came first.
bool LocalEvaluator::renew_yardstick(std::size_t index, const Job& job, bool closely,
                                     double deadline) {
  const std::span<const Subject> subjects = workload_.subjects;
  for (int attempt = 1; yardsticks_[index].is_due(now(), closely); ++attempt) {
    const double start = now();
    const Outcome outcome =
        run(transforms::Schedule(job.schedule.size()), subjects[index], Use::nothing, deadline);
    if (outcome.ok()) {
      const double pixels =
          pixels_of(index < screen_count_ ? subjects.first(screen_count_) : subjects);
      yardsticks_[index].record(outcome.best_seconds,
                                (now() - start) * pixels / subjects[index].pixels(), now());
      break;
    }
    if (now() >= deadline) return false;
    if (attempt == kYardstickAttempts)
      throw UserError("the pipeline " + outcome.failure + ", although nothing was skipped");
  }
  return true;
}

std::optional<Measurement> LocalEvaluator::measure(const Job& job, double deadline) {
  const double start = now();
  const std::size_t count = job.depth == Depth::screen ? screen_count_ : workload_.subjects.size();
  const bool exact = job.schedule == transforms::Schedule(job.schedule.size());
  const Use use = job.depth == Depth::timing ? Use::nothing : exact ? Use::check : Use::score;
  // First, so that a worker that can run nothing at all does not blame the schedule.
  if (!renew_yardstick(0, job, false, deadline)) return std::nullopt;
  Measurement result;
  if (job.depth == Depth::full && !exact) {
    const std::optional<std::string> failure = try_awkward_sizes(
        worker_, workload_.searchable, workload_.awkward, workload_.metric, deadline, job.schedule);
    if (!failure) return std::nullopt;
    result.failure = *failure;
  }
  for (std::size_t i = 0; i < count && result.failure.empty(); ++i) {
    const Outcome outcome = run(job.schedule, workload_.subjects[i], use, deadline);
    if (outcome.timed_out && now() >= deadline) return std::nullopt;
    result.failure = outcome.failure;
    const bool closely =
        job.depth == Depth::timing && yardsticks_[i].is_cheap_beside(outcome.best_seconds);
    if (!exact && !renew_yardstick(i, job, closely, deadline)) return std::nullopt;
    const double cost = exact ? 1 : outcome.best_seconds / yardsticks_[i].seconds();
    result.cost += cost;
    if (i < screen_count_) result.screen_cost += cost;
    result.error += outcome.error / count;
    result.error_worst = std::max(result.error_worst, outcome.error);
  }
  result.cost /= count;
  result.screen_cost /= screen_count_;
  result.seconds_spent = now() - start;
  return result;
}

}  // namespace perforate::tuner
