// The other ranks, as rank 0 sees them: an evaluator with room for many jobs.
#pragma once

#include <deque>

#include "tuner/cluster/letters.hpp"
#include "tuner/evaluation/local_evaluator.hpp"

namespace perforate::tuner {

class Cluster final : public Evaluator {
 public:
  // Meets the ranks. Those with another processor or another build of perforate stay idle.
  explicit Cluster(Messenger& messenger);
  // Lets them exit.
  ~Cluster() override;

  int ranks() const { return messenger_.size(); }

  // Sends the ranks the workload. `worker`, which has its files, takes over if they all give up.
  void start(Worker& worker, const Workload& workload);
  // Returns once they are idle, so that rank 0 can time undisturbed.
  void stop();

  bool has_room() const override;
  void submit(Job job, double deadline) override;
  std::optional<FinishedJob> collect() override;
  double waited_seconds() const override;

 private:
  struct Assignment {
    Job job;
    double deadline = 0;
  };
  struct Rank {
    bool working = false;
    bool said_farewell = false;
    std::deque<Assignment> assignments;
  };

  void meet_ranks();
  void hand_out();
  void retire(int rank, const std::string& reason);
  std::optional<FinishedJob> read(const Letter& letter);
  void retire_late_ranks();
  std::size_t working_ranks() const;

  Messenger& messenger_;
  std::vector<Rank> ranks_;
  std::deque<Assignment> unassigned_;
  std::size_t jobs_out_ = 0;  // the unassigned ones too
  std::optional<LocalEvaluator> stand_in_;
  double waited_seconds_ = 0;
  bool stopped_ = false;
};

}  // namespace perforate::tuner
