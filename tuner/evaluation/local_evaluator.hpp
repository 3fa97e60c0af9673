// Measures schedules on this machine, by handing them to the searchable variant as data.
#pragma once

#include "tuner/evaluation/evaluator.hpp"
#include "tuner/evaluation/training_set.hpp"

namespace perforate::tuner {

class LocalEvaluator final : public Evaluator {
 public:
  LocalEvaluator(Worker& worker, ModuleId searchable, const TrainingSet& set, Metric metric);

  std::optional<Measurement> measure(const Job& job, double deadline) override;

 private:
  Worker& worker_;
  ModuleId searchable_;
  std::vector<Subject> subjects_;
  std::size_t screen_count_ = 0;
  Metric metric_;
};

}  // namespace perforate::tuner
