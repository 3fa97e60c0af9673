#include "tuner/metrics/metric.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <stdexcept>

#include "tuner/metrics/colour.hpp"
#include "tuner/metrics/ssim.hpp"
#include "tuner/metrics/values.hpp"
#include "tuner/metrics/vector_math.hpp"

namespace perforate::tuner {
namespace {

constexpr int kAlpha = 3;
constexpr float kFullScale = 100;
// How much more a variant may differ outside the displayable range than inside.
constexpr double kOutsideOverInside = 4;
constexpr double kNegligible = 0.005;

ColourRow colours(const PictureView& picture, int y) {
  return {picture.colour_row(y, 0), picture.colour_row(y, 1), picture.colour_row(y, 2)};
}

PERFORATE_VECTORISED int count_nan(const float* values, int count) {
  int found = 0;
  for (int i = 0; i < count; ++i) found += std::isnan(values[i]);
  return found;
}

PERFORATE_VECTORISED int count_outside(const float* values, int count) {
  int found = 0;
  for (int i = 0; i < count; ++i) found += (values[i] < 0) | (values[i] > 1);
  return found;
}

bool any_row(const PictureView& picture, int (*count)(const float*, int)) {
  for (int y = 0; y < picture.height; ++y)
    for (int c = 0; c < picture.channels; ++c)
      if (count(picture.row(y, c), picture.width) > 0) return true;
  return false;
}

// A prepared reference begins with these channels. The reference itself follows, if it has alpha
// or leaves the displayable range.
int converted_channels(Metric metric) {
  return metric == Metric::rmse ? 0 : metric == Metric::ssim ? 1 : 3;
}

Picture channels_of(const PictureView& picture, int first, int count) {
  Picture part(picture.width, picture.height, count);
  for (int y = 0; y < picture.height; ++y)
    for (int c = 0; c < count; ++c)
      std::copy_n(picture.row(y, first + c), picture.width, part.row(y, c));
  return part;
}

// One channel: each pixel's error in alpha, which counts from 0 to 100 as lightness does. Nothing
// unless both pictures have alpha.
std::optional<Picture> alpha_errors(Metric metric, const PictureView& prepared,
                                    const PictureView& picture) {
  const int channel = converted_channels(metric) + kAlpha;
  if (prepared.channels <= channel || picture.channels <= kAlpha) return std::nullopt;
  Picture errors = channels_of(prepared, channel, 1);
  if (metric == Metric::ssim)
    return dissimilarity_map(luma(errors.view()).view(),
                             luma(channels_of(picture, kAlpha, 1).view()).view());
  using vector_math::clamp_to_unit;
  for (int y = 0; y < picture.height; ++y) {
    float* row = errors.row(y, 0);
    const float* other = picture.row(y, kAlpha);
    for (int x = 0; x < picture.width; ++x)
      row[x] = kFullScale * std::abs(clamp_to_unit(row[x]) - clamp_to_unit(other[x]));
  }
  return errors;
}

double colour_error(Metric metric, const PictureView& prepared, const PictureView& picture) {
  if (metric == Metric::ssim) return 1 - mean_ssim(prepared, luma(picture).view());
  const auto sum_distances = metric == Metric::lab ? sum_cie76 : sum_ciede2000;
  Picture lab(picture.width, 1);
  double sum = 0;
  for (int y = 0; y < picture.height; ++y) {
    srgb_to_lab(colours(picture, y), picture.width, lab.row(0, 0), lab.row(0, 1), lab.row(0, 2));
    sum += sum_distances(colours(prepared, y), colours(lab.view(), 0), picture.width);
  }
  return sum / static_cast<double>(picture.pixels());
}

Picture colour_errors(Metric metric, const PictureView& prepared, const PictureView& picture) {
  if (metric == Metric::ssim) return dissimilarity_map(prepared, luma(picture).view());
  const auto list_distances = metric == Metric::lab ? list_cie76 : list_ciede2000;
  Picture errors(picture.width, picture.height, 1);
  Picture lab(picture.width, 1);
  for (int y = 0; y < picture.height; ++y) {
    srgb_to_lab(colours(picture, y), picture.width, lab.row(0, 0), lab.row(0, 1), lab.row(0, 2));
    list_distances(colours(prepared, y), colours(lab.view(), 0), picture.width, errors.row(y, 0));
  }
  return errors;
}

void require_equal_extents(const PictureView& first, const PictureView& second) {
  if (first.width != second.width || first.height != second.height)
    throw std::logic_error("the pictures to compare differ in size");
}

}  // namespace

Picture prepare_reference(Metric metric, const PictureView& reference) {
  if (metric == Metric::rmse) return Picture(reference);
  const int converted = converted_channels(metric);
  const int kept =
      reference.channels > kAlpha || any_row(reference, count_outside) ? reference.channels : 0;
  Picture prepared(reference.width, reference.height, converted + kept);
  Picture grey = metric == Metric::ssim ? luma(reference) : Picture();
  for (int y = 0; y < reference.height; ++y) {
    if (metric == Metric::ssim)
      std::copy_n(grey.row(y, 0), reference.width, prepared.row(y, 0));
    else
      srgb_to_lab(colours(reference, y), reference.width, prepared.row(y, 0), prepared.row(y, 1),
                  prepared.row(y, 2));
    for (int c = 0; c < kept; ++c)
      std::copy_n(reference.row(y, c), reference.width, prepared.row(y, converted + c));
  }
  return prepared;
}

double mean_error(Metric metric, const PictureView& prepared, const PictureView& picture) {
  require_equal_extents(prepared, picture);
  if (metric == Metric::rmse) return relative_rmse(prepared, picture);
  double error = colour_error(metric, prepared, picture);
  if (std::optional<Picture> alpha = alpha_errors(metric, prepared, picture))
    error += std::reduce(alpha->row(0, 0), alpha->row(0, 0) + picture.pixels(), 0.0) /
             static_cast<double>(picture.pixels());
  return error < 0 ? 0 : error;  // by rounding
}

bool hides_damage(Metric metric, const PictureView& prepared, const PictureView& picture) {
  const int converted = converted_channels(metric);
  if (metric == Metric::rmse || prepared.channels == converted) return false;
  double excess = 0;
  for (int y = 0; y < picture.height; ++y) {
    const auto [inside, outside] =
        split_difference({prepared.row(y, converted), picture.width, 1,
                          prepared.channels - converted, prepared.pitch},
                         {picture.row(y, 0), picture.width, 1, picture.channels, picture.pitch});
    excess += outside - kOutsideOverInside * inside;
  }
  return excess / picture.height > kNegligible;
}

Picture error_map(Metric metric, const PictureView& prepared, const PictureView& picture) {
  require_equal_extents(prepared, picture);
  if (metric == Metric::rmse) return relative_rmse_map(prepared, picture);
  Picture errors = colour_errors(metric, prepared, picture);
  if (std::optional<Picture> alpha = alpha_errors(metric, prepared, picture))
    std::transform(alpha->row(0, 0), alpha->row(0, 0) + picture.pixels(), errors.row(0, 0),
                   errors.row(0, 0), std::plus());
  return errors;
}

bool holds_nan(const PictureView& picture) { return any_row(picture, count_nan); }

}  // namespace perforate::tuner
