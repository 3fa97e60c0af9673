// A two-dimensional view of pixels: an image, or one slice of a stage with more axes.
#pragma once

#include "perforate/detail/isa.hpp"

namespace perforate::detail::inline PERFORATE_ISA {

// Each channel of each row starts 64-byte aligned and may be read and written up to the next
// multiple of 64 pixels.
template <class T>
struct Plane {
  T* data = nullptr;
  int width = 0;
  int height = 0;
  int channels = 0;
  int pitch = 0;       // from one channel of a row to the next
  int row_stride = 0;  // from one row to the next

  T* row(int y, int channel = 0) const { return data + y * row_stride + channel * pitch; }
  Plane channel_range(int first, int count) const {
    return {row(0, first), width, height, count, pitch, row_stride};
  }
  operator Plane<const T>() const { return {data, width, height, channels, pitch, row_stride}; }
};

}  // namespace perforate::detail::inline PERFORATE_ISA
