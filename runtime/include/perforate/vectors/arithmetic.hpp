// Operators on vectors. Idle lanes hold garbage, so none may trap: integers wrap, and a shift by
// too much gives any value. Results keep their type.
#ifndef PERFORATE_VECTORS_ARITHMETIC_HPP
#define PERFORATE_VECTORS_ARITHMETIC_HPP

#include "perforate/vectors/vec.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Defines `name` for two vectors, given what it does to the registers `x` and `y`, lanes of Lane.
#define PERFORATE_LANEWISE(Kind, name, Lane, ...)                                          \
  template <simd::Kind T, int N>                                                           \
  PERFORATE_INLINE Vec<T, N> name(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {    \
    if constexpr (Vec<T, N>::kWhole) {                                                     \
      const auto x = (simd::Native<Lane, N>)a.native, y = (simd::Native<Lane, N>)b.native; \
      return Vec<T, N>::of(__VA_ARGS__);                                                   \
    } else {                                                                               \
      return Vec<T, N>::of(name(a.low, b.low), name(a.high, b.high));                      \
    }                                                                                      \
  }                                                                                        \
  template <simd::Kind T, int N>                                                           \
  PERFORATE_INLINE Vec<T, N> name(simd::Like<T> a, const Vec<T, N>& b) {                   \
    return name(Vec<T, N>(a), b);                                                          \
  }

namespace simd {

template <class T>
inline constexpr Element<T> kLongestShift = 8 * sizeof(T) - 1;

// g++ makes a comparison and a blend of `?:` on floats as soon as an operand is constant or shared.
#if defined(__SSE2__) && !defined(__clang__)
#ifdef PERFORATE_AVX512
#define PERFORATE_X86_512(name, type, a, b) __builtin_ia32_##name##type##512_mask(a, b, a, -1, 4)
#else
#define PERFORATE_X86_512(name, type, a, b) a
#endif
#ifdef __AVX2__
#define PERFORATE_X86_256(name, type, a, b) __builtin_ia32_##name##type##256(a, b)
#else
#define PERFORATE_X86_256(name, type, a, b) a
#endif
#define PERFORATE_X86_EXTREME(T, name, type)                                   \
  if constexpr (std::is_same_v<std::remove_cvref_t<decltype(a[0])>, T>) {      \
    if constexpr (sizeof(V) == 64) return PERFORATE_X86_512(name, type, b, a); \
    if constexpr (sizeof(V) == 32) return PERFORATE_X86_256(name, type, b, a); \
    if constexpr (sizeof(V) == 16) return __builtin_ia32_##name##type(b, a);   \
  }
#else
#define PERFORATE_X86_EXTREME(T, name, type)
#endif

template <class V>
PERFORATE_INLINE V smaller(V a, V b) {
  PERFORATE_X86_EXTREME(float, min, ps)
  PERFORATE_X86_EXTREME(double, min, pd)
  return b < a ? b : a;
}

template <class V>
PERFORATE_INLINE V larger(V a, V b) {
  PERFORATE_X86_EXTREME(float, max, ps)
  PERFORATE_X86_EXTREME(double, max, pd)
  return a < b ? b : a;
}

#undef PERFORATE_X86_EXTREME
#undef PERFORATE_X86_256
#undef PERFORATE_X86_512

}  // namespace simd

PERFORATE_LANEWISE(Number, operator+, simd::Wrapping<T>, x + y)
PERFORATE_LANEWISE(Number, operator-, simd::Wrapping<T>, x - y)
PERFORATE_LANEWISE(Integer, operator*, simd::Wrapping<T>, (x * y))
PERFORATE_LANEWISE(Real, operator/, T, x / y)
PERFORATE_LANEWISE(Integer, operator&, T, (x & y))
PERFORATE_LANEWISE(Integer, operator|, T, x | y)
PERFORATE_LANEWISE(Integer, operator^, T, x ^ y)
PERFORATE_LANEWISE(Integer, operator<<, simd::Wrapping<T>, x << (y & simd::kLongestShift<T>))
PERFORATE_LANEWISE(Integer, operator>>, T, x >> (y & simd::kLongestShift<T>))
// The product that nothing fuses with under clang; product.hpp makes `*` of it.
PERFORATE_LANEWISE(Real, times, T, (x * y))
// As std::min and std::max: the first operand wins a tie, or when either is NaN.
PERFORATE_LANEWISE(Number, minimum, T, simd::smaller(x, y))
PERFORATE_LANEWISE(Number, maximum, T, simd::larger(x, y))
#undef PERFORATE_LANEWISE

// One count for all lanes has an instruction where a count for each has none.
template <simd::Integer T, int N, simd::Integer Count>
PERFORATE_INLINE Vec<T, N> operator<<(const Vec<T, N>& a, Count count) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of((simd::Native<simd::Wrapping<T>, N>)a.native
                         << static_cast<simd::Wrapping<T>>(count & simd::kLongestShift<T>));
  else
    return Vec<T, N>::of(a.low << count, a.high << count);
}

