// What is known about one schedule. A list of these is a search's whole state.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "tuner/evaluation/evaluator.hpp"
#include "tuner/search/pareto.hpp"

namespace perforate::tuner {

// Costs are times over the exact schedule's.
struct Trial {
  transforms::Schedule schedule;
  int generation = 0;
  std::string failure;
  std::optional<Point> screened;  // on the smallest images

  // On all the images, for the promising ones.
  std::vector<double> costs;  // one per timing, sorted
  double error = 0;
  double error_worst = 0;

  Aim aim = Aim::mean;  // which error its points have
  double screened_mean = 0;
  double screened_worst = 0;

  void aim_at(Aim wanted) {
    aim = wanted;
    if (screened) screened->error = aim == Aim::mean ? screened_mean : screened_worst;
  }

  bool usable() const { return failure.empty() && screened; }
  bool confirmed() const { return failure.empty() && !costs.empty(); }
  // Of two middle timings the slower, since the leaders are the ones that have had luck.
  Point point() const { return {aim == Aim::mean ? error : error_worst, costs[costs.size() / 2]}; }

  void add(Depth depth, const Measurement& measurement) {
    if (!measurement.failure.empty()) failure = measurement.failure;
    if (!failure.empty()) return;
    if (depth == Depth::screen) {
      screened = {0, measurement.cost};
      screened_mean = measurement.error;
      screened_worst = measurement.error_worst;
      return aim_at(aim);
    }
    costs.insert(std::ranges::upper_bound(costs, measurement.cost), measurement.cost);
    if (depth != Depth::full) return;
    error = measurement.error;
    error_worst = measurement.error_worst;
    // It came this far by its first timing, so the second is the fairer one.
    if (screened) screened->cost = measurement.screen_cost;
  }
};

}  // namespace perforate::tuner
