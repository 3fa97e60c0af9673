#include "tuner/tuning/standings.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace perforate::tuner {
namespace {

// Where code and data happen to lie moves a time by this much.
constexpr double kLeastStep = 1.01;

// The exact variant's figures hold the times of the pipeline that it was measured against.
Figures as_written_beside(Figures figures) {
  figures.seconds *= figures.speedup;
  figures.speedup_over_exact = 1 / figures.speedup;
  figures.speedup = 1;
  figures.error = figures.error_worst = 0;
  figures.error_p99 = 0;
  for (ImageFigures& image : figures.by_image) {
    image.error = 0;
    image.seconds = image.as_written_seconds;
  }
  return figures;
}

// The fastest of the frontier within the limit, or else the exact one.
int best_of(const std::vector<int>& frontier, const std::vector<Finalist>& finalists,
            const TunedPipeline& subject) {
  int best = 0;
  for (const int i : frontier)
    if (const auto& [variant, train, test] = finalists[i];
        std::max(train.error_on(subject.aim), test ? test->error_on(subject.aim) : 0) <=
        subject.max_error.value_or(-1))
      best = i;
  return best;
}

// Under --on worst, leaves out the odd point that would keep the mean errors from rising too.
std::vector<int> with_rising_means(const std::vector<int>& frontier,
                                   const std::vector<Finalist>& finalists, int best) {
  std::vector<int> kept;
  bool is_past_best = false;
  for (const int i : frontier) {
    const double error = finalists[i].train.error;
    is_past_best |= i == best;
    if (i == 0 || i == best ||
        ((kept.back() == 0 || error >= finalists[kept.back()].train.error) &&
         (is_past_best || error <= finalists[best].train.error)))
      kept.push_back(i);
  }
  return kept;
}

}  // namespace

std::vector<int> frontier_of(const std::vector<Finalist>& finalists, Aim aim) {
  std::vector<int> order;
  for (int i = 1; i < std::ssize(finalists); ++i)
    if (finalists[i].failure().empty()) order.push_back(i);
  std::ranges::sort(order, {}, [&](int i) {
    return std::pair(finalists[i].train.error_on(aim), -finalists[i].train.speedup);
  });
  std::vector<int> frontier = {0};
  for (const int i : order)
    if (finalists[i].train.speedup >
        kLeastStep * std::max(1.0, finalists[frontier.back()].train.speedup))
      frontier.push_back(i);
  return frontier;
}

void compile_standings(Results& results, const std::vector<Finalist>& finalists,
                       const std::vector<Trial>& trials) {
  const TunedPipeline& subject = results.subject;
  const std::vector<transforms::LoopChoices>& loops = subject.loops;
  std::vector<int> frontier = frontier_of(finalists, subject.aim);
  std::erase_if(frontier,
                [&](int i) { return i != 0 && results.test_images > 0 && !finalists[i].test; });
  const int best = best_of(frontier, finalists, subject);
  for (const int i : with_rising_means(frontier, finalists, best)) {
    const auto& [variant, train, test] = finalists[i];
    const std::size_t place = results.frontier.size();
    if (subject.max_error && i == best) results.best = place;
    results.frontier.push_back({place == 0 ? "exact" : fmt::format("v{:02}", place),
                                summary(variant.schedule, loops), to_toml(variant.schedule, loops),
                                variant.source, train, test, variant.schedule, variant.module});
  }

  std::vector<const Finalist*> unlisted;
  if (!results.estimated)
    for (const Finalist& finalist : finalists) unlisted.push_back(&finalist);
  const auto list_finalist = [&](const Finalist& finalist, int generation) {
    results.evaluations.push_back({generation, summary(finalist.variant.schedule, loops),
                                   finalist.failure(), "emitted file", finalist.train.speedup,
                                   finalist.train.error});
  };
  for (const Trial& trial : trials) {
    const auto same = std::ranges::find_if(unlisted, [&](const Finalist* finalist) {
      return finalist->variant.schedule == trial.schedule;
    });
    if (same != unlisted.end()) {
      list_finalist(**same, trial.generation);
      unlisted.erase(same);
    } else if (trial.screened || !trial.failure.empty()) {
      const Point point = trial.confirmed() ? trial.point() : trial.screened.value_or(Point{0, 1});
      results.evaluations.push_back({trial.generation, summary(trial.schedule, loops),
                                     trial.failure,
                                     trial.confirmed() ? "search images" : "smallest images",
                                     finalists[0].train.speedup / point.cost,
                                     trial.confirmed() ? trial.error : trial.screened_mean});
    }
  }
  for (const Finalist* finalist : unlisted) list_finalist(*finalist, 0);
}

void add_as_written(Results& results, std::string source, ModuleId module) {
  FrontierPoint point = results.frontier[0];
  if (point.train.speedup >= 1) return;
  point.name = kAsWritten;
  point.summary = "as written";
  point.toml.insert(
      0, "# Keep the pipeline's own file: this schedule gives the same picture, more slowly.\n");
  point.source = std::move(source);
  point.module = module;
  point.train = as_written_beside(point.train);
  point.train.seconds = results.as_written_seconds;
  if (point.test) point.test = as_written_beside(*point.test);
  results.frontier.insert(results.frontier.begin() + 1, std::move(point));
  if (results.best) ++*results.best;
}

}  // namespace perforate::tuner
