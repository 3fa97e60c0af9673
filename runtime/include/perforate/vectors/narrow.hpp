// Operations on 8- and 16-bit lanes that C++ can only spell by widening.
#ifndef PERFORATE_VECTORS_NARROW_HPP
#define PERFORATE_VECTORS_NARROW_HPP

#include "perforate/detail/average.hpp"
#include "perforate/vectors/convert.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// (a + b + 1) / 2 and (a + b) / 2.
template <detail::FixedPoint T, int N>
PERFORATE_INLINE Vec<T, N> average_up(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(detail::halving_add<true>(a.native, b.native));
  else
    return Vec<T, N>::of(average_up(a.low, b.low), average_up(a.high, b.high));
}

template <detail::FixedPoint T, int N>
PERFORATE_INLINE Vec<T, N> average_down(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  return average_up(a, b) - ((a ^ b) & T(1));
}

// Unsigned results that stop at the type's ends. Clang makes one instruction of each, and g++ two.
template <detail::FixedPoint T, int N>
PERFORATE_INLINE Vec<T, N> saturated_sum(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  return minimum(a, ~b) + b;
}

template <detail::FixedPoint T, int N>
PERFORATE_INLINE Vec<T, N> saturated_difference(const Vec<T, N>& a,
                                                const simd::Like<Vec<T, N>>& b) {
  return maximum(a, b) - b;
}

template <detail::FixedPoint T, int N>
PERFORATE_INLINE Vec<T, N> distance(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  return maximum(a, b) - minimum(a, b);
}

// a * b / 32768, rounded.
template <int N>
PERFORATE_INLINE Vec<short, N> scaled(const Vec<short, N>& a, const simd::Like<Vec<short, N>>& b) {
  using Shorts = Vec<short, N>;
  if constexpr (!Shorts::kWhole) return Shorts::of(scaled(a.low, b.low), scaled(a.high, b.high));
#if defined(PERFORATE_AVX512) && defined(__clang__)
  else if constexpr (N == 32)
    return Shorts::of(__builtin_ia32_pmulhrsw512(a.native, b.native));
#elif defined(PERFORATE_AVX512)
  else if constexpr (N == 32)
    return Shorts::of(__builtin_ia32_pmulhrsw512_mask(a.native, b.native, a.native, ~0U));
#endif
#ifdef __AVX2__
  else if constexpr (N == 16)
    return Shorts::of(__builtin_ia32_pmulhrsw256(a.native, b.native));
#endif
#ifdef __SSSE3__
  else if constexpr (N == 8)
    return Shorts::of(__builtin_ia32_pmulhrsw128(a.native, b.native));
#endif
  else
    return to<short>((to<int>(a) * to<int>(b) + (1 << 14)) >> 15);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
