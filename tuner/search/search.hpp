// The genetic search. It hands out jobs and takes in measurements, and knows neither the clock nor
// where the jobs run.
#pragma once

#include <cstdint>
#include <deque>
#include <set>
#include <unordered_map>

#include "tuner/evaluation/evaluator.hpp"
#include "tuner/search/space.hpp"
#include "tuner/search/trial.hpp"

namespace perforate::tuner {

struct SearchOptions {
  std::uint64_t seed = 1;
  int population = 48;
  std::optional<int> generations;
  ErrorScale scale;
};

class Search {
 public:
  // Given the trials of an earlier search, carries on from them.
  Search(Space space, SearchOptions options, std::vector<Trial> earlier = {});

  // Nothing when there is no work besides the jobs that are out.
  std::optional<Job> next();
  void record(const Job& job, const Measurement& measurement);

  // The first is the exact schedule.
  const std::vector<Trial>& trials() const { return trials_; }
  bool exhausted() const { return exhausted_; }

 private:
  struct Hash {
    std::size_t operator()(const Schedule& schedule) const;
  };

  std::optional<int> next_to_screen();
  std::optional<int> next_to_confirm(double tolerated_slack) const;
  std::optional<int> next_to_time_again() const;
  void breed_generation();
  bool enlist(const Schedule& schedule);
  std::vector<int> parents() const;
  std::vector<double> loop_weights() const;
  bool breeding_over() const;

  Space space_;
  SearchOptions options_;
  std::vector<Trial> trials_;
  std::unordered_map<Schedule, int, Hash> index_;
  std::deque<Schedule> seeds_;
  std::deque<int> unscreened_;
  std::set<int> out_;  // handed out and not recorded yet
  int generation_ = 0;
  bool exhausted_ = false;
  double seconds_[3] = {};  // spent at each Depth
  // When nothing was worth a depth, it is not looked at again until something has changed.
  bool idle_[3] = {};
};

}  // namespace perforate::tuner
