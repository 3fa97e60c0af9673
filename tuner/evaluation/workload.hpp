// What schedules are measured on. Its modules and pictures are files in a worker's scratch folder.
#pragma once

#include <span>
#include <vector>

#include "tuner/evaluation/toolchain.hpp"
#include "tuner/evaluation/worker.hpp"

namespace perforate::tuner {

// A picture for which the worker keeps the as-written output.
struct Subject {
  PictureId picture = 0;
  int width = 0;
  int height = 0;
  double as_written_seconds = 0;  // what is timed of one call
  double seconds_in_all = 0;      // whole calls, with each value of pf::vary

  double pixels() const { return static_cast<double>(width) * height; }
  // Generous, because a busy machine must not turn a good schedule into a failure.
  double patience() const { return 2 + 10 * seconds_in_all; }
};

inline double pixels_of(std::span<const Subject> subjects) {
  double pixels = 0;
  for (const Subject& subject : subjects) pixels += subject.pixels();
  return pixels;
}

struct Workload {
  ModuleId searchable = 0;
  Metric metric = Metric::lab;
  std::vector<Subject> subjects;  // smallest first
  std::vector<Subject> awkward;
};

}  // namespace perforate::tuner
