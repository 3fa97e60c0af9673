// Where an image's pixels lie in memory.
#pragma once

#include <climits>
#include <cstddef>

#include "perforate/detail/errors.hpp"

namespace perforate::detail {

// Coordinates of a pixel, the channel aside.
inline constexpr int kMaxAxes = 7;

// Rows are padded to this many pixels, so that vector code never needs a partial load or store.
inline constexpr int kRowQuantum = 64;

PERFORATE_PER_ISA constexpr int min(int a, int b) { return a < b ? a : b; }
PERFORATE_PER_ISA constexpr int max(int a, int b) { return a < b ? b : a; }
PERFORATE_PER_ISA constexpr int clamp(int value, int low, int high) {
  return min(max(value, low), high);
}
PERFORATE_PER_ISA constexpr int floor_mod(int a, int b) { return a % b < 0 ? a % b + b : a % b; }
PERFORATE_PER_ISA constexpr int floor_div(int a, int b) { return a % b < 0 ? a / b - 1 : a / b; }
PERFORATE_PER_ISA constexpr int ceil_div(int a, int b) { return a % b > 0 ? a / b + 1 : a / b; }
PERFORATE_PER_ISA constexpr int round_up(int a, int b) { return ceil_div(a, b) * b; }

struct Coordinates {
  int values[kMaxAxes] = {};

  PERFORATE_PER_ISA constexpr int& operator[](int axis) { return values[axis]; }
  PERFORATE_PER_ISA constexpr int operator[](int axis) const { return values[axis]; }
  PERFORATE_PER_ISA bool operator==(const Coordinates&) const = default;
};

// A row holds its channels one after the other, each `pitch` long; rows follow in y, then z, ...
struct Shape {
  int axes = 0;
  Coordinates extent{};
  int channels = 0;
  int pitch = 0;
  int row_stride = 0;
  int rows = 0;

  PERFORATE_PER_ISA Shape() = default;

  PERFORATE_PER_ISA Shape(int axis_count, const Coordinates& extents, int channel_count,
                          std::size_t pixel_bytes)
      : axes(axis_count), channels(channel_count) {
    double row_count = 1;
    PERFORATE_PER_ISA bool negative = channels < 0;
    for (int axis = 0; axis < axes; ++axis) {
      extent[axis] = extents[axis];
      negative = negative || extents[axis] < 0;
      if (axis > 0) row_count *= extents[axis];
    }
    if (negative) detail::raise<std::invalid_argument>("perforate::Image: an extent is negative");
    // Offsets are 32-bit, which doubles the width of a vector gather.
    const double longest_row = (width() + 2.0 * kRowQuantum) * max(channels, 1);
    if (longest_row > INT_MAX || longest_row * row_count > INT_MAX)
      detail::raise<std::length_error>("perforate::Image: more than 2^31 values");
    pitch = padded_width();
    // Rows a power of two apart would compete for the same cache sets.
    if (pitch > 0 && pitch * pixel_bytes % 2048 == 0) pitch += kRowQuantum;
    row_stride = pitch * channels;
    rows = static_cast<int>(row_count);
  }

  PERFORATE_PER_ISA int width() const { return extent[0]; }
  PERFORATE_PER_ISA int height() const { return axes > 1 ? extent[1] : 1; }
  PERFORATE_PER_ISA int padded_width() const { return round_up(width(), kRowQuantum); }
  PERFORATE_PER_ISA std::size_t size() const { return static_cast<std::size_t>(row_stride) * rows; }
  PERFORATE_PER_ISA bool empty() const { return size() == 0; }

  PERFORATE_PER_ISA int row_index(const Coordinates& at) const {
    int index = 0;
    for (int axis = axes - 1; axis > 0; --axis) index = index * extent[axis] + at[axis];
    return index;
  }

  PERFORATE_PER_ISA Coordinates row_at(int index) const {
    Coordinates at{};
    for (int axis = 1; axis < axes - 1; ++axis) {
      at[axis] = index % extent[axis];
      index /= extent[axis];
    }
    if (axes > 1) at[axes - 1] = index;
    return at;
  }

  PERFORATE_PER_ISA bool same_extents(const Shape& other) const {
    return axes == other.axes && extent == other.extent;
  }
  PERFORATE_PER_ISA bool operator==(const Shape&) const = default;
};

}  // namespace perforate::detail
