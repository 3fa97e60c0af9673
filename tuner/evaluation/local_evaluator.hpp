// Measures schedules on this machine, by handing them to the searchable variant as data.
#pragma once

#include "tuner/evaluation/evaluator.hpp"
#include "tuner/evaluation/workload.hpp"
#include "tuner/evaluation/yardstick.hpp"

namespace perforate::tuner {

// One job at a time, since a second would disturb the first one's timing.
class LocalEvaluator final : public Evaluator {
 public:
  LocalEvaluator(Worker& worker, Workload workload);

  bool has_room() const override { return !job_; }
  void submit(Job job, double deadline) override;
  std::optional<FinishedJob> collect() override;
  double waited_seconds() const override { return waited_seconds_; }

  // Nothing when the deadline cut the job short.
  std::optional<Measurement> measure(const Job& job, double deadline);

 private:
  Outcome run(const transforms::Schedule& schedule, const Subject& subject, Use use,
              double deadline);
  bool renew_yardstick(std::size_t index, const Job& job, bool closely, double deadline);

  Worker& worker_;
  Workload workload_;
  std::size_t screen_count_ = 0;
  std::vector<Yardstick> yardsticks_;  // one per subject
  std::optional<Job> job_;
  double deadline_ = 0;
  double waited_seconds_ = 0;
};

}  // namespace perforate::tuner
