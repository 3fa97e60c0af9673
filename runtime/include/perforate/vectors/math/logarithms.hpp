// Logarithms, powers and roots.
#ifndef PERFORATE_VECTORS_MATH_LOGARITHMS_HPP
#define PERFORATE_VECTORS_MATH_LOGARITHMS_HPP

#include "perforate/vectors/math/exponentials.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math::parts {

// x = mantissa * 2^exponent, with the mantissa within a factor of sqrt(2) of 1.
template <class V>
struct Split {
  V mantissa;
  V exponent;
};

// For x = normal / 2^raised.
template <class V>
PERFORATE_INLINE Split<V> split_normal(const V& normal, const Like<V>& raised) {
  using T = Lane<V>;
  const Bits<V> lowest = bits(T(0.7071067811865476));
  const auto moved = bits(normal) + (bits(T(1)) - lowest);
  const V biased = from_bits<V>((moved >> kMantissa<V>) | bits(kWhole<V>));
  return {from_bits<V>((moved & ((Bits<V>{1} << kMantissa<V>)-1)) + lowest),
          biased - (raised + (kWhole<V> + kBias<V>))};
}

template <class V>
PERFORATE_INLINE Split<V> split(const V& x) {
  using T = Lane<V>;
  const Truth<V> denormal = x < kSmallestNormal<V>;
  return split_normal<V>(x * select(denormal, V(kWhole<V>), T(1)),
                         select(denormal, V(T(kMantissa<V>)), T(0)));
}

// (ln(m) - 2s) / s^3 for s = (m - 1) / (m + 1), given s^2.
template <class V>
PERFORATE_INLINE V log_tail(const V& s2) {
  if constexpr (kSingle<V>)
    return polynomial(s2, 0.66666685, 0.399887784, 0.295800462);
  else
    return polynomial(s2, 0.6666666666666666, 0.4000000000000088, 0.28571428570803253,
                      0.22222222391794727, 0.18181795631498243, 0.15386240172447838,
                      0.13268760562036724, 0.1308675766695207);
}

template <class V>
PERFORATE_INLINE V log_of_mantissa(const V& m) {
  const V f = m - 1;
  const V s = f / (m + 1);
  const V s2 = s * s;
  // 2s = f - s * f, which keeps the division's rounding out of the leading term.
  return mul_add(s, mul_add(s2, log_tail(s2), -f), f);
}

// Any logarithm of x, given its value for positive finite x.
template <class V>
PERFORATE_INLINE V with_log_limits(const V& x, const Like<V>& ordinary) {
  const V above = select(x < kInfinity<V>, ordinary, x);
  return select(x <= 0, select(x == 0, V(-kInfinity<V>), kNan<V>), above);
}

// The logarithm of x, plus a small correction.
template <class V>
PERFORATE_INLINE V corrected_log(const V& x, const Like<V>& correction) {
  const Split<V> part = split(x);
  const V small = mul_add(part.exponent, kLn2Tail<V>, log_of_mantissa(part.mantissa) + correction);
  return with_log_limits(x, mul_add(part.exponent, kLn2Head<V>, small));
}

template <class V>
PERFORATE_INLINE V log(const V& x) {
  return corrected_log(x, -Lane<V>(0));
}

template <class V>
PERFORATE_INLINE V log1p(const V& x) {
  const V sum = x + 1;
  return select(sum == 1, x, corrected_log(sum, (x - (sum - 1)) / sum));
}

template <class V>
PERFORATE_INLINE V log2(const V& x) {
  const Split<V> part = split(x);
  return with_log_limits(x,
                         mul_add(log_of_mantissa(part.mantissa), Lane<V>(kLog2E), part.exponent));
}

template <class V>
PERFORATE_INLINE V log10(const V& x) {
  using T = Lane<V>;
  constexpr T kHead = T(0x1.344p-2);  // of log10(2)
  constexpr T kTail = T(4.605038981195214e-06);
  const Split<V> part = split(x);
  const V small =
      mul_add(log_of_mantissa(part.mantissa), T(0.4342944819032518), part.exponent * kTail);
  const V result = with_log_limits(x, mul_add(part.exponent, kHead, small));
  // A power of ten must give a whole number.
  const V fraction = absolute(result - whole<kNearest>(result));
  return library::settle(result, fraction < absolute(result) * (4 / kWhole<V>), library::log10, x);
}

template <class V>
struct Estimate {
  V value;
  Truth<V> doubtful;
};

// x^y for positive finite floats. Doubles hold the bits that y multiplies into view.
template <class V>
  requires kSingle<V>
PERFORATE_INLINE Estimate<V> positive_power(const V& x, const V& y) {
  using Wide = With<double, V>;
  const Split<V> part = split(x);
  const Wide m = to<double>(part.mantissa);
  const Wide s = (m - 1) / (m + 1);
  const Wide ln = s * polynomial<Wide>(s * s, 2.0, 0.6666666655445466, 0.40000121874506667,
                                       0.2855081687937602, 0.2333057432907243);
  const Wide z =
      limit<Wide>(mul_add(ln, kLog2E, to<double>(part.exponent)) * to<double>(y), -160, 130);
  const PowerOfTwo<Wide> power = nearest_power(z, 1, 1);
  const Wide r = (z - power.n) * kLn2;
  const Wide growth = polynomial(r, 1.0, 1.0, 0.500000001, 0.166666667, 0.0416664647, 0.0083333109,
                                 0.00139336737, 0.000198910172);
  return {to<float>(growth * power.half), between(to<float>(z), -151, -126)};
}

