// The images that the search runs on, with the as-written output and time for each.
#pragma once

#include <string>
#include <vector>

#include "tuner/evaluation/workload.hpp"
#include "tuner/images/load.hpp"

namespace perforate::tuner {

inline constexpr std::size_t kMostSearchImages = 8;

// Which parts of which images: the first of spread_out(), each cropped to its centre.
struct Selection {
  std::size_t images = 0;
  double most_pixels = 0;
  bool cut_for_time = false;  // a larger budget would have taken more
  double seconds = 0;         // what it took to make the references
};

struct TrainingSet {
  Selection selection;
  std::vector<Subject> subjects;  // smallest first
  double exact_cost = 1;          // the exact variant's time over the as-written time
  double decoding_seconds_per_pixel = 0;
  double untimed_seconds_per_pixel = 0;  // outside pf::timed
  int combinations = 1;                  // of the values of pf::vary
  bool has_alpha = false;                // some pixel is not opaque
  double unrepeatability = 0;            // the error between two as-written runs on one image
  // Of the inputs and, if they are repeatable, the outputs. It changes with whatever else the
  // pipeline reads, such as a table in a file.
  std::string digest;

  bool is_repeatable() const { return unrepeatability < 1e-6; }
  double pixels() const { return pixels_of(subjects); }
  double as_written_seconds_per_pixel() const;
};

struct ReferenceRun {
  ModuleId as_written = 0;
  ModuleId exact = 0;
  Metric metric = Metric::lab;
  double budget = 0;  // of the whole run
  double deadline = 0;
  std::optional<Selection> selection;  // that of a search to resume
};

// The same images in an order whose every beginning is spread over the whole list.
std::vector<ImageFile> spread_out(const std::vector<ImageFile>& images);

// Runs a bounds-checked module on a part of the picture. Throws UserError if it fails, or has not
// finished by the deadline.
void check_bounds(Worker& worker, ModuleId checked, const PictureView& picture,
                  const std::filesystem::path& name, double deadline);

// Throws UserError if the metric would miss nearly all of this reference.
void require_visible(const Outcome& reference, const std::string& image);

// Picks and crops images to suit the budget, and says what it cut. Throws UserError if the
// pipeline fails, or needs a larger budget.
TrainingSet prepare_training_set(Worker& worker, const ReferenceRun& run,
                                 const std::vector<ImageFile>& images);

}  // namespace perforate::tuner
