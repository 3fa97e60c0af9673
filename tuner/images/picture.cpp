#include "tuner/images/picture.hpp"

#include <algorithm>
#include <cmath>

namespace perforate::tuner {

Picture::Picture(const PictureView& view) : Picture(view.width, view.height, view.channels) {
  for (int y = 0; y < height_; ++y)
    for (int c = 0; c < channels_; ++c) std::copy_n(view.row(y, c), width_, row(y, c));
}

PictureView centre(const PictureView& picture, int width, int height) {
  const float* corner = picture.row((picture.height - height) / 2, 0) + (picture.width - width) / 2;
  return {corner, width, height, picture.channels, picture.pitch};
}

PictureView centre_within(const PictureView& picture, double max_pixels) {
  const double scale = std::sqrt(max_pixels / static_cast<double>(picture.pixels()));
  if (scale >= 1) return picture;
  // Whole eights are cut off, since a pipeline may count on its input's extents being even.
  const auto cropped = [&](int extent) {
    const int most = std::max(1, static_cast<int>(extent * scale));
    return most < 64 ? most : extent - (extent - most + 7) / 8 * 8;
  };
  return centre(picture, cropped(picture.width), cropped(picture.height));
}

std::vector<unsigned char> to_bytes(const PictureView& picture, bool with_alpha) {
  const int channels = picture.channels < 3 ? 1 : with_alpha && picture.channels == 4 ? 4 : 3;
  std::vector<unsigned char> bytes(picture.pixels() * channels);
  unsigned char* next = bytes.data();
  for (int y = 0; y < picture.height; ++y)
    for (int x = 0; x < picture.width; ++x)
      for (int c = 0; c < channels; ++c) {
        const float value = picture.row(y, c)[x];
        *next++ = value > 0 ? std::lround(std::min(value, 1.0f) * 255) : 0;
      }
  return bytes;
}

}  // namespace perforate::tuner
