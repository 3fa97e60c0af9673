// What is known about one schedule. A list of these is a search's whole state.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "transforms/schedule.hpp"
#include "tuner/search/pareto.hpp"

namespace perforate::tuner {

struct Trial {
  transforms::Schedule schedule;
  int generation = 0;
  std::string failure;
  std::optional<Point> screened;  // on the smallest images

  // On all the images, for the promising ones.
  std::vector<double> costs;  // one per timing, sorted
  double error = 0;
  double error_worst = 0;

  bool confirmed() const { return failure.empty() && !costs.empty(); }
  Point point() const { return {error, costs[(costs.size() - 1) / 2]}; }
};

}  // namespace perforate::tuner
