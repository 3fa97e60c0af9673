// The genetic search. It hands out jobs and takes in measurements, and knows neither the clock nor
// where the jobs run. Any number of jobs may be out at once.
#pragma once

#include <cstdint>
#include <deque>
#include <set>
#include <unordered_map>

#include "tuner/search/probes.hpp"
#include "tuner/search/trial.hpp"

namespace perforate::tuner {

struct SearchOptions {
  std::uint64_t seed = 1;
  int population = 48;
  std::optional<int> generations;
  ErrorScale scale;
  bool at_random = false;  // the baseline for benchmarks: no seeds and no breeding
  Aim aim = Aim::mean;
};

class Search {
 public:
  // Given the trials of an earlier search, carries on from them.
  Search(Space space, SearchOptions options, Profile profile = {}, std::vector<Trial> earlier = {});

  // Nothing when there is no work besides the jobs that are out.
  std::optional<Job> next();
  void record(const Job& job, const Measurement& measurement);

  // The first is the exact schedule.
  const std::vector<Trial>& trials() const { return trials_; }
  std::size_t tried() const { return tried_; }
  bool exhausted() const { return exhausted_; }

 private:
  std::optional<int> next_to_screen();
  std::optional<int> next_to_confirm(double tolerated_slack);
  std::optional<int> next_to_time_again() const;
  void file_screened(int index);
  void file_confirmed(int index);
  void breed_generation();
  bool enlist(const Schedule& schedule);
  std::vector<int> parents();
  bool breeding_over() const;

  Space space_;
  SearchOptions options_;
  std::vector<Trial> trials_;
  std::unordered_map<Schedule, int, ScheduleHash> index_;
  Probes probes_;
  std::deque<Schedule> seeds_;
  std::deque<int> unscreened_;
  std::set<int> out_;  // handed out and not recorded yet
  std::size_t tried_ = 0;
  int generation_ = 0;
  bool exhausted_ = false;
  double seconds_[3] = {};  // spent at each Depth
  // When nothing was worth a depth, it is not looked at again until something has changed.
  bool idle_[3] = {};

  // Choosing a job looks at these alone, so it costs the same after a million trials.
  std::vector<int> best_screened_;
  std::vector<int> best_confirmed_;
  std::vector<int> unconfirmed_;  // that may yet extend the frontier
  Staircase known_;               // the confirmed trials, as the smallest images show them
};

}  // namespace perforate::tuner
