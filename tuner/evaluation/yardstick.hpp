// The exact schedule's time on one picture, as the machine is running now.
#pragma once

#include <algorithm>
#include <deque>

namespace perforate::tuner {

// Candidates can be a hundred times as fast as the exact schedule, so it takes its turn not before
// each of them, but whenever the run has gone on for some multiple of what its last turn took.
class Yardstick {
 public:
  // `closely` is for the few timings that settle the frontier.
  bool is_due(double time, bool closely) const {
    return recent_.empty() || time >= last_time_ + (closely ? 3 : kTurnsApart) * turn_seconds_;
  }

  bool is_cheap_beside(double candidate_seconds) const {
    return recent_.empty() || seconds() < 4 * candidate_seconds;
  }

  // `turn_seconds` is what it takes to renew all the yardsticks that are used with this one.
  void record(double seconds, double turn_seconds, double time) {
    // Timings from before a long pause say nothing about the machine as it is now.
    if (time > last_time_ + kStaleSeconds + 3 * kTurnsApart * turn_seconds) recent_.clear();
    if (recent_.size() == kRemembered) recent_.pop_front();
    recent_.push_back(seconds);
    last_time_ = time;
    turn_seconds_ = turn_seconds;
  }

  // The best, as for the candidates: one disturbed turn must not flatter all that follow it.
  double seconds() const { return std::ranges::min(recent_); }

 private:
  static constexpr double kTurnsApart = 12;
  static constexpr double kStaleSeconds = 1;
  static constexpr std::size_t kRemembered = 2;

  std::deque<double> recent_;
  double last_time_ = 0;
  double turn_seconds_ = 0;
};

}  // namespace perforate::tuner
