// Pixels as a file holds them, and how they become a picture.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Each value is its number of channels. More of a CMYK value is more ink.
enum class ColourModel { grey = 1, rgb = 3, cmyk = 4 };

enum class Alpha { none, straight, premultiplied };

struct Raster {
  int width = 0;
  int height = 0;
  ColourModel model = ColourModel::rgb;
  Alpha alpha = Alpha::none;
  int orientation = 1;  // as EXIF numbers them
  std::string profile;  // ICC; empty for sRGB
  // Interleaved, from the first row on, with alpha last. Integers use their full range.
  std::variant<std::vector<std::uint8_t>, std::vector<std::uint16_t>, std::vector<float>> samples;

  int channels() const { return static_cast<int>(model) + (alpha == Alpha::none ? 0 : 1); }
  std::size_t row_size() const { return static_cast<std::size_t>(width) * channels(); }

  // Throws BadImage for extents that are too small or too large.
  void set_extents(long long columns, long long rows);

  template <class Sample>
  Sample* allocate() {
    return samples.emplace<std::vector<Sample>>(row_size() * height).data();
  }
};

// Upright, in sRGB, from 0 to 1. A fourth channel needs both `with_alpha` and alpha in the raster.
Picture develop(const Raster& raster, bool with_alpha);

}  // namespace perforate::tuner
