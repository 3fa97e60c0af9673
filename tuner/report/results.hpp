// What a run found, as the tables and files show it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tuner/evaluation/final_measurement.hpp"

namespace perforate::tuner {

struct FrontierPoint {
  std::string name;
  std::string summary;
  std::string toml;
  std::string source;
  Figures train;
  std::optional<Figures> test;
};

struct Evaluation {
  int generation = 0;
  std::string summary;
  std::string failure;
  std::string measured_on;
  double speedup = 0;
  double error = 0;
};

struct Results {
  Metric metric = Metric::lab;
  std::vector<FrontierPoint> frontier;  // the exact variant, then by rising error
  std::optional<std::size_t> best;      // the fastest within --max-error
  std::vector<Evaluation> evaluations;
  bool estimated = false;  // the figures are the search's, not measured on the emitted files
  int train_images = 0;
  int test_images = 0;
  double as_written_seconds = 0;
};

}  // namespace perforate::tuner
