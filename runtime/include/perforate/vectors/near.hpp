// Gathers of pixels. Neighbouring lanes mostly read close to each other, so that a few loads and a
// permute do. Narrow integers come as ints, as C++ would promote them.
#ifndef PERFORATE_VECTORS_NEAR_HPP
#define PERFORATE_VECTORS_NEAR_HPP

#include "perforate/vectors/look_up.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class T>
using Promoted = std::conditional_t<simd::Integer<T> && sizeof(T) < sizeof(int), int, T>;

namespace simd {

template <class T>
inline constexpr bool kReadsNear =
    !std::is_same_v<T, bool> && kPermuted<std::conditional_t<sizeof(T) == 8, T, int>> != 0;

// Enough for every second element.
template <class T, int N>
inline constexpr int kNearSpan = maximum<int>(2 * N, kRegisterBytes / sizeof(T));

// Narrow integers are cut out of the words that hold them, so that no lane changes its size.
template <class T, int N>
PERFORATE_INLINE Vec<int, N> cut_out(const Vec<int, N>& words, const Vec<int, N>& first_bit) {
  constexpr int kSpare = 32 - 8 * sizeof(T);
  if constexpr (std::is_signed_v<T>)
    return bits_as<int>(bits_as<unsigned>(words) << bits_as<unsigned>(kSpare - first_bit)) >>
           kSpare;
  else
    return (words >> first_bit) & static_cast<int>(~0U >> kSpare);
}

// start[index] where the index is below Span, and anything elsewhere.
template <int Span, class T, int N>
PERFORATE_INLINE Vec<Promoted<T>, N> from_span(const T* start, const Vec<int, N>& index) {
  if constexpr (sizeof(T) >= sizeof(int)) {
    return look_up<Span>(start, index, true);
  } else {
    constexpr int kPerWord = sizeof(int) / sizeof(T);
    const auto words = look_up<Span / kPerWord>(reinterpret_cast<const int*>(start),
                                                index >> (kPerWord / 2), true);
    return cut_out<T>(words, (index & (kPerWord - 1)) << (2 + int{sizeof(T)}));
  }
}

template <int Span, int N>
PERFORATE_INLINE Vec<bool, N> is_beyond(const Vec<int, N>& index) {
  return bits_as<unsigned>(index) >= Span;
}

// Scalar loads are long, and here they are the rare case.
template <class T, int N>
[[gnu::noinline, gnu::pure]] typename Vec<int, N>::Native gather_out_of_line(const T* row,
                                                                             Native<int, N> index) {
  return to<int>(gather(row, Vec<int, N>::of(index), true)).native;
}

template <class T, int N>
PERFORATE_INLINE Vec<Promoted<T>, N> gather_padded(const T* base, const Vec<int, N>& index) {
  if constexpr (!std::is_same_v<T, Promoted<T>> && kGathersWords<N>)
    return cut_out<T>(gather_words<sizeof(T)>(base, index, same_flags<4, N>(true)), Vec<int, N>(0));
  else
    return to<Promoted<T>>(gather(base, index, true));
}

}  // namespace simd

// row[index], where every index lies in 0..readable - 1.
template <class T, int N>
PERFORATE_INLINE Vec<Promoted<T>, N> gather_near(const T* row, int readable,
                                                 const Vec<int, N>& index) {
  if constexpr (!simd::kReadsNear<T>) {
    return to<Promoted<T>>(gather(row, index, true));
  } else if constexpr (!Vec<int, N>::kWhole) {
    return Vec<Promoted<T>, N>::of(gather_near(row, readable, index.low),
                                   gather_near(row, readable, index.high));
  } else {
    constexpr int kShort = simd::kNearSpan<T, N>;
    constexpr int kLong = 2 * kShort;
    const int first = minimum<int>(index.native[0], index.native[N - 1]);
    const int start = minimum(first, readable - kShort);
    if (start >= 0 && !any(simd::is_beyond<kShort>(index - start)))
      return simd::from_span<kShort>(row + start, index - start);
    const int early = minimum(first, readable - kLong);
    if (early >= 0 && !any(simd::is_beyond<kLong>(index - early)))
      return simd::from_span<kLong>(row + early, index - early);
    if constexpr (sizeof(T) < sizeof(int))
      return Vec<int, N>::of(simd::gather_out_of_line<T, N>(row, index.native));
    else
      return gather(row, index, true);
  }
}

// As gather_near, for lanes that may cross from one row of an image into another, as those of a
// gentle warp do. Up to 4 bytes past an element may be read.
template <class T, int N>
PERFORATE_INLINE Vec<Promoted<T>, N> gather_in_image(const T* image, int readable,
                                                     const Vec<int, N>& index) {
  if constexpr (!simd::kReadsNear<T>) {
    return simd::gather_padded(image, index);
  } else if constexpr (!Vec<int, N>::kWhole) {
    return Vec<Promoted<T>, N>::of(gather_in_image(image, readable, index.low),
                                   gather_in_image(image, readable, index.high));
  } else {
    // A span reaches a little to the other side too, for a warp that mirrors.
    constexpr int kSpan = simd::kNearSpan<T, N>;
    const int last = readable - kSpan;
    const int left = minimum(maximum(index.native[0] - N / 2, 0), last);
    const int right = minimum(maximum(index.native[N - 1] + N / 2 + 1 - kSpan, 0), last);
    const Vec<bool, N> is_right = simd::is_beyond<kSpan>(index - left);
    if (last < 0 || any(is_right && simd::is_beyond<kSpan>(index - right)))
      return simd::gather_padded(image, index);
    return select(is_right, simd::from_span<kSpan>(image + right, index - right),
                  simd::from_span<kSpan>(image + left, index - left));
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