template <simd::Integer T, int N, simd::Integer Count>
PERFORATE_INLINE Vec<T, N> operator>>(const Vec<T, N>& a, Count count) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(a.native >> static_cast<simd::Element<T>>(count & simd::kLongestShift<T>));
  else
    return Vec<T, N>::of(a.low >> count, a.high >> count);
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N> operator-(const Vec<T, N>& a) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(-(simd::Native<simd::Wrapping<T>, N>)a.native);
  else
    return Vec<T, N>::of(-a.low, -a.high);
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N> operator+(const Vec<T, N>& a) {
  return a;
}

template <simd::Integer T, int N>
PERFORATE_INLINE Vec<T, N> operator~(const Vec<T, N>& a) {
  return a ^ static_cast<T>(-1);
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N> absolute(const Vec<T, N>& a) {
  using Bits = simd::Unsigned<sizeof(T)>;
  if constexpr (!std::is_signed_v<T>)
    return a;
  else if constexpr (!Vec<T, N>::kWhole)
    return Vec<T, N>::of(absolute(a.low), absolute(a.high));
  else if constexpr (simd::Real<T>)
    return bits_as<T>(bits_as<Bits>(a) & (~Bits{0} >> 1));
  else
    return maximum(a, -a);
}

template <class T>
  requires std::is_arithmetic_v<T>
PERFORATE_INLINE constexpr T minimum(T a, simd::Like<T> b) {
  return b < a ? b : a;
}

template <class T>
  requires std::is_arithmetic_v<T>
PERFORATE_INLINE constexpr T maximum(T a, simd::Like<T> b) {
  return a < b ? b : a;
}

template <simd::Number T>
PERFORATE_INLINE T absolute(T a) {
  if constexpr (std::is_same_v<T, float>)
    return __builtin_fabsf(a);
  else if constexpr (std::is_same_v<T, double>)
    return __builtin_fabs(a);
  else
    return a > 0 ? a : static_cast<T>(std::is_signed_v<T> ? 0 - simd::Wrapping<T>(a) : 0);
}

// The operand is forwarded so that a product still fuses.
#define PERFORATE_COMPOUND(op)                                       \
  template <class T, int N, class B>                                 \
  PERFORATE_INLINE Vec<T, N>& operator op##=(Vec<T, N>& a, B && b) { \
    return a = a op static_cast<B&&>(b);                             \
  }
PERFORATE_COMPOUND(+)
PERFORATE_COMPOUND(-)
PERFORATE_COMPOUND(*)
PERFORATE_COMPOUND(/)
PERFORATE_COMPOUND(%)
PERFORATE_COMPOUND(&)
PERFORATE_COMPOUND(|)
PERFORATE_COMPOUND(^)
PERFORATE_COMPOUND(<<)
PERFORATE_COMPOUND(>>)
#undef PERFORATE_COMPOUND

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N>& operator++(Vec<T, N>& a) {
  return a += T(1);
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N>& operator--(Vec<T, N>& a) {
  return a -= T(1);
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N> operator++(Vec<T, N>& a, int) {
  const Vec<T, N> before = a;
  ++a;
  return before;
}

template <simd::Number T, int N>
PERFORATE_INLINE Vec<T, N> operator--(Vec<T, N>& a, int) {
  const Vec<T, N> before = a;
  --a;
  return before;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
