// How long the last phase will take, and so when the search has to stop.
#pragma once

#include <vector>

#include "tuner/images/load.hpp"

namespace perforate::tuner {

// Rates measured at the start of the run.
struct Rates {
  double as_written_seconds_per_pixel = 0;
  double decoding_seconds_per_pixel = 0;
  double emit_seconds = 0;
  double compile_seconds = 0;
  int parallel_compiles = 1;
  double fewest_pixels = 0;              // images are never cropped further than this
  double awkward_seconds = 0;            // for one variant at all the awkward sizes
  double untimed_seconds_per_pixel = 0;  // outside pf::timed
  int combinations = 1;                  // of the values of pf::vary
  double slowdown = 1;                   // of the worker, by other programs
};

struct TimePlan {
  std::size_t finalists = 0;
  double most_pixels = 0;
  double build_seconds = 0;
  double train_seconds = 0;  // for one round on every image
  double test_seconds = 0;

  double seconds() const { return build_seconds + train_seconds + test_seconds; }
};

// `costs` are times over the as-written time: the exact variant's, then the finalists' by falling
// value. To fit the allowance, large images are cropped, then finalists are given up down to a
// handful; if the plan still takes longer, images will have to be left out.
TimePlan plan_time(const Rates& rates, const std::vector<double>& costs,
                   const std::vector<ImageFile>& train, const std::vector<ImageFile>& test,
                   double allowance);

}  // namespace perforate::tuner
