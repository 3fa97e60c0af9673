// The figures that are reported: emitted files against the pipeline as written, image by image and
// in turns, so that a drifting machine slows them all alike.
#pragma once

#include <string>
#include <vector>

#include "tuner/evaluation/toolchain.hpp"
#include "tuner/evaluation/worker.hpp"
#include "tuner/images/load.hpp"

namespace perforate::tuner {

inline constexpr Effort kFinalEffort = {
    .repeats = 5, .enough_seconds = 0.004, .long_call_seconds = 0.015};

struct ImageFigures {
  ImageFile image;
  double error = 0;
  double seconds = 0;
  double as_written_seconds = 0;
};

struct Figures {
  std::string failure;  // the rest means nothing unless this is empty
  double speedup = 0;
  double speedup_over_exact = 0;
  double seconds = 0;  // of one call, averaged over the images
  double error = 0;
  double error_worst = 0;
  std::vector<ImageFigures> by_image = {};  // in the same order for all variants
};

struct Noise {
  double between_timings = 0;  // the typical share by which two timings of the same call differ
  int timings = 0;             // behind each variant's speedup; 0 if none was repeated

  // The ratio of two speedups that noise alone would rarely reach.
  double least_step() const;
};

struct SetFigures {
  std::vector<Figures> variants;  // empty if not one image could be finished
  int images = 0;
  int cropped = 0;
  bool out_of_time = false;
  double as_written_seconds = 0;
  Noise noise;
};

struct FinalRun {
  ModuleId as_written = 0;
  std::vector<ModuleId> variants;  // the exact one first
  Metric metric = Metric::lab;
  double most_pixels = 0;  // larger images are cropped
  int most_rounds = 1;     // further rounds of timing use whatever time is spare
  double deadline = 0;     // images that it leaves no time for are left out
};

// Throws UserError if the pipeline as written fails.
SetFigures measure_variants(Worker& worker, const FinalRun& run,
                            const std::vector<ImageFile>& images);

}  // namespace perforate::tuner
