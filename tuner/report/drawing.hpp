// The pictures of an exhibit: where to crop, and what to draw of the crop.
#pragma once

#include <vector>

#include "tuner/evaluation/recorder.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/report/png.hpp"

namespace perforate::tuner {

PictureView crop_of(const PictureView& picture, const Region& region);

// Sums of an error map over regions, to the nearest block.
class ErrorSums {
 public:
  explicit ErrorSums(const PictureView& errors);

  double within(const Region& region) const;

  // The region of that size, or of the map's if that is smaller, with the most error.
  Region worst_region(Extents size) const;
  Region worst_block(const Region& region) const;

 private:
  static constexpr int kBlock = 16;

  // Over the blocks above and to the left of the corner nearest to (x, y).
  double before(int x, int y) const;

  Extents extents_;
  int columns_;
  std::vector<double> sums_;
};

// Logarithmic, and the same for all points, so that their maps can be compared.
struct HeatScale {
  explicit HeatScale(Metric metric);

  double low;
  double high;
  std::vector<Rgba> colours;
};

Png draw_heat(const PictureView& errors, const HeatScale& scale);

Png draw_overview(const PictureView& picture);

// The part of a stage that lies under the `crop` of the output.
StageSamples draw_samples(int loop, const SampleMap& map, Extents output, const Region& crop);

}  // namespace perforate::tuner