// What rounding took from product = a * b.
template <class V>
PERFORATE_INLINE V product_error(const V& a, const V& b, const V& product) {
  if constexpr (kFused) {
    return fused(a, b, -product);
  } else {
    constexpr std::uint64_t kHead = ~std::uint64_t{0} << 27;
    const V a_head = from_bits<V>(bits(a) & kHead);
    const V b_head = from_bits<V>(bits(b) & kHead);
    return (a_head * b_head - product) + a_head * (b - b_head) + (a - a_head) * b_head +
           (a - a_head) * (b - b_head);
  }
}

// Here the extra bits travel in a second double.
template <class V>
PERFORATE_INLINE Estimate<V> positive_power(const V& x, const V& y) {
  const Split<V> part = split(x);
  const V f = part.mantissa - 1;
  const V inverse = 1 / (f + 2);
  const V s = f * inverse;
  const V sf = s * f;
  const V s2 = s * s;
  const V s_low =
      (kFused ? mul_add(-s, f, f - 2 * s) : (f - 2 * s) - sf - product_error(s, f, sf)) * inverse;
  const V doublings = part.exponent * kLn2Head<V>;
  const V head = doublings + 2 * s;
  const V rest = ((doublings - head) + 2 * s) + part.exponent * kLn2Tail<V> + 2 * s_low * (1 + s2) +
                 s2 * s * log_tail(s2);
  const V ln = head + rest;
  const V ln_low = (head - ln) + rest;
  const V product = mul_add(ln, y, 0.0);  // a plain product might be fused into its uses
  const Exponent<V> e(product, kLn2);
  const V low = select(e.x == product, product_error(ln, y, product) + ln_low * y, 0.0);
  const V r = mul_add(e.power.n, -kLn2Head<V>, e.x) + mul_add(e.power.n, -kLn2Tail<V>, low);
  return {select(y == 1, x, e.result(mul_add(small_expm1(r), 2.0, 2.0))), e.denormal};
}

template <class V>
PERFORATE_INLINE V pow(const V& x, const V& y) {
  using T = Lane<V>;
  if constexpr (Real<V>)
    if (__builtin_constant_p(y) && y == 2) return x * x;
  const V zero = T(0), one = T(1);
  const V base = absolute(x);
  const Estimate<V> ordinary = positive_power(base, y);
  const V extreme =
      select(y < 0, select(base == 0, V(kInfinity<V>), select(base > 0, zero, base)), base);
  V result = select(base == 0, extreme, select(base < kInfinity<V>, ordinary.value, extreme));
  const V size = absolute(y);
  const V fraction = select(nearest_whole(size) == size, zero, kNan<V>);
  // Halving an odd exponent leaves a fraction; a negative base then keeps its sign.
  const V half = select(nearest_whole(size) == size, size / 2, zero);
  result = select(nearest_whole(half) == half, result, with_sign(result, x));
  result = select(select(base < kInfinity<V>, x, zero) < 0, result - fraction, result);
  result = select(y != y, y, result);
  result = select(select(size == kInfinity<V>, base, x) == 1, one, result);
  return library::settle(select(y == 0, one, result), ordinary.doubtful && base != 0, library::pow,
                         x, y);
}

template <class V>
PERFORATE_INLINE V cbrt(const V& x) {
  using T = Lane<V>;
  const V size = absolute(x);
  const Truth<V> denormal = size < kSmallestNormal<V>;
  const V cube = size * select(denormal, V(T(0x1p54)), T(1));
  // A third of the exponent, read from the top 32 bits, is within 4% of the root.
  constexpr int kLow = 8 * sizeof(T) - 32;
  constexpr auto kOffset =
      static_cast<unsigned>((kBias<V> * 2.0 / 3 - 0.0337) * (1 << (kMantissa<V> - kLow)));
  const auto third = to<unsigned>(to<int>(to<float>(to<int>(bits(cube) >> kLow)) * (1.0F / 3)));
  V root = from_bits<V>(to<Bits<V>>(third + kOffset) << kLow);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  if constexpr (!kSingle<V>) root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = with_sign<V>(root * select(denormal, V(T(0x1p-18)), T(1)), x);
  return select(size == 0, x, select(size < kInfinity<V>, root, x));
}

template <class V>
PERFORATE_INLINE V hypot(const V& x, const V& y) {
  using T = Lane<V>;
  constexpr T kLarge = either<V>(0x1p50, 0x1p450);
  constexpr T kShift = either<V>(0x1p90, 0x1p600);
  const V larger = fmax(absolute(x), absolute(y));
  const V scale =
      select(larger > kLarge, V(1 / kShift), select(larger < 1 / kLarge, V(kShift), T(1)));
  const V unscale = from_bits<V>(2 * bits(T(1)) - bits(scale));
  const V a = x * scale, b = y * scale;
  const V result =
      select(larger == kInfinity<V>, larger, square_root(mul_add(a, a, b * b)) * unscale);
  return library::settle(result, larger > 0 && larger < kSmallestNormal<V>, library::hypot, x, y);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::math::parts

#endif
