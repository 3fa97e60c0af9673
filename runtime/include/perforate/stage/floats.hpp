// Any image as float planes, for the samplers and reconstructors that know no other type.
#pragma once

#include "perforate/detail/plane.hpp"
#include "perforate/stage/job.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::Plane;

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

  AsFloats(const RawPixels& pixels, const PixelOps& ops, Contents contents = kValues)
      : pixels_(pixels), ops_(ops) {
    materialise(pixels);
    if (ops.is_float) return;
    copy_ = scratch(pixels.shape, pixels.shape.channels, sizeof(float));
    if (contents == kUnset) return;
    const float gain = contents == kUnitRange ? 1 / ops.full_scale : 1;
    for (int row = 0; row < pixels.shape.rows; ++row)
      for (int c = 0; c < pixels.shape.channels; ++c)
        ops.to_float(pixels.bytes(row, c), gain, floats(row, c), pixels.shape.padded_width());
  }

  Plane<float> slice(int index) const {
    return slice_of<float>(ops_.is_float ? pixels_ : copy_, index);
  }
  Plane<float> slice(int index, int channels) const {
    return slice(index).channel_range(0, channels);
  }

  void write_back(int channels) const {
    if (ops_.is_float) return;
    for (int row = 0; row < pixels_.shape.rows; ++row)
      for (int c = 0; c < channels; ++c)
        ops_.from_float(floats(row, c), 1, pixels_.bytes(row, c), pixels_.shape.padded_width());
  }

 private:
  float* floats(int row, int channel) const {
    return reinterpret_cast<float*>(copy_.bytes(row, channel));
  }

  const RawPixels& pixels_;
  const PixelOps& ops_;
  RawPixels copy_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA
