// How a search learns what a schedule costs, wherever that is measured.
#pragma once

#include <string>

#include "transforms/schedule.hpp"

namespace perforate::tuner {

enum class Depth {
  screen,  // on the smallest training images alone
  full,    // on all of them
  timing,  // likewise, without the error
};

struct Job {
  transforms::Schedule schedule;
  Depth depth = Depth::screen;
};

struct Measurement {
  std::string failure;  // empty when all went well
  double cost = 0;      // mean over the images of time / as-written time
  double error = 0;
  double error_worst = 0;
  double seconds_spent = 0;
};

class Evaluator {
 public:
  virtual ~Evaluator() = default;

  // Nothing when the deadline cut the job short, which says nothing about its schedule.
  virtual std::optional<Measurement> measure(const Job& job, double deadline) = 0;
};

}  // namespace perforate::tuner
