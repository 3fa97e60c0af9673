// The C library, without <cmath>, and for some lanes of a vector.
#ifndef PERFORATE_VECTORS_MATH_LIBRARY_HPP
#define PERFORATE_VECTORS_MATH_LIBRARY_HPP

#include "perforate/vectors/across.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math::library {

#define PERFORATE_UNARY(name)                                   \
  inline float name(float x) { return __builtin_##name##f(x); } \
  inline double name(double x) { return __builtin_##name(x); }
#define PERFORATE_BINARY(name)                                              \
  inline float name(float x, float y) { return __builtin_##name##f(x, y); } \
  inline double name(double x, double y) { return __builtin_##name(x, y); }
PERFORATE_UNARY(exp)
PERFORATE_UNARY(exp2)
PERFORATE_UNARY(expm1)
PERFORATE_UNARY(log)
PERFORATE_UNARY(log2)
PERFORATE_UNARY(log10)
PERFORATE_UNARY(log1p)
PERFORATE_UNARY(cbrt)
PERFORATE_UNARY(sin)
PERFORATE_UNARY(cos)
PERFORATE_UNARY(tan)
PERFORATE_UNARY(asin)
PERFORATE_UNARY(acos)
PERFORATE_UNARY(atan)
PERFORATE_UNARY(sinh)
PERFORATE_UNARY(cosh)
PERFORATE_UNARY(tanh)
PERFORATE_UNARY(erf)
PERFORATE_BINARY(pow)
PERFORATE_BINARY(hypot)
PERFORATE_BINARY(atan2)
PERFORATE_BINARY(fmod)
#undef PERFORATE_UNARY
#undef PERFORATE_BINARY

// Replaces the lanes whose bits are set. Registers travel by value, so the caller's stay registers.
template <class Function, class Register, class... Arguments>
[[gnu::noinline]] Register ask(Function function, std::uint64_t lanes, Register result,
                               Arguments... arguments) {
  for (const int lane : SetLanes{lanes}) result[lane] = function(arguments[lane]...);
  return result;
}

// The estimate, or the library's result where that is in doubt. Lanes fit one register.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> settle(const Vec<T, N>& estimate,
                                  const simd::Like<Vec<bool, N>>& doubtful,
                                  simd::Like<T (*)(T)> function, const Vec<T, N>& x) {
  if (__builtin_expect(!any(doubtful), 1)) return estimate;
  return Vec<T, N>::of(ask(function, doubtful.bits(), estimate.native, x.native));
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> settle(const Vec<T, N>& estimate,
                                  const simd::Like<Vec<bool, N>>& doubtful,
                                  simd::Like<T (*)(T, T)> function, const Vec<T, N>& x,
                                  const Vec<T, N>& y) {
  if (__builtin_expect(!any(doubtful), 1)) return estimate;
  return Vec<T, N>::of(ask(function, doubtful.bits(), estimate.native, x.native, y.native));
}

template <class T, T (*Function)(T), int N>
PERFORATE_INLINE Vec<T, N> in_every_lane(const Vec<T, N>& x) {
  return settle(x, true, Function, x);
}

template <class T, T (*Function)(T, T), int N>
PERFORATE_INLINE Vec<T, N> in_every_lane(const Vec<T, N>& x, const Vec<T, N>& y) {
  return settle(x, true, Function, x, y);
}

// A scalar keeps its estimate: a call would stop the loop around it from being vectorised.
template <simd::Real T>
PERFORATE_INLINE T settle(T estimate, bool, simd::Like<T (*)(T)>, T) {
  return estimate;
}

template <simd::Real T>
PERFORATE_INLINE T settle(T estimate, bool, simd::Like<T (*)(T, T)>, T, T) {
  return estimate;
}

}  // namespace perforate::engine::inline PERFORATE_ISA::math::library

#endif
