// Trigonometry. Coefficients are Chebyshev or minimax fits over the stated intervals.
#ifndef PERFORATE_VECTORS_MATH_ANGLES_HPP
#define PERFORATE_VECTORS_MATH_ANGLES_HPP

#include "perforate/vectors/math/basic.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math::parts {

// Beyond this, reducing an angle runs out of bits.
inline constexpr float kLargestAngle = 1e6F;

// x = quarter * pi/2 + r, with the sine and cosine of r.
template <class V>
struct Turn {
  With<Bits<V>, V> quarter;
  V sine;
  V cosine;

  // The sine of x, `later` quarters on.
  PERFORATE_INLINE V sine_after(Bits<V> later) const {
    const auto turned = quarter + later;
    const auto odd = -(turned & 1);
    const auto value = (bits(cosine) & odd) | (bits(sine) & ~odd);
    return from_bits<V>(value ^ ((turned & 2) << (8 * sizeof(Lane<V>) - 2)));
  }
};

template <class V>
PERFORATE_INLINE Turn<V> turn(const V& x) {
  using T = Lane<V>;
  using Wide = With<double, V>;
  const Wide shifted = mul_add(to<double>(x), 2 / kPi, kRounder<double>);
  const Wide n = shifted - kRounder<double>;
  Wide rest = mul_add(n, -0x1.921fb544p+0, to<double>(x));
  if constexpr (kSingle<V>)
    rest = mul_add(n, -6.077100506506192e-11, rest);
  else
    rest = mul_add(n, -2.0222662487959506e-21, mul_add(n, -0x1.0b4611a6p-34, rest));
  V r = to<T>(rest);
  // Keeps results bounded beyond the largest angle.
  if constexpr (Real<V>) r = limit(r, T(-0.8), T(0.8));
  const V r2 = r * r;
  const auto quarter = to<Bits<V>>(bits(shifted));
  if constexpr (kSingle<V>)
    return {quarter, r * polynomial(r2, 1.0, -0.166666647, 0.00833274799, -0.000195878298),
            polynomial(r2, 1.0, -0.5, 0.0416666506, -0.00138875885, 2.44637068e-05)};
  else
    return {
        quarter,
        r * polynomial(r2, 1.0, -0.16666666666666666, 0.008333333333330946, -0.000198412698367542,
                       2.7557316100283695e-06, -2.5051131372218632e-08, 1.5918095236696272e-10),
        polynomial(r2, 1.0, -0.5, 0.04166666666666664, -0.0013888888888880764,
                   2.4801587293685802e-05, -2.755731556368349e-07, 2.0875886316733245e-09,
                   -1.1367973821512816e-11)};
}

template <class V>
PERFORATE_INLINE V sin(const V& x) {
  return library::settle(turn(x).sine_after(0), absolute(x) > kLargestAngle, library::sin, x);
}

template <class V>
PERFORATE_INLINE V cos(const V& x) {
  return library::settle(turn(x).sine_after(1), absolute(x) > kLargestAngle, library::cos, x);
}

template <class V>
PERFORATE_INLINE V tan(const V& x) {
  const Turn<V> angle = turn(x);
  return library::settle(angle.sine_after(0) / angle.sine_after(1), absolute(x) > kLargestAngle,
                         library::tan, x);
}

// For |t| <= tan(pi/8).
template <class V>
PERFORATE_INLINE V small_atan(const V& t) {
  const V t2 = t * t;
  if constexpr (kSingle<V>)
    return mul_add<V>(
        t2 * t, polynomial(t2, -0.333333318, 0.199995402, -0.142639464, 0.107436316, -0.0645159726),
        t);
  else
    return mul_add<V>(t2 * t,
                      polynomial(t2, -0.3333333333333333, 0.19999999999995513, -0.1428571428466518,
                                 0.11111111015146714, -0.0909090457366906, 0.07692183087342025,
                                 -0.06664509989818035, 0.05858136251906062, -0.050853834888423544,
                                 0.03922974453659738, -0.01917454357200174),
                      t);
}

// The direction of (x, y), from its angle to the nearer axis.
template <class V>
PERFORATE_INLINE V unfolded(V angle, const Truth<V>& steep, const V& y, const V& x) {
  using T = Lane<V>;
  angle = select(steep, T(kPi / 2) - angle, angle);
  angle = select(with_sign(V(T(1)), x) < 0, T(kPi) - angle, angle);
  return with_sign(angle, y);
}

template <class V>
PERFORATE_INLINE V atan2(const V& y, const V& x) {
  using T = Lane<V>;
  const V one = T(1);
  const Truth<V> steep = absolute(y) > absolute(x);
  const V low = select(steep, absolute(x), absolute(y));
  V high = select(steep, absolute(y), absolute(x));
  // Two infinities point along the diagonal, two zeros along the axis.
  const V finite = select(low == kInfinity<V>, one, low);
  high = select(low == kInfinity<V>, select(high != high, high, one), select(high == 0, one, high));
  const V ratio = finite / high;
  const Truth<V> upper = ratio > T(0.41421356237309503);
  const V angle = small_atan(select(upper, (ratio - 1) / (ratio + 1), ratio)) +
                  select(upper, V(T(kPi / 4)), T(0));
  return unfolded(angle, steep, y, x);
}

template <class V>
PERFORATE_INLINE V atan(const V& x) {
  return atan2(x, V(Lane<V>(1)));
}

// sqrt(1 - x^2)
template <class V>
PERFORATE_INLINE V other_leg(const V& x) {
  return square_root(rounded((1 - x) * (1 + x)));
}

template <class V>
PERFORATE_INLINE V asin(const V& x) {
  return atan2(x, other_leg(x));
}

template <class V>
PERFORATE_INLINE V acos(const V& x) {
  return atan2(other_leg(x), x);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::math::parts

#endif
