// Runs the frontier once more, for the report's pictures and times per stage.
#pragma once

#include <span>

#include "tuner/report/results.hpp"

namespace perforate::tuner {

struct ExhibitRun {
  ModuleId as_written = 0;
  std::optional<ModuleId> searchable;  // without it there are no samples and no times per stage
  double most_pixels = 0;              // as in the final measurement
  double decoding_seconds_per_pixel = 0;
  double deadline = 0;
};

// Fills in the `exhibits` of the points that have a module. To keep the deadline it runs on the
// images' centres, and then leaves exhibits out. A failure costs only exhibits, with a warning; so
// does an interruption, after which the worker is of no more use.
void gather_exhibits(Worker& worker, const ExhibitRun& run, Results& results);

// About how long that takes. `costs` are the points' times over the as-written time, the exact
// variant's first; `photo_pixels` is the size of the images, uncropped.
double seconds_for_exhibits(std::span<const double> costs, double as_written_seconds_per_pixel,
                            double decoding_seconds_per_pixel, double photo_pixels);

// These count as Exhibit::image does. The typical image is the same for all points.
std::size_t worst_image(const FrontierPoint& point);
std::size_t typical_image(const std::vector<FrontierPoint>& frontier);

}  // namespace perforate::tuner
