// Any image as float planes, for the samplers and reconstructors that know no other type.
#ifndef PERFORATE_STAGE_FLOATS_HPP
#define PERFORATE_STAGE_FLOATS_HPP

#include "perforate/detail/plane.hpp"
#include "perforate/stage/worker.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

inline int slice_count(const Shape& shape) { return shape.rows / shape.height(); }

template <class T>
Plane<T> slice_of(const RawPixels& pixels, int slice) {
  const Shape& shape = pixels.shape;
  return {reinterpret_cast<T*>(pixels.bytes(slice * shape.height())),
          shape.width(),
          shape.height(),
          shape.channels,
          shape.pitch,
          shape.row_stride};
}

// Uninitialised pixels with the extents of `like`.
inline RawPixels scratch(const Shape& like, int channels, int pixel_bytes) {
  RawPixels pixels(Shape(like.axes, like.extent, channels, pixel_bytes), pixel_bytes,
                   detail::Origin::pool);
  pixels.allocate();
  return pixels;
}

// A float image is used as it is; any other is copied.
class AsFloats {
 public:
  enum Contents { kValues, kUnitRange, kUnset };

  // The first `channels` of them. With `levels`, the floats are measured by those.
  AsFloats(const RawPixels& pixels, const PixelOps& ops, int channels, Contents contents = kValues,
           const Levels* levels = nullptr)
      : pixels_(pixels), ops_(ops), channels_(channels), levels_(levels) {
    materialise(pixels);
    if (ops.is_float) return;
    copy_ = scratch(pixels.shape, channels, sizeof(float));
    if (contents == kUnset) return;
    const float gain = contents == kUnitRange ? 1 / static_cast<float>(ops.full_scale) : 1;
    const int width = pixels.shape.padded_width();
    for (int row = 0; row < pixels.shape.rows; ++row)
      for (int c = 0; c < channels; ++c) {
        if (levels != nullptr)
          levels->to_floats(pixels.bytes(row, c), c, floats(row, c), width);
        else
          ops.floats.to_real(pixels.bytes(row, c), gain, floats(row, c), width);
      }
  }

  static AsFloats guide_of(const Job& job) {
    return {*job.guide.image, job.guide.ops, job.guide.image->shape.channels, kUnitRange};
  }

  Plane<float> slice(int index) const {
    return slice_of<float>(ops_.is_float ? pixels_ : copy_, index).channel_range(0, channels_);
  }

  void write_back() const {
    if (ops_.is_float) return;
    const Shape& shape = pixels_.shape;
    for (int row = 0; row < shape.rows; ++row)
      for (int c = 0; c < channels_; ++c) {
        if (levels_ != nullptr)
          levels_->carry_back(floats(row, c), c, pixels_.bytes(row, c), shape.width());
        else
          ops_.floats.from_real(floats(row, c), pixels_.bytes(row, c), shape.padded_width());
      }
  }

 private:
  float* floats(int row, int channel) const {
    return reinterpret_cast<float*>(copy_.bytes(row, channel));
  }

  const RawPixels& pixels_;
  const PixelOps& ops_;
  int channels_;
  const Levels* levels_;
  RawPixels copy_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
