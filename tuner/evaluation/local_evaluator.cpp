#include "tuner/evaluation/local_evaluator.hpp"

#include <algorithm>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr double kScreenShare = 0.2;  // of all the pixels
constexpr Effort kEffort = {.repeats = 3, .enough_seconds = 0.001, .long_call_seconds = 0.004};

// Generous, because a busy machine must not turn a good schedule into a failure.
double patience(const Subject& subject) { return 2 + 10 * subject.as_written_seconds; }

}  // namespace

LocalEvaluator::LocalEvaluator(Worker& worker, ModuleId searchable, const TrainingSet& set,
                               Metric metric)
    : worker_(worker), searchable_(searchable), subjects_(set.subjects), metric_(metric) {
  double pixels = 0;
  for (const Subject& subject : subjects_) {
    pixels += subject.pixels;
    if (screen_count_ == 0 || pixels <= kScreenShare * set.pixels()) ++screen_count_;
  }
}

std::optional<Measurement> LocalEvaluator::measure(const Job& job, double deadline) {
  const double start = now();
  const std::size_t count = job.depth == Depth::screen ? screen_count_ : subjects_.size();
  const Use use = job.depth == Depth::timing ? Use::nothing : Use::score;
  Measurement result;
  for (const Subject& subject : std::span(subjects_).first(count)) {
    const double limit = std::min(deadline, now() + patience(subject));
    const Outcome outcome =
        worker_.run({searchable_, subject.picture, use, metric_, kEffort}, limit, job.schedule);
    if (outcome.timed_out && limit == deadline) return std::nullopt;
    result.failure = outcome.failure;
    if (!outcome.ok()) break;
    result.cost += outcome.best_seconds / subject.as_written_seconds / count;
    result.error += outcome.error / count;
    result.error_worst = std::max(result.error_worst, outcome.error);
  }
  result.seconds_spent = now() - start;
  return result;
}

}  // namespace perforate::tuner
