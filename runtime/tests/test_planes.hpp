// Planes for the tests of sampling and reconstruction.
#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

#include "perforate/detail/plane.hpp"
#include "perforate/image.hpp"

namespace perforate::testing {

struct Size {
  int width;
  int height;
};

inline constexpr Size kSizes[] = {{1, 1}, {3, 5}, {1, 70}, {70, 1}, {16, 16}, {64, 33}, {257, 193}};

template <class Visit>
void for_pixels(Size size, Visit visit) {
  for (int y = 0; y < size.height; ++y)
    for (int x = 0; x < size.width; ++x) visit(x, y);
}

// An image with value(x, y, c) for pixels and poison for row padding.
template <class T>
class TestPlane : public Image<T> {
 public:
  template <class Value>
  TestPlane(Size size, int channel_count, const Value& value)
      : Image<T>(size.width, size.height, channel_count) {
    const detail::Plane<T> all = plane();
    for (int y = 0; y < all.height; ++y)
      for (int c = 0; c < all.channels; ++c)
        for (int x = 0; x < all.pitch; ++x)
          all.row(y, c)[x] = x < all.width ? static_cast<T>(value(x, y, c)) : poison();
  }

  explicit TestPlane(Size size, int channel_count = 1)
      : TestPlane(size, channel_count, [](int, int, int) { return poison(); }) {}

  detail::Plane<T> plane() const {
    const detail::Shape& shape = this->pixels().shape;
    return {this->pixels().row(0), this->width(), this->height(),
            this->channels(),      shape.pitch,   shape.row_stride};
  }

 private:
  static T poison() {
    if constexpr (std::is_floating_point_v<T>)
      return NAN;
    else
      return 0xFF;
  }
};

using Picture = TestPlane<float>;
using Marks = TestPlane<std::uint8_t>;

// Repeatable, 0..1.
inline float noise(int x, int y, int c = 0) {
  std::uint64_t bits =
      (x + 1) * 0x9E3779B97F4A7C15U + y * 0xC2B2AE3D27D4EB4FU + c * 0x165667B19E3779F9U;
  for (int round = 0; round < 2; ++round) bits = (bits ^ bits >> 31) * 0xD6E8FEB86659FD93U;
  return static_cast<float>(bits >> 40) * 0x1p-24F;
}

}  // namespace perforate::testing
