// <cmath> on vectors. For now every tier asks the C library for each lane.
#pragma once

#include "perforate/vectors/mask.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math {

#define PERFORATE_UNARY(name)                                                             \
  template <simd::Real T, int N>                                                          \
  Vec<T, N> name(const Vec<T, N>& x) {                                                    \
    Vec<T, N> result;                                                                     \
    for (int i = 0; i < N; ++i)                                                           \
      result.set(i, sizeof(T) == 4 ? __builtin_##name##f(x[i]) : __builtin_##name(x[i])); \
    return result;                                                                        \
  }
#define PERFORATE_BINARY(name)                                                                     \
  template <simd::Real T, int N>                                                                   \
  Vec<T, N> name(const Vec<T, N>& x, const simd::Like<Vec<T, N>>& y) {                             \
    Vec<T, N> result;                                                                              \
    for (int i = 0; i < N; ++i)                                                                    \
      result.set(i,                                                                                \
                 sizeof(T) == 4 ? __builtin_##name##f(x[i], y[i]) : __builtin_##name(x[i], y[i])); \
    return result;                                                                                 \
  }                                                                                                \
  template <simd::Real T, int N>                                                                   \
  Vec<T, N> name(simd::Like<T> x, const Vec<T, N>& y) {                                            \
    return name(Vec<T, N>(x), y);                                                                  \
  }
#define PERFORATE_TEST(name)                                           \
  template <simd::Real T, int N>                                       \
  Vec<bool, N> name(const Vec<T, N>& x) {                              \
    Vec<bool, N> result = false;                                       \
    for (int i = 0; i < N; ++i) result.set(i, __builtin_##name(x[i])); \
    return result;                                                     \
  }
PERFORATE_UNARY(sqrt)
PERFORATE_UNARY(floor)
PERFORATE_UNARY(ceil)
PERFORATE_UNARY(trunc)
PERFORATE_UNARY(round)
PERFORATE_UNARY(rint)
PERFORATE_UNARY(nearbyint)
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
PERFORATE_BINARY(fmin)
PERFORATE_BINARY(fmax)
PERFORATE_BINARY(fmod)
PERFORATE_BINARY(copysign)
PERFORATE_BINARY(fdim)
PERFORATE_BINARY(pow)
PERFORATE_BINARY(hypot)
PERFORATE_BINARY(atan2)
PERFORATE_TEST(isnan)
PERFORATE_TEST(isinf)
PERFORATE_TEST(isfinite)
PERFORATE_TEST(signbit)
#undef PERFORATE_UNARY
#undef PERFORATE_BINARY
#undef PERFORATE_TEST

template <simd::Real T, int N>
Vec<T, N> fma(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b, const simd::Like<Vec<T, N>>& c) {
  Vec<T, N> result;
  for (int i = 0; i < N; ++i)
    result.set(i,
               sizeof(T) == 4 ? __builtin_fmaf(a[i], b[i], c[i]) : __builtin_fma(a[i], b[i], c[i]));
  return result;
}

namespace exact {
using namespace math;
}
namespace fast {
using namespace math;
}

}  // namespace perforate::engine::inline PERFORATE_ISA::math
