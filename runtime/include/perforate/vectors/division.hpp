// Exact integer quotients and remainders. Dividing by zero, or overflowing, gives any value.
#ifndef PERFORATE_VECTORS_DIVISION_HPP
#define PERFORATE_VECTORS_DIVISION_HPP

#include "perforate/vectors/convert.hpp"
#include "perforate/vectors/mask.hpp"
#include "perforate/vectors/product.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace simd {

// Has so many bits to spare that truncating its quotient is exact.
template <class T>
using Roomy = std::conditional_t<sizeof(T) == 4, double, float>;

template <class T, int N>
[[gnu::noinline]] Vec<T, N> divide_by_lane(Vec<T, N> a, Vec<T, N> b) {
  for (int lane = 0; lane < N; ++lane) {
    if (std::is_signed_v<T> && b[lane] == static_cast<T>(-1))
      a.set(lane, static_cast<T>(0 - static_cast<Wrapping<T>>(a[lane])));
    else if (b[lane] != 0)
      a.set(lane, a[lane] / b[lane]);
  }
  return a;
}

// Sums of bytes are, and floats divide them twice as fast as doubles.
template <class T, int N>
PERFORATE_INLINE bool are_small(const Vec<T, N>& a) {
  if constexpr (Vec<T, N>::kWhole)
    return !any(bits_as<unsigned>(a) > (1U << 20));
  else
    return are_small(a.low | a.high);
}

// The compilers multiply instead.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> divide_by_constant(const Vec<T, N>& a, T b) {
#if defined(PERFORATE_AVX512) && !defined(__clang__)
  // g++ divides 64 bytes one by one.
  if constexpr (sizeof(T) == 1 && N == 64)
    return to<T>(
        divide_by_constant(to<Sized<2, std::is_signed_v<T>>>(a), Sized<2, std::is_signed_v<T>>{b}));
#endif
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(a.native / static_cast<Element<T>>(b));
  else
    return Vec<T, N>::of(divide_by_constant(a.low, b), divide_by_constant(a.high, b));
}

}  // namespace simd

// For dividends up to 2^20. The factor is slightly more than 1 / b: a whole quotient is never
// missed, nor the next one reached.
template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> small_quotient(const Vec<T, N>& a, simd::Like<T> b) {
  return to<T>(
      to<int>(times(to<float>(to<int>(a)), (1 + 0x1p-21F) / static_cast<float>(b + (b == 0)))));
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator/(const Vec<T, N>& a, const Vec<T, N>& b) {
  if constexpr (sizeof(T) == 4)
    if (simd::are_small(a)) return to<T>(to<int>(to<float>(to<int>(a)) / to<float>(b)));
  if constexpr (sizeof(T) == 8)
    return simd::divide_by_lane(a, b);
  else
    return to<T>(to<simd::Roomy<T>>(a) / to<simd::Roomy<T>>(b));
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator/(const Vec<T, N>& a, simd::Like<T> b) {
  if (__builtin_constant_p(b)) {
    if (b == 0 || (std::is_signed_v<T> && b == static_cast<T>(-1))) return -a;
    return simd::divide_by_constant(a, b);
  }
  if constexpr (sizeof(T) == 8) {
    return a / Vec<T, N>(b);
  } else if constexpr (sizeof(T) == 4) {
    if (simd::are_small(a)) return small_quotient(a, b);
    return to<T>(times(to<double>(a), (1 + 0x1p-40) / static_cast<double>(b + (b == 0))));
  } else {
    return small_quotient(a, b);
  }
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator/(simd::Like<T> a, const Vec<T, N>& b) {
  return Vec<T, N>(a) / b;
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator%(const Vec<T, N>& a, const Vec<T, N>& b) {
  return a - a / b * b;
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator%(const Vec<T, N>& a, simd::Like<T> b) {
  return a - a / b * b;
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator%(simd::Like<T> a, const Vec<T, N>& b) {
  return Vec<T, N>(a) % b;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
