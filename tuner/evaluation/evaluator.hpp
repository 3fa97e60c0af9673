// How a search learns what a schedule costs, wherever that is measured.
#pragma once

#include <optional>
#include <string>

#include "transforms/schedule/schedule.hpp"

namespace perforate::tuner {

// Which error counts: the mean over the images, or that of the worst image.
enum class Aim { mean, worst };

enum class Depth {
  screen,  // on the smallest training images alone
  full,    // on all of them, and at awkward sizes
  timing,  // on all of them, without the error
};

struct Job {
  int trial = 0;
  transforms::Schedule schedule;
  Depth depth = Depth::screen;
};

struct Measurement {
  std::string failure;  // empty when all went well
  // The mean over the images of time / the exact schedule's time on the same worker, in turns.
  // Such ratios compare between workers and between runs.
  double cost = 0;
  double screen_cost = 0;  // on the smallest images alone
  double error = 0;
  double error_worst = 0;
  double seconds_spent = 0;
  int rank = 0;
};

struct FinishedJob {
  Job job;
  // Nothing when the deadline cut the job short, which says nothing about its schedule.
  std::optional<Measurement> measurement;
};

class Evaluator {
 public:
  virtual ~Evaluator() = default;

  virtual bool has_room() const = 0;
  virtual void submit(Job job, double deadline) = 0;
  // Waits for any job that is out; nothing if none is.
  virtual std::optional<FinishedJob> collect() = 0;

  // The time that collect() has spent on waiting for measurements.
  virtual double waited_seconds() const = 0;
};

}  // namespace perforate::tuner
