// static_cast between vectors of numbers. A float that its integer cannot hold gives any value.
//
// Clang converts well by itself. g++ 12 goes lane by lane unless the lanes keep their size, so each
// conversion is broken into steps that have an instruction.
#ifndef PERFORATE_VECTORS_CONVERT_HPP
#define PERFORATE_VECTORS_CONVERT_HPP

#include "perforate/vectors/arithmetic.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <simd::Number U, simd::Number T, int N>
PERFORATE_INLINE Vec<U, N> to(const Vec<T, N>& v);

namespace simd {

// Returns from a conversion of Count lanes by a builtin, whose argument `x` has lanes of Lane.
#define PERFORATE_CONVERT(From, To, Count, Lane, ...)                               \
  if constexpr (std::is_same_v<T, From> && std::is_same_v<U, To> && N == (Count)) { \
    const auto x = view<Lane, (sizeof v < 16 ? 16 : sizeof v)>(v.native);           \
    return Vec<U, N>::of(view<U, N * sizeof(U)>(__VA_ARGS__));                      \
  } else
#define PERFORATE_WIDEN(From, To, Count, Lane, suffix, ...)       \
  PERFORATE_CONVERT(Signed<From>, Signed<To>, Count, Lane,        \
                    __builtin_ia32_pmovsx##suffix(x __VA_ARGS__)) \
  PERFORATE_CONVERT(Unsigned<From>, Unsigned<To>, Count, Lane,    \
                    __builtin_ia32_pmovzx##suffix(x __VA_ARGS__))

// Both vectors fit a register.
template <class U, class T, int N>
PERFORATE_INLINE Vec<U, N> convert_register(const Vec<T, N>& v) {
  // To clang an overflowing conversion is undefined, unless it is spelled as an instruction.
#ifdef __SSE2__
  PERFORATE_CONVERT(float, int, 4, float, __builtin_ia32_cvttps2dq(x))
  PERFORATE_CONVERT(double, int, 2, double, __builtin_ia32_cvttpd2dq(x))
#endif
#ifdef __AVX2__
  PERFORATE_CONVERT(float, int, 8, float, __builtin_ia32_cvttps2dq256(x))
  PERFORATE_CONVERT(double, int, 4, double, __builtin_ia32_cvttpd2dq256(x))
#endif
#ifdef PERFORATE_AVX512
  PERFORATE_CONVERT(float, int, 16, float, __builtin_ia32_cvttps2dq512_mask(x, Raw<U, N>{}, -1, 4))
  PERFORATE_CONVERT(double, int, 8, double, __builtin_ia32_cvttpd2dq512_mask(x, Raw<U, N>{}, -1, 4))
#endif
#ifndef __clang__
#ifdef __SSE2__
  PERFORATE_CONVERT(float, double, 2, float, __builtin_ia32_cvtps2pd(x))
  PERFORATE_CONVERT(double, float, 2, double, __builtin_ia32_cvtpd2ps(x))
  PERFORATE_CONVERT(int, double, 2, int, __builtin_ia32_cvtdq2pd(x))
#endif
#ifdef __AVX2__
  PERFORATE_CONVERT(float, double, 4, float, __builtin_ia32_cvtps2pd256(x))
  PERFORATE_CONVERT(double, float, 4, double, __builtin_ia32_cvtpd2ps256(x))
  PERFORATE_CONVERT(int, double, 4, int, __builtin_ia32_cvtdq2pd256(x))
  PERFORATE_WIDEN(1, 2, 16, char, bw256)
  PERFORATE_WIDEN(1, 4, 8, char, bd256)
  PERFORATE_WIDEN(2, 4, 8, short, wd256)
  PERFORATE_WIDEN(4, 8, 4, int, dq256)
#endif
#ifdef PERFORATE_AVX512
  PERFORATE_CONVERT(float, double, 8, float, __builtin_ia32_cvtps2pd512_mask(x, Raw<U, N>{}, -1, 4))
  PERFORATE_CONVERT(double, float, 8, double,
                    __builtin_ia32_cvtpd2ps512_mask(x, Raw<U, N>{}, -1, 4))
  PERFORATE_CONVERT(int, double, 8, int, __builtin_ia32_cvtdq2pd512_mask(x, Raw<U, N>{}, -1))
  PERFORATE_CONVERT(std::int64_t, float, 8, long long,
                    __builtin_ia32_cvtqq2ps512_mask(x, Raw<U, N>{}, -1, 4))
  PERFORATE_CONVERT(std::uint64_t, float, 8, long long,
                    __builtin_ia32_cvtuqq2ps512_mask(x, Raw<U, N>{}, -1, 4))
  PERFORATE_WIDEN(1, 2, 32, char, bw512_mask, , Raw<short, N>{}, -1)
  PERFORATE_WIDEN(1, 4, 16, char, bd512_mask, , Raw<int, N>{}, -1)
  PERFORATE_WIDEN(2, 4, 16, short, wd512_mask, , Raw<int, N>{}, -1)
  PERFORATE_WIDEN(4, 8, 8, int, dq512_mask, , Raw<long long, N>{}, -1)
#endif
  if constexpr (Integer<T> && Integer<U> && sizeof(U) > 2 * sizeof(T)) {
    return to<U>(to<Sized<sizeof(U) / 2, std::is_signed_v<T>>>(v));
  } else if constexpr (Integer<T> && Integer<U> && sizeof(U) > sizeof(T)) {
    // Each lane beside its upper half.
    constexpr int kCount = 16 / sizeof(T) < 2 * N ? 2 * N : 16 / sizeof(T);
    const auto x = view<T, kCount * sizeof(T)>(v.native);
    return Vec<U, N>::of(view<U, N * sizeof(U)>(
        interleave(x, (Raw<T, kCount>)(x < Raw<T, kCount>{}), Indices<kCount>{})));
  } else
#endif
    return Vec<U, N>::of(__builtin_convertvector(v.native, Native<U, N>));
}

#undef PERFORATE_WIDEN
#undef PERFORATE_CONVERT

template <class U, class T, int N>
PERFORATE_INLINE Vec<U, N> convert(const Vec<T, N>& v) {
  if constexpr (Vec<T, N>::kWhole && Vec<U, N>::kWhole)
    return convert_register<U>(v);
  else
    return Vec<U, N>::of(convert<U>(half<0>(v)), convert<U>(half<1>(v)));
}

// The lower half of each integer. Two registers become one in a single shuffle.
template <class T, int N, class U = Unsigned<sizeof(T) / 2>>
PERFORATE_INLINE Vec<U, N> halved(const Vec<T, N>& v) {
  if constexpr (Vec<T, N>::kWhole) {
    constexpr int kBytes = sizeof v < 16 ? 16 : sizeof v;
    const auto x = view<U, kBytes>(v.native);
    return Vec<U, N>::of(view<U, sizeof v / 2>(pick<0, 2>(x, x, Indices<kBytes / sizeof(U)>{})));
  } else if constexpr (Vec<U, N>::kWhole) {
    return Vec<U, N>::of(
        pick<0, 2>((Native<U, N>)v.low.native, (Native<U, N>)v.high.native, Indices<N>{}));
  } else {
    return Vec<U, N>::of(halved(v.low), halved(v.high));
  }
}

#ifdef __clang__
inline constexpr bool kNarrowsWell = true;
#else
inline constexpr bool kNarrowsWell = false;
#endif

#if defined(__SSE2__)
inline constexpr bool kX86 = true;
#else
inline constexpr bool kX86 = false;
#endif

}  // namespace simd

template <simd::Number U, simd::Number T, int N>
PERFORATE_INLINE Vec<U, N> to(const Vec<T, N>& v) {
  using simd::Element, simd::Integer, simd::Real;
  constexpr bool kIntegers = Integer<T> && Integer<U>;
  using Extended = simd::Sized<sizeof(U), std::is_signed_v<T>>;
  if constexpr (std::is_same_v<T, U>) {
    return v;
  } else if constexpr (kIntegers && sizeof(T) == sizeof(U)) {
    return bits_as<U>(v);
  } else if constexpr (!std::is_same_v<T, Element<T>> || !std::is_same_v<U, Element<U>>) {
    return bits_as<U>(to<Element<U>>(bits_as<Element<T>>(v)));
  } else if constexpr (kIntegers && sizeof(U) > sizeof(T)) {
    return bits_as<U>(simd::convert<Extended>(v));
  } else if constexpr (kIntegers && !(simd::kNarrowsWell && Vec<T, N>::kWhole)) {
    return to<U>(simd::halved(v));
  } else if constexpr (!kIntegers && (sizeof(T) < 4 || sizeof(U) < 4)) {
    return to<U>(to<int>(v));
  } else if constexpr (std::is_same_v<T, float> && Integer<U> && sizeof(U) == 8) {
    return to<U>(to<double>(v));
  } else if constexpr (std::is_same_v<T, unsigned> && std::is_same_v<U, double>) {
    return to<double>(bits_as<int>(v ^ 0x80000000U)) + 0x1p31;
  } else if constexpr (simd::kX86 && Real<T> && std::is_same_v<U, unsigned>) {
    // What is too large for an int becomes the top bit alone.
    const Vec<int, N> small = to<int>(v);
    return bits_as<U>(small | (to<int>(v - T(0x1p31)) & (small >> 31)));
  } else {
    return simd::convert<U>(v);
  }
}

template <class U, class T>
  requires std::is_arithmetic_v<T>
#ifdef __clang__
[[clang::no_sanitize("float-cast-overflow")]]
#endif
PERFORATE_INLINE constexpr U to(T value) {
  return static_cast<U>(value);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
