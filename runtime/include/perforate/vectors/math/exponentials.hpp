// Exponentials and what is made of them. Coefficients are minimax fits over the stated intervals.
#ifndef PERFORATE_VECTORS_MATH_EXPONENTIALS_HPP
#define PERFORATE_VECTORS_MATH_EXPONENTIALS_HPP

#include "perforate/vectors/math/basic.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math::parts {

// Half of 2^n, so that the largest finite results need no second factor; the lowest n gives 0.
template <class V>
struct PowerOfTwo {
  V n;
  V half;
};

// n is x * factor, rounded; `half` comes out 2^raised times too large.
template <class V>
PERFORATE_INLINE PowerOfTwo<V> nearest_power(const V& x, Lane<V> factor, Lane<V> raised = 0) {
  const Lane<V> biased = kRounder<V> + (kBias<V> - 1) + raised;
  const V shifted = mul_add(x, factor, biased);
  return {shifted - biased, from_bits<V>(bits(shifted) << kMantissa<V>)};
}

// An exponential's argument, held to where its result is neither 0 nor infinite, and its scale.
// Vectors branch to find denormal results. Scalars cannot, and reach them in two steps.
template <class V>
struct Exponent {
  using T = Lane<V>;
  static constexpr int kStep = kMantissa<V> + 3;

  V x;
  PowerOfTwo<V> power;
  V second_step;
  Truth<V> denormal;

  // `unit` is the argument that doubles the result.
  PERFORATE_INLINE Exponent(const V& argument, double unit) {
    constexpr int kLowest = 1 - kBias<V>;
    const auto highest = static_cast<T>((kBias<V> + 1.3) * unit);
    if constexpr (Real<V>) {
      x = limit(argument, static_cast<T>((kLowest - kStep) * unit), highest);
      power = nearest_power(x, static_cast<T>(1 / unit), select(argument < 0, T(kStep), T(0)));
      second_step = select(argument < 0, 1 / (8 * kWhole<V>), T(1));
      denormal = false;
    } else {
      x = limit(argument, static_cast<T>(kLowest * unit), highest);
      power = nearest_power(x, static_cast<T>(1 / unit));
      second_step = T(1);
      denormal = between(argument, static_cast<T>((kLowest - kStep + 1.9) * unit),
                         static_cast<T>((kLowest + 0.6) * unit));
    }
  }

  // From twice the exponential of what n leaves of x.
  PERFORATE_INLINE V result(const V& twice) const { return twice * power.half * second_step; }
};

template <class V>
PERFORATE_INLINE V less_ln2s(const V& x, const V& n) {
  return mul_add(n, -kLn2Tail<V>, mul_add(n, -kLn2Head<V>, x));
}

// e^r - 1 for |r| <= ln(2) / 2.
template <class V>
PERFORATE_INLINE V small_expm1(const V& r) {
  if constexpr (kSingle<V>)
    return mul_add<V>(r * r,
                      polynomial(r, 0.500000001, 0.166666667, 0.0416664647, 0.0083333109,
                                 0.00139336737, 0.000198910172),
                      r);
  else
    return mul_add<V>(
        r * r,
        polynomial(r, 0.5, 0.1666666666666667, 0.04166666666666667, 0.00833333333332612,
                   0.0013888888888883737, 0.00019841269874873975, 2.480158732558584e-05,
                   2.755725533255441e-06, 2.7557273594799413e-07, 2.510524515390137e-08,
                   2.0914707069612355e-09),
        r);
}

// 2^z to 37 bits, for z within the range of doubles' exponents.
template <class Wide>
PERFORATE_INLINE Wide wide_exp2(const Wide& z) {
  const PowerOfTwo<Wide> power = nearest_power(z, 1, 1);
  const Wide r = (z - power.n) * kLn2;
  return polynomial(r, 1.0, 1.0, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040,
                    1.0 / 40320, 1.0 / 362880) *
         power.half;
}

// Puts in the denormal results of `function`, which is 2^(x * factor).
template <class V>
PERFORATE_INLINE V with_denormals(const V& result, const Truth<V>& denormal, const V& x,
                                  double factor, Like<Lane<V> (*)(Lane<V>)> function) {
  if constexpr (kSingle<V> && !Real<V>) {
    // Doubles round as the library does, and unlike a call they leave a tap loop its registers.
    if (__builtin_expect(!any(denormal), 1)) return result;
    return select(denormal, to<float>(wide_exp2<With<double, V>>(to<double>(x) * factor)), result);
  } else {
    return library::settle(result, denormal, function, x);
  }
}

template <class V>
PERFORATE_INLINE V exp(const V& x) {
  const Exponent<V> e(x, kLn2);
  V twice;
  if constexpr (kSingle<V>) {
    // One step is enough until results are denormal.
    const V r =
        kFused && !Real<V> ? mul_add(e.power.n, float(-kLn2), e.x) : less_ln2s(e.x, e.power.n);
    twice = polynomial(r, 2.0, 1.99999941, 0.999982966, 0.333352752, 0.0837961949, 0.0165805666);
  } else {
    twice = mul_add(small_expm1(less_ln2s(e.x, e.power.n)), 2.0, 2.0);
  }
  return with_denormals(e.result(twice), e.denormal, x, kLog2E, library::exp);
}

template <class V>
PERFORATE_INLINE V exp2(const V& x) {
  const Exponent<V> e(x, 1);
  const V r = e.x - e.power.n;
  V twice;
  if constexpr (kSingle<V>)
    twice = polynomial(r, 2.0, 1.38629396, 0.480444842, 0.111014675, 0.0193430254, 0.00265294534);
  else
    twice = mul_add(small_expm1<V>(r * kLn2), 2.0, 2.0);
  return with_denormals(e.result(twice), e.denormal, x, 1, library::exp2);
}

// (e^x - 1) / 2, without cancellation near 0, for an x whose exponential is normal.
template <class V>
PERFORATE_INLINE V half_expm1(const V& x) {
  const PowerOfTwo<V> power = nearest_power(x, Lane<V>(kLog2E));
  return mul_add(small_expm1(less_ln2s(x, power.n)), power.half, power.half - Lane<V>(0.5));
}

// Below this, a function that starts as x rounds to x.
template <class V>
inline constexpr auto kTiny = static_cast<Lane<V>>(0x1p-60);

template <class V>
PERFORATE_INLINE V expm1(const V& x) {
  const V half = half_expm1(limit(x, -40, either<V>(89, 710)));
  return select(absolute(x) < kTiny<V>, x, half + half);
}

template <class V>
PERFORATE_INLINE V tanh(const V& x) {
  const V growth = half_expm1<V>(2 * limit(absolute(x), 0, 20));
  return with_sign(growth / (growth + 1), x);
}

template <class V>
PERFORATE_INLINE V sinh(const V& x) {
  const V size = absolute(x);
  const V half = half_expm1(size);
  const V result = select(size < kTiny<V>, size, half + half / (half + half + 1));
  return library::settle(with_sign(result, x), size > either<V>(88, 709), library::sinh, x);
}

template <class V>
PERFORATE_INLINE V cosh(const V& x) {
  const V size = absolute(x);
  const V half = half_expm1(size);
  const V result = mul_add(half, half / (half + Lane<V>(0.5)), 1);
  return library::settle(result, size > either<V>(88, 709), library::cosh, x);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::math::parts

#endif
