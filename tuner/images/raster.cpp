#include "tuner/images/raster.hpp"

#include <algorithm>
#include <limits>

#include "tuner/images/format.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

template <class Sample>
constexpr float kFullScale = std::is_integral_v<Sample> ? std::numeric_limits<Sample>::max() : 1;

// NaN becomes zero.
template <class Sample>
float in_unit_range(Sample value) {
  if constexpr (std::is_integral_v<Sample>)
    return value / kFullScale<Sample>;
  else
    return value > 0 ? std::min(value, 1.0F) : 0;
}

template <class Sample>
Sample rounded(float value) {
  if constexpr (std::is_integral_v<Sample>) value = std::min(value + 0.5F, kFullScale<Sample>);
  return static_cast<Sample>(value);
}

// A row's colours, freed of alpha.
template <class Sample>
void take_colours(const Raster& raster, const Sample* pixel, Sample* colours) {
  const int count = static_cast<int>(raster.model);
  for (int x = 0; x < raster.width; ++x, pixel += count + 1) {
    const bool divides = raster.alpha == Alpha::premultiplied && pixel[count] > 0;
    for (int c = 0; c < count; ++c)
      *colours++ =
          divides ? rounded<Sample>(pixel[c] * kFullScale<Sample> / pixel[count]) : pixel[c];
  }
}

// For grey and CMYK that no profile describes.
template <class Sample>
void make_rgb(const Raster& raster, const Sample* colours, Sample* rgb) {
  constexpr float kFull = kFullScale<Sample>;
  for (int x = 0; x < raster.width; ++x, colours += static_cast<int>(raster.model))
    for (int c = 0; c < 3; ++c)
      *rgb++ = raster.model == ColourModel::grey
                   ? colours[0]
                   : rounded<Sample>((kFull - colours[c]) * (kFull - colours[3]) / kFull);
}

// Writes one channel of the file's row `y` to its place in the upright picture.
template <class Sample>
void place(const Raster& raster, int y, const Sample* from, int stride, Picture& picture,
           int channel) {
  const int orientation = raster.orientation;
  const bool mirror_x = orientation == 2 || orientation == 3 || orientation >= 7;
  if (orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7)
    y = raster.height - 1 - y;
  const bool transposed = orientation >= 5;
  float* to = transposed ? picture.row(0, channel) + y : picture.row(y, channel);
  const std::ptrdiff_t step =
      transposed ? std::ptrdiff_t{raster.height} * picture.view().channels : 1;
  for (int x = 0; x < raster.width; ++x, from += stride)
    to[(mirror_x ? raster.width - 1 - x : x) * step] = in_unit_range(*from);
}

template <class Sample>
Picture develop_samples(const Raster& raster, const std::vector<Sample>& samples, bool with_alpha) {
  const bool transposed = raster.orientation >= 5;
  Picture picture(transposed ? raster.height : raster.width,
                  transposed ? raster.width : raster.height, with_alpha ? 4 : 3);
  const ToSrgb to_srgb(raster.profile, raster.model, sizeof(Sample));
  std::vector<Sample> straight(raster.row_size());
  std::vector<Sample> rgb(std::size_t{3} * raster.width);
  for (int y = 0; y < raster.height; ++y) {
    const Sample* const row = &samples[y * raster.row_size()];
    const Sample* colours = row;
    if (raster.alpha != Alpha::none) {
      take_colours(raster, row, straight.data());
      colours = straight.data();
    }
    if (raster.model != ColourModel::rgb && to_srgb.takes() != raster.model) {
      make_rgb(raster, colours, rgb.data());
      colours = rgb.data();
    }
    if (to_srgb.convert(colours, rgb.data(), raster.width)) colours = rgb.data();
    for (int c = 0; c < 3; ++c) place(raster, y, colours + c, 3, picture, c);
    if (with_alpha) place(raster, y, row + raster.channels() - 1, raster.channels(), picture, 3);
  }
  return picture;
}

}  // namespace

void Raster::set_extents(long long columns, long long rows) {
  check_extents(columns, rows);
  width = static_cast<int>(columns);
  height = static_cast<int>(rows);
}

Picture develop(const Raster& raster, bool with_alpha) {
  return std::visit(
      [&](const auto& samples) {
        return develop_samples(raster, samples, with_alpha && raster.alpha != Alpha::none);
      },
      raster.samples);
}

}  // namespace perforate::tuner
