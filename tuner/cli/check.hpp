// perforate check: whether a schedule still keeps its error, for a team's CI.
#pragma once

#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

struct CheckOptions {
  std::filesystem::path schedule;
  std::filesystem::path images;
  double max_error = 0;
  Aim aim = Aim::mean;
  Metric metric = Metric::lab;
};

// Prints the errors and the worst images. Throws UserError if the error is beyond the limit.
void check_schedule(const BuildOptions& build, const CheckOptions& options);

}  // namespace perforate::tuner
