// The functions whose results IEEE 754 fixes, and that are therefore always the library's.
#ifndef PERFORATE_VECTORS_MATH_BASIC_HPP
#define PERFORATE_VECTORS_MATH_BASIC_HPP

#include "perforate/vectors/math/library.hpp"
#include "perforate/vectors/math/parts.hpp"

#ifndef __clang__
// Only errno keeps g++ from vectorising a square root; this declares that nobody reads it.
extern "C" [[gnu::const]] float __builtin_sqrtf(float) noexcept;
extern "C" [[gnu::const]] double __builtin_sqrt(double) noexcept;
#endif

namespace perforate::engine::inline PERFORATE_ISA::math {

namespace parts {

template <Real T>
PERFORATE_INLINE T square_root(T x) {
#if __has_builtin(__builtin_elementwise_sqrt)
  return __builtin_elementwise_sqrt(x);
#else
  if constexpr (kSingle<T>)
    return __builtin_sqrtf(x);
  else
    return __builtin_sqrt(x);
#endif
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> square_root(const Vec<T, N>& v) {
  using V = Vec<T, N>;
  auto x = v.native;
#if __has_builtin(__builtin_elementwise_sqrt)
  x = __builtin_elementwise_sqrt(x);
#else
#ifdef PERFORATE_AVX512
  if constexpr (sizeof x == 64 && kSingle<T>)
    return V::of(__builtin_ia32_sqrtps512_mask(x, x, -1, 4));
  if constexpr (sizeof x == 64 && !kSingle<T>)
    return V::of(__builtin_ia32_sqrtpd512_mask(x, x, -1, 4));
#endif
#ifdef __AVX2__
  if constexpr (sizeof x == 32 && kSingle<T>) return V::of(__builtin_ia32_sqrtps256(x));
  if constexpr (sizeof x == 32 && !kSingle<T>) return V::of(__builtin_ia32_sqrtpd256(x));
#endif
#ifdef __SSE2__
  if constexpr (sizeof x == 16 && kSingle<T>) return V::of(__builtin_ia32_sqrtps(x));
  if constexpr (sizeof x == 16 && !kSingle<T>) return V::of(__builtin_ia32_sqrtpd(x));
#endif
  for (int lane = 0; lane < N; ++lane) x[lane] = square_root(x[lane]);
#endif
  return V::of(x);
}

// Numbered as x86 numbers them, when no exception is to be raised.
enum Towards { kNearest = 8, kDown = 9, kUp = 10, kZero = 11 };

template <Towards Way, class V>
PERFORATE_INLINE V whole_by_adding(const V& x) {
  using T = Lane<V>;
  const V size = absolute(x);
  const V nearest = nearest_whole(size);
  const V with_its_sign = with_sign(nearest, x);
  if constexpr (Way == kNearest) return with_its_sign;
  if constexpr (Way == kDown) return with_its_sign - select(with_its_sign > x, V(T(1)), T(0));
  if constexpr (Way == kUp)
    return with_sign(with_its_sign + select(with_its_sign < x, V(T(1)), T(0)), x);
  if constexpr (Way == kZero) return with_sign(nearest - select(nearest > size, V(T(1)), T(0)), x);
}

// SSE2 has no instruction, and g++ does not vectorise its scalar builtins while maths may trap.
#if defined(__clang__) && (defined(__SSE4_1__) || defined(__aarch64__))
template <Towards Way, class V>
PERFORATE_INLINE V whole(const V& x) {
  if constexpr (requires { x.native; })
    return V::of(whole<Way>(x.native));
  else if constexpr (Way == kNearest)
    return __builtin_elementwise_roundeven(x);
  else if constexpr (Way == kDown)
    return __builtin_elementwise_floor(x);
  else if constexpr (Way == kUp)
    return __builtin_elementwise_ceil(x);
  else
    return __builtin_elementwise_trunc(x);
}
#else
template <Towards Way, class V>
PERFORATE_INLINE V whole(const V& x) {
#ifdef PERFORATE_AVX512
  if constexpr (sizeof x == 64 && kSingle<V>)
    return V::of(__builtin_ia32_rndscaleps_mask(x.native, Way, x.native, -1, 4));
  if constexpr (sizeof x == 64 && !kSingle<V>)
    return V::of(__builtin_ia32_rndscalepd_mask(x.native, Way, x.native, -1, 4));
#endif
#ifdef __AVX2__
  if constexpr (sizeof x == 32 && kSingle<V>)
    return V::of(__builtin_ia32_roundps256(x.native, Way));
  if constexpr (sizeof x == 32 && !kSingle<V>)
    return V::of(__builtin_ia32_roundpd256(x.native, Way));
#endif
#ifdef __SSE4_1__
  if constexpr (sizeof x == 16 && kSingle<V>) return V::of(__builtin_ia32_roundps(x.native, Way));
  if constexpr (sizeof x == 16 && !kSingle<V>) return V::of(__builtin_ia32_roundpd(x.native, Way));
#endif
  return whole_by_adding<Way>(x);
}
#endif

template <class V>
PERFORATE_INLINE V round(const V& x) {
  const V just_under_half = either<V>(0x1.fffffep-2, 0x1.fffffffffffffp-2);
  return whole<kZero>(V(x + with_sign(just_under_half, x)));
}

template <class V>
PERFORATE_INLINE V fmin(const V& a, const V& b) {
  return select(a != a, b, select(b < a, b, a));
}

template <class V>
PERFORATE_INLINE V fmax(const V& a, const V& b) {
  return select(a != a, b, select(b > a, b, a));
}

template <class V>
PERFORATE_INLINE V fdim(const V& a, const V& b) {
  return select(a <= b, V(Lane<V>(0)), a - b);
}

// While a quotient of floats is small, doubles find it and what it leaves without rounding.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> fmod(const Vec<T, N>& x, const Vec<T, N>& y) {
  if constexpr (kSingle<T>) {
    const Vec<double, N> dividend = to<double>(x), divisor = to<double>(y);
    const Vec<int, N> quotient = to<int>(dividend / divisor);
    const Vec<T, N> rest = with_sign(to<T>(dividend - to<double>(quotient) * divisor), x);
    const Vec<T, N> size = absolute(y);
    return library::settle(rest, !(absolute(x) < size * 0x1p24F && size < kInfinity<T>),
                           library::fmod, x, y);
  } else {
    return library::settle(x, !(absolute(x) < absolute(y)), library::fmod, x, y);
  }
}

}  // namespace parts

// In a namespace of their own, which each tier takes in.
inline namespace basic {

PERFORATE_BY_REGISTER(sqrt, parts::square_root)
PERFORATE_OF_SCALAR(sqrt, parts::square_root)
PERFORATE_BY_REGISTER(floor, parts::whole<parts::kDown>)
PERFORATE_OF_SCALAR(floor, parts::whole<parts::kDown>)
PERFORATE_BY_REGISTER(ceil, parts::whole<parts::kUp>)
PERFORATE_OF_SCALAR(ceil, parts::whole<parts::kUp>)
PERFORATE_BY_REGISTER(trunc, parts::whole<parts::kZero>)
PERFORATE_OF_SCALAR(trunc, parts::whole<parts::kZero>)
PERFORATE_BY_REGISTER(rint, parts::whole<parts::kNearest>)
PERFORATE_OF_SCALAR(rint, parts::whole<parts::kNearest>)
PERFORATE_BY_REGISTER(nearbyint, parts::whole<parts::kNearest>)
PERFORATE_OF_SCALAR(nearbyint, parts::whole<parts::kNearest>)
PERFORATE_BY_REGISTER(round, parts::round)
PERFORATE_OF_SCALAR(round, parts::round)
PERFORATE_BY_REGISTERS(fmin, parts::fmin)
PERFORATE_OF_SCALARS(fmin, parts::fmin)
PERFORATE_BY_REGISTERS(fmax, parts::fmax)
PERFORATE_OF_SCALARS(fmax, parts::fmax)
PERFORATE_BY_REGISTERS(fdim, parts::fdim)
PERFORATE_OF_SCALARS(fdim, parts::fdim)
PERFORATE_BY_REGISTERS(copysign, parts::with_sign)
PERFORATE_OF_SCALARS(copysign, parts::with_sign)
PERFORATE_BY_REGISTERS(fmod, parts::fmod)
PERFORATE_OF_SCALARS(fmod, library::fmod)

// Any of the three may be a scalar.
template <class A, class B, class C>
PERFORATE_INLINE auto fma(const A& a, const B& b, const C& c) {
  using V = decltype(a + b + c);
  return parts::fused(V(a), V(b), V(c));
}

template <simd::Real T, int N>
PERFORATE_INLINE Vec<bool, N> isnan(const Vec<T, N>& x) {
  return x != x;
}

template <simd::Real T, int N>
PERFORATE_INLINE Vec<bool, N> isinf(const Vec<T, N>& x) {
  return absolute(x) == parts::kInfinity<T>;
}

template <simd::Real T, int N>
PERFORATE_INLINE Vec<bool, N> isfinite(const Vec<T, N>& x) {
  return absolute(x) < parts::kInfinity<T>;
}

template <simd::Real T, int N>
PERFORATE_INLINE Vec<bool, N> signbit(const Vec<T, N>& x) {
  return bits_as<simd::Signed<sizeof(T)>>(x) < 0;
}

}  // namespace basic

}  // namespace perforate::engine::inline PERFORATE_ISA::math

#endif
