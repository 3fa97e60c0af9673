// What the report shows of a frontier point besides its figures.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace perforate::tuner {

// A PNG file. Points that show the same picture share it, and the report holds it once.
using Png = std::shared_ptr<const std::string>;

struct Extents {
  int width = 0;
  int height = 0;

  bool operator==(const Extents&) const = default;
};

struct Region {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;

  bool operator==(const Region&) const = default;
};

struct StageSamples {
  int loop = 0;
  Extents extents;
  double share = 0;      // of its pixels that were computed
  bool aligned = false;  // the stage has the output's shape, and so can be laid over it
  Region shown;          // in the stage's pixels
  Png map;               // null when every pixel was computed
};

// A variant's output on one image, beside the reference.
struct Exhibit {
  std::size_t image = 0;  // counts through the training images' figures, then the test images'
  Extents photo;
  Extents input;  // the photo's centre, or all of it
  Extents output;
  bool reference_is_exact = false;  // the exact variant stood in for a slow pipeline
  Png overview;                     // the whole output, small

  Region crop;       // of the output
  Region hotspot;    // the small block of the crop with the most error
  double error = 0;  // the crop's mean
  Png reference;
  Png variant;
  Png heat;
  std::vector<StageSamples> samples;  // empty if they could not be observed
};

// Any of it may be missing when time ran out.
struct Exhibits {
  std::vector<double> stage_seconds;  // as from time_per_stage(), on the typical image
  std::optional<Exhibit> worst;
  std::optional<Exhibit> typical;
};

}  // namespace perforate::tuner
