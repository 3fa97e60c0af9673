// Where a perforated stage builds its images, and how they then reach the user's.
#pragma once

#include "perforate/stage/floats.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// An image with old pixels is built aside: the body still reads them, and channels that it never
// writes must not be reconstructed.
class Results {
 public:
  explicit Results(Job& job) : job_(job), aside_(job.outputs.size()) {
    for (std::size_t index = 0; index < aside_.size(); ++index) {
      Output& output = job.outputs[index];
      RawPixels& image = *output.image;
      if (output.has_old_pixels) {
        aside_[index] = scratch(image.shape, image.shape.channels, image.pixel_bytes);
        output.written = List<bool>(image.shape.channels);
      }
      image.allocate();
      all_.add(output.has_old_pixels ? &aside_[index] : &image);
    }
  }

  std::size_t size() const { return all_.size(); }
  RawPixels& operator[](std::size_t index) const { return *all_[index]; }
  const List<RawPixels*>& all() const { return all_; }

  void commit() const {
    for (std::size_t index = 0; index < size(); ++index) {
      const Output& output = job_.outputs[index];
      for (int c = 0; output.has_old_pixels && c < job_.channels_to_reconstruct(output); ++c)
        if (output.written[c]) copy_channel(aside_[index], c, *output.image, c);
    }
  }

  static void copy_channel(const RawPixels& from, int from_channel, RawPixels& to, int to_channel) {
    const std::size_t bytes = std::size_t{1} * to.shape.padded_width() * to.pixel_bytes;
    for (int row = 0; row < to.shape.rows; ++row)
      std::memcpy(to.bytes(row, to_channel), from.bytes(row, from_channel), bytes);
  }

 private:
  Job& job_;
  List<RawPixels> aside_;
  List<RawPixels*> all_;
};

// Fills the channels that the plan skips. A guide with too few repeats its last.
inline void copy_skipped_channels(const Job& job) {
  const RawPixels& guide = *job.guide.image;
  const PixelOps& guide_ops = job.guide.ops;
  materialise(guide, job.executor);
  const int width = guide.shape.padded_width();
  const detail::Buffer<float> values(width);
  for (const Output& output : job.outputs) {
    RawPixels& image = *output.image;
    for (int c = job.channel_limit; &image != &guide && c < image.shape.channels; ++c) {
      const int from = detail::min(c, guide.shape.channels - 1);
      if (guide_ops.to_float == output.ops.to_float) {
        Results::copy_channel(guide, from, image, c);
        continue;
      }
      const float gain = output.ops.full_scale / guide_ops.full_scale;
      for (int row = 0; row < image.shape.rows; ++row) {
        guide_ops.to_float(guide.bytes(row, from), gain, values.data(), width);
        output.ops.from_float(values.data(), 1, image.bytes(row, c), width);
      }
    }
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA
