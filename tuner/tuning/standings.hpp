// From measured finalists and the search's trials to the results of a run.
#pragma once

#include "tuner/report/results.hpp"
#include "tuner/search/trial.hpp"
#include "tuner/tuning/builder.hpp"

namespace perforate::tuner {

struct Finalist {
  BuiltVariant variant;
  Figures train;
  std::optional<Figures> test;

  const std::string& failure() const {
    return test && train.failure.empty() ? test->failure : train.failure;
  }
};

// Indices of the exact finalist, which is the first, and of those that no other beats, by rising
// error. Of points within 1% in speed, the one with the least error stands for all.
// Each after the first is faster than the pipeline as written.
std::vector<int> frontier_of(const std::vector<Finalist>& finalists, Aim aim = Aim::mean);

// Fills in the frontier, the best point and the evaluations, from `results.subject`.
void compile_standings(Results& results, const std::vector<Finalist>& finalists,
                       const std::vector<Trial>& trials);

// Puts the pipeline itself after the exact variant, if that is slower.
void add_as_written(Results& results, std::string source, ModuleId module);

}  // namespace perforate::tuner
