// Fixed-point filters that never widen and have no bias, after Adams and Sharlet, "Better
// Fixed-Point Filtering with Averaging Trees" (2022).
//
// average_up, average_down and the trees average_1_1, average_1_2_1, average_1_1_1_1,
// average_1_3_3_1, average_1_3, average_1_3_3_9 and average_1_4_6_4_1 take uint8_t, uint16_t,
// vectors of those, and packed pixels.
#ifndef PERFORATE_AVERAGING_HPP
#define PERFORATE_AVERAGING_HPP

#include <cstring>
#include <utility>

#include "perforate/detail/tree_table.hpp"
#include "perforate/image.hpp"
#include "perforate/pixel_vector.hpp"

namespace perforate {

namespace detail::inline PERFORATE_ISA {

// Swaps the rounding directions of a tree that is run on it.
template <class V>
struct Mirrored {
  V value;

  [[gnu::always_inline]] friend Mirrored average_up(Mirrored a, Mirrored b) {
    return {average_down(a.value, b.value)};
  }
  [[gnu::always_inline]] friend Mirrored average_down(Mirrored a, Mirrored b) {
    return {average_up(a.value, b.value)};
  }
};

// Both rows have one readable pixel before them and a vector after them. The tree has no bias over
// all inputs, but along a straight edge its ties all go down, so every second pixel mirrors it.
template <class T>
void upsample_row(const T* closer, const T* farther, T* out, int count) {
  using V = PixelVector<T>;
  for (int x = 0; 2 * x < count; x += V::kSize) {
    const V centre = V::at(closer + x), across = V::at(farther + x);
    const V left = average_1_3_3_9(V::at(farther + x - 1), across, V::at(closer + x - 1), centre);
    const auto right = average_1_3_3_9<Mirrored<V>>({V::at(farther + x + 1)}, {across},
                                                    {V::at(closer + x + 1)}, {centre});
    store_interleaved(left, right.value, out + 2 * x, count - 2 * x);
  }
}

}  // namespace detail::inline PERFORATE_ISA

// Doubles the width and height bilinearly, within 1/2 level. Pixel corners line up, as in
// downsample2x, and edges repeat. `out` may be `in`.
template <detail::Averageable T>
PERFORATE_PER_ISA void upsample2x(const Image<T>& in, Image<T>& out) {
  if (&in == &out) {
    Image<T> result;
    upsample2x(in, result);
    out = std::move(result);
    return;
  }
  const int width = in.width(), height = in.height();
  out.resize(2 * width, 2 * height, in.channels());
  if (out.pixels().shape.empty()) return;

  constexpr int margin = detail::kRowQuantum;
  const int pitch = detail::round_up(width, margin) + 2 * margin;
  const int count = detail::round_up(2 * width, margin);
  const detail::Buffer<T> rows(2 * static_cast<std::size_t>(pitch));
  std::memset(static_cast<void*>(rows.data()), 0, sizeof(T) * 2 * pitch);
  for (int c = 0; c < in.channels(); ++c) {
    T* above = rows.data() + margin;
    T* below = above + pitch;
    for (int y = 0; y < height; ++y, std::swap(above, below)) {
      std::memcpy(below, &in(0, y, c), sizeof(T) * width);
      below[-1] = below[0];
      below[width] = below[width - 1];
      if (y > 0) detail::upsample_row(above, below, &out(0, 2 * y - 1, c), count);
      detail::upsample_row(below, y > 0 ? above : below, &out(0, 2 * y, c), count);
    }
    detail::upsample_row(above, above, &out(0, 2 * height - 1, c), count);
  }
}

}  // namespace perforate

#endif
