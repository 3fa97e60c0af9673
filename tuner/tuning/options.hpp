// What the user asks of a run.
#pragma once

#include <filesystem>
#include <optional>

#include "tuner/evaluation/build_options.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/search/search.hpp"

namespace perforate::tuner {

struct TuneOptions {
  std::filesystem::path train;
  std::filesystem::path test;  // may be empty
  std::filesystem::path out;
  double budget = 120;
  bool fresh = false;
  bool no_mpi = false;
  SpaceKind space = SpaceKind::full;
  Metric metric = Metric::lab;
  std::optional<double> max_error;
  SearchOptions search;  // its scale follows from the two above
};

}  // namespace perforate::tuner
