// Where a perforated stage builds its images, and how they then reach the user's.
#ifndef PERFORATE_STAGE_RESULTS_HPP
#define PERFORATE_STAGE_RESULTS_HPP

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

  void clear() const {
    for (RawPixels* result : all_) result->fill_with_zero();
  }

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

template <class Real>
void convert_channel(const RawPixels& from, int from_channel, const Conversions<Real>& reading,
                     RawPixels& to, int to_channel, const Conversions<Real>& writing, Real gain) {
  const int width = from.shape.padded_width();
  const detail::Buffer<Real> values(width);
  for (int row = 0; row < to.shape.rows; ++row) {
    reading.to_real(from.bytes(row, from_channel), gain, values.data(), width);
    writing.from_real(values.data(), to.bytes(row, to_channel), width);
  }
}

// Fills the channels that the plan skips. A guide with too few repeats its last.
inline void copy_skipped_channels(const Job& job) {
  const auto& [guide, guide_ops] = job.guide;
  for (const Output& output : job.outputs) {
    RawPixels& image = *output.image;
    const PixelOps& ops = output.ops;
    const double gain = ops.full_scale / guide_ops.full_scale;
    for (int c = job.channel_limit; &image != guide && c < image.shape.channels; ++c) {
      const int from = detail::min(c, guide->shape.channels - 1);
      if (guide_ops.floats.to_real == ops.floats.to_real)
        Results::copy_channel(*guide, from, image, c);
      else if (guide_ops.is_wide || ops.is_wide)
        convert_channel(*guide, from, guide_ops.doubles, image, c, ops.doubles, gain);
      else
        convert_channel(*guide, from, guide_ops.floats, image, c, ops.floats,
                        static_cast<float>(gain));
    }
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
