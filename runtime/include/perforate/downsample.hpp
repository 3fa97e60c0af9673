// Halving an image with little aliasing, by the eight bilinear taps of Bart Wronski's "Fast, GPU
// friendly, antialiasing downsampling filter".
#ifndef PERFORATE_DOWNSAMPLE_HPP
#define PERFORATE_DOWNSAMPLE_HPP

#include <type_traits>
#include <utility>

#include "perforate/detail/plane.hpp"
#include "perforate/detail/simd.hpp"
#include "perforate/image.hpp"

namespace perforate {

namespace detail::inline PERFORATE_ISA {

// The taps lie around the corner that four input pixels share. Multiplied out they make a 4x4
// block and four arms, two pixels wide; each of these is separable. Rows are filtered first, into
// three sums per column, and pairs of columns then take the sum for their distance.
template <class T>
class Downsampler {
 public:
  explicit Downsampler(int width)
      : width_(width),
        pitch_(round_up(width, 2 * kBlock) + 2 * kBlock),
        sums_(3 * static_cast<std::size_t>(pitch_)) {}

  // `rows` are the eight input rows around the output row.
  void filter(const T* const (&rows)[8], T* out) const {
    Real* centre = sums_.data() + kBlock;
    Real* beside = centre + pitch_;
    Real* arm = beside + pitch_;
    for (int x = 0; x < width_; x += kBlock) sum_columns(rows, x, centre + x, beside + x, arm + x);
    repeat_edges(centre);
    repeat_edges(beside);
    repeat_edges(arm);
    for (int x = 0; x < width_; x += 2 * kBlock)
      sum_row(centre + x, beside + x, arm + x, out + x / 2);
  }

 private:
  using Real = std::conditional_t<sizeof(T) <= 2 || std::is_same_v<T, float>, float, double>;
  using Reals = Vector<Real>;

  static constexpr int kBlock = kRowQuantum;
  static constexpr int kLanes = kVectorSize<Real>;
  static constexpr int kReach = 4;

  static constexpr double kDiagonalWeight = 0.37487566, kDiagonalOffset = 0.75777;
  static constexpr double kArmWeight = -0.12487566, kArmOffset = 2.907;
  // What a tap takes from the outer of its two pixels, whose centres are at half-integer offsets.
  static constexpr double kDiagonalOuter = kDiagonalOffset - 0.5, kArmOuter = kArmOffset - 2.5;

  static void sum_columns(const T* const (&rows)[8], int x, Real* __restrict centre,
                          Real* __restrict beside, Real* __restrict arm) {
    for (int i = 0; i < kBlock; ++i) {
      const auto pair = [&](int distance) {
        return static_cast<Real>(rows[3 - distance][x + i]) +
               static_cast<Real>(rows[4 + distance][x + i]);
      };
      const Real block = Real(1 - kDiagonalOuter) * pair(0) + Real(kDiagonalOuter) * pair(1);
      centre[i] = Real(kDiagonalWeight * (1 - kDiagonalOuter)) * block +
                  Real(kArmWeight / 2 * (1 - kArmOuter)) * pair(2) +
                  Real(kArmWeight / 2 * kArmOuter) * pair(3);
      beside[i] = block;
      arm[i] = pair(0);
    }
  }

  void repeat_edges(Real* row) const {
    for (int x = -kReach; x < 0; ++x) row[x] = row[0];
    const Real last = row[width_ - 1];
    const int end = pitch_ - 2 * kBlock + kReach;
    for (int x = width_; x < end; x += kLanes) store(row + x, Reals{} + last);
  }

  template <std::size_t... Lane>
  [[gnu::always_inline]] static Reals even_lanes(Reals a, Reals b, std::index_sequence<Lane...>) {
    return __builtin_shufflevector(a, b, (2 * Lane)...);
  }

  static void sum_row(const Real* centre, const Real* beside, const Real* arm, T* __restrict out) {
    const auto filtered = [&](int x) {
      const auto pair = [x](const Real* row, int distance) {
        return load<Reals>(row + x - distance) + load<Reals>(row + x + 1 + distance);
      };
      return pair(centre, 0) + Real(kDiagonalWeight * kDiagonalOuter) * pair(beside, 1) +
             Real(kArmWeight / 2 * (1 - kArmOuter)) * pair(arm, 2) +
             Real(kArmWeight / 2 * kArmOuter) * pair(arm, 3);
    };
    Real values[kBlock];
    for (int i = 0; i < kBlock; i += kLanes)
      store(values + i, even_lanes(filtered(2 * i), filtered(2 * i + kLanes),
                                   std::make_index_sequence<kLanes>()));
    for (int i = 0; i < kBlock; ++i) out[i] = to_pixel(values[i]);
  }

  // Integers round to nearest and saturate, as the negative arms overshoot at edges.
  [[gnu::always_inline]] static T to_pixel(Real value) {
    if constexpr (std::is_floating_point_v<T>) {
      return static_cast<T>(value);
    } else {
      // The largest 64-bit integers have no double, so take the last one that does.
      constexpr auto high = static_cast<Real>(full_scale<T>() * (sizeof(T) < 8 ? 1 : 1 - 0x1p-53));
      constexpr auto low = static_cast<Real>(std::is_signed_v<T> ? -full_scale<T>() - 1 : 0);
      value += std::is_signed_v<T> && value < 0 ? Real(-0.5) : Real(0.5);
      value = value > low ? value : low;
      return static_cast<T>(value < high ? value : high);
    }
  }

  int width_;
  int pitch_;
  Buffer<Real> sums_;
};

// Rows first .. last - 1 of downsample2x. `out` has the halved extents and is apart from `in`.
template <class T>
void downsample_rows(Plane<const T> in, Plane<T> out, int first, int last) {
  const detail::Downsampler<T> downsampler(in.width);
  for (int y = first; y < last; ++y)
    for (int c = 0; c < in.channels; ++c) {
      const T* rows[8];
      for (int i = 0; i < 8; ++i)
        rows[i] = in.row(detail::clamp(2 * y - 3 + i, 0, in.height - 1), c);
      downsampler.filter(rows, out.row(y, c));
    }
}

}  // namespace detail::inline PERFORATE_ISA

// `out` becomes ceil(w/2) x ceil(h/2), its pixel (x, y) centred on (2x + 1/2, 2y + 1/2) of `in`.
// Edges repeat. `out` may be `in`.
template <class T>
  requires(std::is_arithmetic_v<T> && !std::is_same_v<T, bool>)
PERFORATE_PER_ISA void downsample2x(const Image<T>& in, Image<T>& out) {
  if (&in == &out) {
    Image<T> result;
    perforate::downsample2x(in, result);
    out = std::move(result);
    return;
  }
  out.resize(detail::ceil_div(in.width(), 2), detail::ceil_div(in.height(), 2), in.channels());
  if (out.pixels().shape.empty()) return;
  const auto plane = [](const Image<T>& image) -> detail::Plane<T> {
    const detail::Shape& shape = image.pixels().shape;
    return {image.pixels().row(0), shape.width(), shape.rows,
            shape.channels,        shape.pitch,   shape.row_stride};
  };
  detail::downsample_rows<T>(plane(in), plane(out), 0, out.height());
}

}  // namespace perforate

#endif
