// math::exact::f: the C library's result to the bit, for a value that decides an integer or a
// branch.
//
// Since 2.28, glibc computes some functions of floats in doubles, with a known error, and rounds
// once. Where all that lies within that error of the truth rounds alike, no call is needed.
#ifndef PERFORATE_VECTORS_MATH_EXACT_HPP
#define PERFORATE_VECTORS_MATH_EXACT_HPP

#include "perforate/vectors/math/angles.hpp"
#include "perforate/vectors/math/logarithms.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math {

namespace proven {

using namespace parts;

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 28)
template <class V>
inline constexpr bool kKnownError = kSingle<V>;
#else
template <class V>
inline constexpr bool kKnownError = false;
#endif

// NaN is always in doubt.
template <int N>
PERFORATE_INLINE Estimate<Vec<float, N>> to_float(const Vec<double, N>& value,
                                                  const Like<Vec<double, N>>& error) {
  const Vec<float, N> low = to<float>(value - error);
  return {low, low != to<float>(value + error)};
}

// The library is within 1.69 * 2^-34.
template <class V>
PERFORATE_INLINE Estimate<V> exp2_times(const V& x, double factor) {
  const auto value = wide_exp2(limit<With<double, V>>(to<double>(x) * factor, -160, 130));
  return to_float(value, value * 0x1p-33);
}

template <class V>
PERFORATE_INLINE Estimate<V> exp(const V& x) {
  return exp2_times(x, kLog2E);
}

template <class V>
PERFORATE_INLINE Estimate<V> exp2(const V& x) {
  return exp2_times(x, 1);
}

template <class V>
PERFORATE_INLINE With<double, V> wide_log(const V& x) {
  const Split<V> part = split(x);
  const V exponent = with_log_limits(x, part.exponent);
  return mul_add(to<double>(exponent), kLn2, log_of_mantissa(to<double>(part.mantissa)));
}

// The library is within 1.957 * 2^-26 of the small part that its table leaves over.
template <class V>
PERFORATE_INLINE Estimate<V> log(const V& x) {
  const auto value = wide_log(x);
  return to_float(value, minimum(absolute(value) * 0x1p-25, 0x1p-28));
}

// The library's logarithm is within 1.83 * 2^-33, which the exponential magnifies.
template <class V>
PERFORATE_INLINE Estimate<V> pow(const V& x, const V& y) {
  const auto z = limit<With<double, V>>(wide_log(x) * kLog2E * to<double>(y), -160, 130);
  const auto value = wide_exp2(z);
  const Estimate<V> result = to_float(value, value * (absolute(z) + 1) * 0x1p-32);
  return {result.value, result.doubtful || signbit(x)};
}

// The library is within 0.5607 ulp, and reduces angles in another way from 120 on.
template <class V>
PERFORATE_INLINE Estimate<V> sine_after(const V& x, int quarters) {
  const auto value = turn(to<double>(x)).sine_after(quarters);
  const Estimate<V> result = to_float(value, absolute(value) * 0x1p-27);
  return {result.value, result.doubtful || absolute(x) >= 120};
}

template <class V>
PERFORATE_INLINE Estimate<V> sin(const V& x) {
  return sine_after(x, 0);
}

template <class V>
PERFORATE_INLINE Estimate<V> cos(const V& x) {
  return sine_after(x, 1);
}

#define PERFORATE_SETTLED(name)                                                          \
  template <class V, class... Second>                                                    \
  PERFORATE_INLINE V settled_##name(const V& x, const Second&... y) {                    \
    if constexpr (kKnownError<V>) {                                                      \
      const Estimate<V> estimate = name(x, y...);                                        \
      return library::settle(estimate.value, estimate.doubtful, library::name, x, y...); \
    } else {                                                                             \
      return library::settle(x, true, library::name, x, y...);                           \
    }                                                                                    \
  }
PERFORATE_SETTLED(exp)
PERFORATE_SETTLED(exp2)
PERFORATE_SETTLED(log)
PERFORATE_SETTLED(sin)
PERFORATE_SETTLED(cos)
PERFORATE_SETTLED(pow)
#undef PERFORATE_SETTLED

}  // namespace proven

namespace exact {

using namespace basic;

PERFORATE_BY_REGISTER(exp, proven::settled_exp)
PERFORATE_BY_REGISTER(exp2, proven::settled_exp2)
PERFORATE_BY_REGISTER(expm1, (library::in_every_lane<T, library::expm1>))
PERFORATE_BY_REGISTER(log, proven::settled_log)
PERFORATE_BY_REGISTER(log2, (library::in_every_lane<T, library::log2>))
PERFORATE_BY_REGISTER(log10, (library::in_every_lane<T, library::log10>))
PERFORATE_BY_REGISTER(log1p, (library::in_every_lane<T, library::log1p>))
PERFORATE_BY_REGISTER(cbrt, (library::in_every_lane<T, library::cbrt>))
PERFORATE_BY_REGISTER(sin, proven::settled_sin)
PERFORATE_BY_REGISTER(cos, proven::settled_cos)
PERFORATE_BY_REGISTER(tan, (library::in_every_lane<T, library::tan>))
PERFORATE_BY_REGISTER(asin, (library::in_every_lane<T, library::asin>))
PERFORATE_BY_REGISTER(acos, (library::in_every_lane<T, library::acos>))
PERFORATE_BY_REGISTER(atan, (library::in_every_lane<T, library::atan>))
PERFORATE_BY_REGISTER(sinh, (library::in_every_lane<T, library::sinh>))
PERFORATE_BY_REGISTER(cosh, (library::in_every_lane<T, library::cosh>))
PERFORATE_BY_REGISTER(tanh, (library::in_every_lane<T, library::tanh>))
PERFORATE_BY_REGISTER(erf, (library::in_every_lane<T, library::erf>))
PERFORATE_BY_REGISTERS(pow, proven::settled_pow)
PERFORATE_BY_REGISTERS(hypot, (library::in_every_lane<T, library::hypot>))
PERFORATE_BY_REGISTERS(atan2, (library::in_every_lane<T, library::atan2>))
PERFORATE_SCALAR_EXPONENT

using library::acos;
using library::asin;
using library::atan;
using library::atan2;
using library::cbrt;
using library::cos;
using library::cosh;
using library::erf;
using library::exp;
using library::exp2;
using library::expm1;
using library::hypot;
using library::log;
using library::log10;
using library::log1p;
using library::log2;
using library::pow;
using library::sin;
using library::sinh;
using library::tan;
using library::tanh;

}  // namespace exact

}  // namespace perforate::engine::inline PERFORATE_ISA::math

#endif
