// Pictures as the tuner holds them: sRGB-encoded floats, each row's channels one after the other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace perforate::tuner {

// Plain data: compiled pipelines hand their output over in this form.
struct PictureView {
  const float* data = nullptr;
  int width = 0;
  int height = 0;
  int channels = 0;
  std::ptrdiff_t pitch = 0;  // from one channel of a row to the next

  const float* row(int y, int channel) const {
    return data + (static_cast<std::ptrdiff_t>(y) * channels + channel) * pitch;
  }
  // Red, green or blue; a grey picture's one channel stands for all three.
  const float* colour_row(int y, int colour) const { return row(y, channels < 3 ? 0 : colour); }
  std::int64_t pixels() const { return static_cast<std::int64_t>(width) * height; }
};

class Picture {
 public:
  Picture() = default;
  Picture(int width, int height, int channels = 3)
      : width_(width),
        height_(height),
        channels_(channels),
        values_(static_cast<std::size_t>(width) * height * channels) {}
  explicit Picture(const PictureView& view);

  int width() const { return width_; }
  int height() const { return height_; }
  float* row(int y, int channel) {
    return values_.data() + (static_cast<std::size_t>(y) * channels_ + channel) * width_;
  }
  PictureView view() const { return {values_.data(), width_, height_, channels_, width_}; }

 private:
  int width_ = 0;
  int height_ = 0;
  int channels_ = 0;
  std::vector<float> values_;
};

PictureView centre(const PictureView& picture, int width, int height);

// A centre of about the same shape with at most that many pixels.
PictureView centre_within(const PictureView& picture, double max_pixels);

// Interleaved 8-bit values, clamped and rounded: one channel for grey, else three, or with
// `with_alpha` all of four.
std::vector<unsigned char> to_bytes(const PictureView& picture, bool with_alpha = false);

}  // namespace perforate::tuner
