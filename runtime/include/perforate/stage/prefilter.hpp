// An image without the frequencies that every second tap would alias.
#ifndef PERFORATE_STAGE_PREFILTER_HPP
#define PERFORATE_STAGE_PREFILTER_HPP

#include "perforate/downsample.hpp"
#include "perforate/rows/pixel_values.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The pixel stands where infinities spoil the filter, or where only rounding would change it.
template <class T, class Real>
[[gnu::always_inline]] inline T filtered_pixel(Real value, T pixel) {
  if constexpr (sizeof(T) == 8)
    if (__builtin_fabs(value - static_cast<Real>(pixel)) <= 0x1p-46 * __builtin_fabs(value))
      return pixel;
  if constexpr (std::is_floating_point_v<T>)
    return value - value == 0 ? value : pixel;  // NOLINT(misc-redundant-expression): is it finite?
  else
    return to_pixel<T>(value);
}

// Pixel k of the half-size copy is centred on 2k + 1/2, so each full-size pixel lies a quarter of
// the way from one of them to the next.
template <class T>
void prefilter(const Image<T>& in, Image<T>& out) {
  using Real = RealOf<T>;
  Image<T> half;
  perforate::downsample2x(in, half);
  out.resize(in.width(), in.height(), in.channels());
  out.pixels().allocate();
  const int pairs = in.pixels().shape.padded_width() / 2;
  const int width = half.width();
  const detail::Buffer<Real> blended(pairs + 2);
  Real* row = blended.data() + 1;
  for (int y = 0; y < in.height(); ++y) {
    const int far_y = detail::clamp(y / 2 + (y % 2 == 0 ? -1 : 1), 0, half.height() - 1);
    for (int c = 0; c < in.channels(); ++c) {
      const T* near = &half(0, y / 2, c);
      const T* far = &half(0, far_y, c);
      for (int k = 0; k < width; ++k) row[k] = near[k] + (Real(far[k]) - Real(near[k])) / 4;
      row[-1] = row[0];
      for (int k = width; k <= pairs; ++k) row[k] = row[width - 1];
      const T* from = &in(0, y, c);
      T* to = &out(0, y, c);
      for (int k = 0; k < pairs; ++k) {
        to[2 * k] = filtered_pixel(row[k] + (row[k - 1] - row[k]) / 4, from[2 * k]);
        to[2 * k + 1] = filtered_pixel(row[k] + (row[k + 1] - row[k]) / 4, from[2 * k + 1]);
      }
    }
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
