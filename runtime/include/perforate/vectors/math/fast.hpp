// math::fast::f: floats to about 1e-4, relative or absolute, for a schedule that asks for it.
// Nothing is promised of infinities and NaN, and nothing calls the library. Doubles stay accurate.
#ifndef PERFORATE_VECTORS_MATH_FAST_HPP
#define PERFORATE_VECTORS_MATH_FAST_HPP

#include "perforate/vectors/math/accurate.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math {

namespace rough {

using namespace parts;

template <class V>
PERFORATE_INLINE V divide(const V& a, const V& b) {
  // Older estimates need a Newton step, and are then no faster than dividing.
#ifdef PERFORATE_AVX512
  if constexpr (sizeof a == 64)
    return a * V::of(__builtin_ia32_rcp14ps512_mask(b.native, b.native, -1));
#endif
  return a / b;
}

template <class V>
PERFORATE_INLINE V sqrt(const V& x) {
#ifdef PERFORATE_AVX512
  if constexpr (sizeof x == 64) {
    const V positive = maximum(x, kSmallestNormal<V>);
    return x * V::of(__builtin_ia32_rsqrt14ps512_mask(positive.native, positive.native, -1));
  }
#endif
  return square_root(x);
}

template <class V>
PERFORATE_INLINE V exp2(const V& x) {
  const V held = limit(x, -127, 127);
  const PowerOfTwo<V> power = nearest_power(held, 1, 1);
  return polynomial(held - power.n, 1.0, 0.693283012, 0.242212209, 0.0550094228) * power.half;
}

template <class V>
PERFORATE_INLINE V exp(const V& x) {
  return rough::exp2<V>(x * float(kLog2E));
}

template <class V>
PERFORATE_INLINE V expm1(const V& x) {
  return rough::exp(x) - 1;
}

// That of 0 is -127.
template <class V>
PERFORATE_INLINE V log2(const V& x) {
  const Split<V> part = split_normal(absolute(x), 0);
  const V f = part.mantissa - 1;
  return mul_add(polynomial(f, 1.44257794, -0.720241262, 0.486687914, -0.394584447, 0.25266232), f,
                 part.exponent);
}

template <class V>
PERFORATE_INLINE V log(const V& x) {
  return rough::log2(x) * float(kLn2);
}

template <class V>
PERFORATE_INLINE V log10(const V& x) {
  return rough::log2(x) * 0.30103F;
}

template <class V>
PERFORATE_INLINE V log1p(const V& x) {
  return rough::log(x + 1);
}

// Negates `value` where the whole number in the low bits of `shifted` is odd.
template <class V>
PERFORATE_INLINE V negated_if_odd(const V& value, const V& shifted) {
  return from_bits<V>(bits(value) ^ (bits(shifted) << 31));
}

template <class V>
PERFORATE_INLINE V pow(const V& x, const V& y) {
  const V size = rough::exp2<V>(y * select(x == 0, -1e9F, rough::log2(x)));
  return select(x < 0, negated_if_odd(size, y + kRounder<V>), size);
}

template <class V>
PERFORATE_INLINE V cbrt(const V& x) {
  return with_sign(rough::exp2<V>(rough::log2(x) * (1.0F / 3)), x);
}

template <class V>
PERFORATE_INLINE V hypot(const V& x, const V& y) {
  return rough::sqrt(mul_add(x, x, y * y));
}

// sin(pi * t)
template <class V>
PERFORATE_INLINE V sin_of_half_turns(const V& t) {
  const V shifted = t + kRounder<V>;
  const V r = t - (shifted - kRounder<V>);
  return limit(
      negated_if_odd<V>(r * polynomial<V>(r * r, 3.14063959, -5.13689566, 2.29950812), shifted), -1,
      1);
}

template <class V>
PERFORATE_INLINE V sin(const V& x) {
  return sin_of_half_turns<V>(x * float(1 / kPi));
}

template <class V>
PERFORATE_INLINE V cos(const V& x) {
  return sin_of_half_turns(mul_add(x, float(1 / kPi), 0.5F));
}

// Near its poles it needs the angle's every bit.
template <class V>
PERFORATE_INLINE V tan(const V& x) {
  const Turn<V> angle = turn(limit(x, -kLargestAngle, kLargestAngle));
  return rough::divide(angle.sine_after(0), angle.sine_after(1));
}

template <class V>
PERFORATE_INLINE V atan2(const V& y, const V& x) {
  const V across = absolute(x), up = absolute(y);
  const V t = minimum(across, up) / maximum(maximum(across, up), kSmallestNormal<V>);
  return unfolded<V>(
      t * polynomial<V>(t * t, 0.999213553, -0.321172239, 0.146257702, -0.0389819214), up > across,
      y, x);
}

template <class V>
PERFORATE_INLINE V atan(const V& x) {
  return rough::atan2(x, V(1));
}

template <class V>
PERFORATE_INLINE V asin(const V& x) {
  return rough::atan2(x, other_leg(x));
}

template <class V>
PERFORATE_INLINE V acos(const V& x) {
  return rough::atan2(other_leg(x), x);
}

template <class V>
PERFORATE_INLINE V sinh(const V& x) {
  return (rough::exp(x) - rough::exp(-x)) * 0.5F;
}

template <class V>
PERFORATE_INLINE V cosh(const V& x) {
  return (rough::exp(x) + rough::exp(-x)) * 0.5F;
}

template <class V>
PERFORATE_INLINE V tanh(const V& x) {
  const V small = rough::exp2<V>(absolute(x) * float(-2 * kLog2E));
  return with_sign((1 - small) / (1 + small), x);
}

// Abramowitz and Stegun, Handbook of Mathematical Functions, 7.1.28.
template <class V>
PERFORATE_INLINE V erf(const V& x) {
  V p = polynomial(minimum(absolute(x), 4), 1.0, 0.0705230784, 0.0422820123, 0.0092705272,
                   0.0001520143, 0.0002765672, 0.0000430638);
  p *= p;
  p *= p;
  p *= p;
  return with_sign(1 - 1 / (p * p), x);
}

#define PERFORATE_FOR_FLOATS(name)                                       \
  template <class V, class... Second>                                    \
  PERFORATE_INLINE V for_floats_##name(const V& x, const Second&... y) { \
    if constexpr (kSingle<V>)                                            \
      return rough::name(x, y...);                                       \
    else                                                                 \
      return math::name(x, y...);                                        \
  }
