// How far a picture is from a reference.
#pragma once

#include <string_view>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

enum class Metric { lab, ciede2000, ssim, rmse };

struct MetricInfo {
  Metric metric;
  std::string_view name;
  std::string_view description;
  double largest_useful_error;  // beyond it, a result no longer passes for the same picture
};

inline constexpr MetricInfo kMetrics[] = {
    {Metric::lab, "lab", "mean CIE76 distance", 15},
    {Metric::ciede2000, "ciede2000", "mean CIEDE2000 distance", 10},
    {Metric::ssim, "ssim", "1 - SSIM", 0.3},
    {Metric::rmse, "rmse", "RMSE as a share of the range", 0.1},
};

constexpr const MetricInfo& info(Metric metric) { return kMetrics[static_cast<int>(metric)]; }

// The work on a reference that every comparison with it shares.
Picture prepare_reference(Metric metric, const PictureView& reference);

// For all metrics but rmse, the mean over all pixels after clamping to 0..1; a fourth channel is
// alpha, and its error is added. NaN if either picture holds one. The extents must be equal.
double mean_error(Metric metric, const PictureView& prepared, const PictureView& picture);

// Whether the picture differs mostly outside the displayable range, which its error does not show.
bool hides_damage(Metric metric, const PictureView& prepared, const PictureView& picture);

// One channel: each pixel's error, of which mean_error() is the mean (for rmse, the quadratic one).
Picture error_map(Metric metric, const PictureView& prepared, const PictureView& picture);

bool holds_nan(const PictureView& picture);

}  // namespace perforate::tuner
