// The figures that are reported: emitted files against the pipeline as written, image by image and
// in turns, so that a drifting machine slows them all alike. Of a call's timings the least counts,
// since other load can only add to them.
#pragma once

#include <string>
#include <vector>

#include "tuner/evaluation/evaluator.hpp"
#include "tuner/evaluation/toolchain.hpp"
#include "tuner/evaluation/worker.hpp"
#include "tuner/images/load.hpp"

namespace perforate::tuner {

inline constexpr Effort kFinalEffort = {
    .repeats = 5, .enough_seconds = 0.004, .long_call_seconds = 0.015};

// Every speedup rests on the pipeline's time, and its first call on an image may pay for fresh
// memory. So it also closes the first round, unless a call takes longer than this.
inline constexpr double kLongestRepeatedCall = 0.25;

struct ImageFigures {
  ImageFile image;
  double error = 0;
  double seconds = 0;
  double as_written_seconds = 0;
  Combination worst = {};  // of the values of pf::vary, the one with that error
  std::string worst_values = {};
};

struct Figures {
  std::string failure;  // the rest means nothing unless this is empty
  double speedup = 0;
  double speedup_over_exact = 0;
  double seconds = 0;  // of one call, averaged over the images
  double error = 0;
  double error_worst = 0;
  std::vector<ImageFigures> by_image = {};  // in the same order for all variants
  std::optional<double> error_p99 = {};     // of the pixels of the worst image

  double error_on(Aim aim) const { return aim == Aim::mean ? error : error_worst; }
};

struct SetFigures {
  std::vector<Figures> variants;  // empty if not one image could be finished
  int images = 0;
  int cropped = 0;
  bool out_of_time = false;
  double as_written_seconds = 0;
  // The share by which the second-best timings lie above the best, of which the figures are made.
  double disagreement = 0;
};

struct FinalRun {
  ModuleId as_written = 0;
  std::vector<ModuleId> variants;  // the exact one first
  Metric metric = Metric::lab;
  double most_pixels = 0;    // larger images are cropped
  int most_rounds = 1;       // further rounds of timing use whatever time is spare
  double deadline = 0;       // images that it leaves no time for are left out
  bool errors_only = false;  // then the first variant need not be the exact one
};

// Throws UserError if the pipeline as written fails.
SetFigures measure_variants(Worker& worker, const FinalRun& run,
                            const std::vector<ImageFile>& images);

}  // namespace perforate::tuner
