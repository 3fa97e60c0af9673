#include "tuner/metrics/metric.hpp"

#include <cmath>
#include <stdexcept>

#include "tuner/metrics/colour.hpp"
#include "tuner/metrics/ssim.hpp"
#include "tuner/metrics/vector_math.hpp"

namespace perforate::tuner {
namespace {

ColourRow colours(const PictureView& picture, int y) {
  return {picture.colour_row(y, 0), picture.colour_row(y, 1), picture.colour_row(y, 2)};
}

PERFORATE_VECTORISED int count_nan(const float* values, int count) {
  int found = 0;
  for (int i = 0; i < count; ++i) found += std::isnan(values[i]);
  return found;
}

}  // namespace

Picture prepare_reference(Metric metric, const PictureView& reference) {
  if (metric == Metric::ssim) return luma(reference);
  Picture lab(reference.width, reference.height);
  for (int y = 0; y < reference.height; ++y)
    srgb_to_lab(colours(reference, y), reference.width, lab.row(y, 0), lab.row(y, 1),
                lab.row(y, 2));
  return lab;
}

double mean_error(Metric metric, const PictureView& prepared, const PictureView& picture) {
  if (prepared.width != picture.width || prepared.height != picture.height)
    throw std::logic_error("mean_error: the pictures differ in size");
  if (metric == Metric::ssim) {
    const double error = 1 - mean_ssim(prepared, luma(picture).view());
    return error < 0 ? 0 : error;  // by rounding
  }
  const auto sum_distances = metric == Metric::lab ? sum_cie76 : sum_ciede2000;
  Picture lab(picture.width, 1);
  double sum = 0;
  for (int y = 0; y < picture.height; ++y) {
    srgb_to_lab(colours(picture, y), picture.width, lab.row(0, 0), lab.row(0, 1), lab.row(0, 2));
    sum += sum_distances(colours(prepared, y), colours(lab.view(), 0), picture.width);
  }
  return sum / static_cast<double>(picture.pixels());
}

Picture error_map(Metric metric, const PictureView& prepared, const PictureView& picture) {
  if (prepared.width != picture.width || prepared.height != picture.height)
    throw std::logic_error("error_map: the pictures differ in size");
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

bool holds_nan(const PictureView& picture) {
  for (int y = 0; y < picture.height; ++y)
    for (int c = 0; c < picture.channels; ++c)
      if (count_nan(picture.row(y, c), picture.width) > 0) return true;
  return false;
}

}  // namespace perforate::tuner
