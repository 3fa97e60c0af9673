// The images that the search runs on, with the as-written output and time for each.
#pragma once

#include <string>
#include <vector>

#include "tuner/evaluation/toolchain.hpp"
#include "tuner/evaluation/worker.hpp"
#include "tuner/images/load.hpp"

namespace perforate::tuner {

struct Subject {
  PictureId picture = 0;
  double pixels = 0;
  double as_written_seconds = 0;
};

struct TrainingSet {
  std::vector<Subject> subjects;  // smallest first
  double decoding_seconds_per_pixel = 0;

  double pixels() const;
  double as_written_seconds_per_pixel() const;
};

// The same images in an order whose every beginning is spread over the whole list.
std::vector<ImageFile> spread_out(const std::vector<ImageFile>& images);

// Runs a bounds-checked module on a part of the picture, for as long as the deadline allows.
// Throws UserError if it fails.
void check_bounds(Worker& worker, ModuleId checked, const PictureView& picture,
                  const std::filesystem::path& name, double deadline);

// Picks and crops images so that the as-written runs take about `seconds`, and says what it cut.
// Throws UserError if the pipeline fails, or is too slow for the deadline.
TrainingSet prepare_training_set(Worker& worker, ModuleId as_written,
                                 const std::vector<ImageFile>& images, Metric metric,
                                 double seconds, double deadline);

}  // namespace perforate::tuner