PERFORATE_FOR_FLOATS(exp)
PERFORATE_FOR_FLOATS(exp2)
PERFORATE_FOR_FLOATS(expm1)
PERFORATE_FOR_FLOATS(log)
PERFORATE_FOR_FLOATS(log2)
PERFORATE_FOR_FLOATS(log10)
PERFORATE_FOR_FLOATS(log1p)
PERFORATE_FOR_FLOATS(cbrt)
PERFORATE_FOR_FLOATS(sin)
PERFORATE_FOR_FLOATS(cos)
PERFORATE_FOR_FLOATS(tan)
PERFORATE_FOR_FLOATS(asin)
PERFORATE_FOR_FLOATS(acos)
PERFORATE_FOR_FLOATS(atan)
PERFORATE_FOR_FLOATS(sinh)
PERFORATE_FOR_FLOATS(cosh)
PERFORATE_FOR_FLOATS(tanh)
PERFORATE_FOR_FLOATS(erf)
PERFORATE_FOR_FLOATS(sqrt)
PERFORATE_FOR_FLOATS(pow)
PERFORATE_FOR_FLOATS(hypot)
PERFORATE_FOR_FLOATS(atan2)
#undef PERFORATE_FOR_FLOATS

template <class V>
PERFORATE_INLINE V for_floats_divide(const V& a, const V& b) {
  if constexpr (kSingle<V>)
    return rough::divide(a, b);
  else
    return a / b;
}

}  // namespace rough

namespace fast {

using namespace basic;

PERFORATE_BY_REGISTER(exp, rough::for_floats_exp)
PERFORATE_BY_REGISTER(exp2, rough::for_floats_exp2)
PERFORATE_BY_REGISTER(expm1, rough::for_floats_expm1)
PERFORATE_BY_REGISTER(log, rough::for_floats_log)
PERFORATE_BY_REGISTER(log2, rough::for_floats_log2)
PERFORATE_BY_REGISTER(log10, rough::for_floats_log10)
PERFORATE_BY_REGISTER(log1p, rough::for_floats_log1p)
PERFORATE_BY_REGISTER(cbrt, rough::for_floats_cbrt)
PERFORATE_BY_REGISTER(sin, rough::for_floats_sin)
PERFORATE_BY_REGISTER(cos, rough::for_floats_cos)
PERFORATE_BY_REGISTER(tan, rough::for_floats_tan)
PERFORATE_BY_REGISTER(asin, rough::for_floats_asin)
PERFORATE_BY_REGISTER(acos, rough::for_floats_acos)
PERFORATE_BY_REGISTER(atan, rough::for_floats_atan)
PERFORATE_BY_REGISTER(sinh, rough::for_floats_sinh)
PERFORATE_BY_REGISTER(cosh, rough::for_floats_cosh)
PERFORATE_BY_REGISTER(tanh, rough::for_floats_tanh)
PERFORATE_BY_REGISTER(erf, rough::for_floats_erf)
PERFORATE_BY_REGISTER(sqrt, rough::for_floats_sqrt)
PERFORATE_BY_REGISTERS(pow, rough::for_floats_pow)
PERFORATE_BY_REGISTERS(hypot, rough::for_floats_hypot)
PERFORATE_BY_REGISTERS(atan2, rough::for_floats_atan2)
PERFORATE_BY_REGISTERS(divide, rough::for_floats_divide)
PERFORATE_SCALAR_EXPONENT

}  // namespace fast

}  // namespace perforate::engine::inline PERFORATE_ISA::math

#endif
