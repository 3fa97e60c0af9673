#include "tuner/tuning/standings.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace perforate::tuner {

std::vector<int> frontier_of(const std::vector<Finalist>& finalists, const Noise& noise) {
  std::vector<int> order;
  for (int i = 1; i < std::ssize(finalists); ++i)
    if (finalists[i].failure().empty()) order.push_back(i);
  std::ranges::sort(order, {}, [&](int i) {
    return std::pair(finalists[i].train.error, -finalists[i].train.speedup);
  });
  std::vector<int> frontier = {0};
  for (const int i : order)
    if (finalists[i].train.speedup > noise.least_step() * finalists[frontier.back()].train.speedup)
      frontier.push_back(i);
  return frontier;
}

void compile_standings(Results& results, const std::vector<Finalist>& finalists,
                       const std::vector<Trial>& trials,
                       const std::vector<transforms::LoopChoices>& loops,
                       std::optional<double> max_error) {
  for (const int i : frontier_of(finalists, results.noise)) {
    const auto& [variant, train, test] = finalists[i];
    const std::size_t place = results.frontier.size();
    if (i != 0 && results.test_images > 0 && !test) continue;
    if (max_error && (place == 0 || train.error <= *max_error)) results.best = place;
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
                                     finalists[0].train.speedup / point.cost, point.error});
    }
  }
  for (const Finalist* finalist : unlisted) list_finalist(*finalist, 0);
}

}  // namespace perforate::tuner
