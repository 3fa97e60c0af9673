// What math.hpp is built from: branch-free selection, argument reductions and polynomials.
// The coefficients are Chebyshev or minimax fits over the stated intervals.
#pragma once

#include <cstdint>
#include <type_traits>

namespace perforate::lowered::math::parts {

template <class T>
concept Real = std::is_same_v<T, float> || std::is_same_v<T, double>;

template <class T>
inline constexpr bool kSingle = sizeof(T) == 4;
template <class T>
using Bits = std::conditional_t<kSingle<T>, std::uint32_t, std::uint64_t>;
template <class T>
inline constexpr int kMantissa = kSingle<T> ? 23 : 52;
template <class T>
inline constexpr int kBias = kSingle<T> ? 127 : 1023;
template <class T>
inline constexpr Bits<T> kSign = Bits<T>{1} << (8 * sizeof(T) - 1);
template <class T>
inline constexpr T kInfinity = static_cast<T>(__builtin_inf());
template <class T>
inline constexpr T kNan = static_cast<T>(__builtin_nan(""));
template <class T>
inline constexpr T kSmallestNormal = static_cast<T>(kSingle<T> ? 0x1p-126 : 0x1p-1022);
// From here up every value is whole.
template <class T>
inline constexpr T kWhole = static_cast<T>(Bits<T>{1} << kMantissa<T>);
// Adding this rounds to a whole number and leaves that number in the low bits.
template <class T>
inline constexpr T kRounder = kWhole<T> * T(1.5);

inline constexpr double kPi = 3.141592653589793;
inline constexpr double kLn2 = 0.6931471805599453;
inline constexpr double kLog2E = 1.4426950408889634;
// The head is short enough for its product with any exponent to be exact.
template <class T>
inline constexpr T kLn2Head = static_cast<T>(kSingle<T> ? 0x1.62e4p-1 : 0x1.62e42feep-1);
template <class T>
inline constexpr T kLn2Tail =
    static_cast<T>(kSingle<T> ? kLn2 - 0x1.62e4p-1 : 1.9082149292705877e-10);

#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
inline constexpr bool kFused = true;
#else
inline constexpr bool kFused = false;
#endif

template <class T>
[[gnu::always_inline]] inline Bits<T> bits(T x) {
  return __builtin_bit_cast(Bits<T>, x);
}

template <class T>
[[gnu::always_inline]] inline T from_bits(Bits<T> x) {
  return __builtin_bit_cast(T, x);
}

// g++ moves arithmetic into the arms of `?:`, then refuses to vectorise it because it may trap.
template <class T>
[[gnu::always_inline]] inline T select(bool condition, T yes, T no) {
#ifdef __clang__
  return condition ? yes : no;
#else
  const Bits<T> mask = -static_cast<Bits<T>>(condition);
  return from_bits<T>(((bits(yes) ^ bits(no)) & mask) ^ bits(no));
#endif
}

// Keeps NaN.
template <class T>
[[gnu::always_inline]] inline T limit(T x, T low, T high) {
  x = select(x < low, low, x);
  return select(x > high, high, x);
}

[[gnu::always_inline]] inline float magnitude(float x) { return __builtin_fabsf(x); }
[[gnu::always_inline]] inline double magnitude(double x) { return __builtin_fabs(x); }

template <class T>
[[gnu::always_inline]] inline T with_sign(T x, T sign) {
  return from_bits<T>((bits(x) & ~kSign<T>) | (bits(sign) & kSign<T>));
}

// a * b + c, fused where the processor can.
template <class T>
[[gnu::always_inline]] inline T mul_add(T a, T b, T c) {
  if constexpr (!kFused)
    return a * b + c;
  else if constexpr (kSingle<T>)
    return __builtin_fmaf(a, b, c);
  else
    return __builtin_fma(a, b, c);
}

// Lowest power first.
template <class T, class... Higher>
[[gnu::always_inline]] inline T polynomial([[maybe_unused]] T x, double constant,
                                           Higher... higher) {
  if constexpr (sizeof...(Higher) == 0)
    return static_cast<T>(constant);
  else
    return mul_add(polynomial(x, higher...), x, static_cast<T>(constant));
}

// The whole number nearest to x >= 0, ties to even.
template <class T>
[[gnu::always_inline]] inline T nearest_whole(T x) {
  return select(x < kWhole<T>, (x + kWhole<T>)-kWhole<T>, x);
}

// What rounding took from product = a * b.
[[gnu::always_inline]] inline double product_error(double a, double b, double product) {
  if constexpr (kFused) return __builtin_fma(a, b, -product);
  constexpr std::uint64_t kHead = ~std::uint64_t{0} << 27;
  const auto a_head = from_bits<double>(bits(a) & kHead);
  const auto b_head = from_bits<double>(bits(b) & kHead);
  return (a_head * b_head - product) + a_head * (b - b_head) + (a - a_head) * b_head +
         (a - a_head) * (b - b_head);
}

// Half of 2^n, so that the largest finite results need no second factor; the lowest n gives 0.
template <class T>
struct PowerOfTwo {
  T n;
  T half;
};

// n is x * factor, rounded.
template <class T>
[[gnu::always_inline]] inline PowerOfTwo<T> nearest_power(T x, T factor) {
  constexpr T kBiased = kRounder<T> + (kBias<T> - 1);
  const T shifted = mul_add(x, factor, kBiased);
  return {shifted - kBiased, from_bits<T>(bits(shifted) << kMantissa<T>)};
}

// (e^r - 1 - r) / r^2 for |r| <= ln(2) / 2.
[[gnu::always_inline]] inline float exp_tail(float r) {
  return polynomial(r, 0.500000001, 0.166666667, 0.0416664647, 0.0083333109, 0.00139336737,
                    0.000198910172);
}
[[gnu::always_inline]] inline double exp_tail(double r) {
  return polynomial(r, 0.5, 0.1666666666666667, 0.04166666666666667, 0.00833333333332612,
                    0.0013888888888883737, 0.00019841269874873975, 2.480158732558584e-05,
                    2.755725533255441e-06, 2.7557273594799413e-07, 2.510524515390137e-08,
                    2.0914707069612355e-09);
}

// x = mantissa * 2^exponent, with the mantissa within a factor of sqrt(2) of 1.
template <class T>
struct Split {
  T mantissa;
  T exponent;
};

template <class T>
[[gnu::always_inline]] inline Split<T> split(T x) {
  const bool denormal = x < kSmallestNormal<T>;
  const Bits<T> normal = bits(x * select(denormal, kWhole<T>, T(1)));
  const Bits<T> lowest = bits(T(0.7071067811865476));
  const Bits<T> moved = normal + (bits(T(1)) - lowest);
  const T biased = from_bits<T>((moved >> kMantissa<T>) | bits(kWhole<T>));
  return {from_bits<T>((moved & ((Bits<T>{1} << kMantissa<T>)-1)) + lowest),
          biased - select(denormal, kWhole<T> + (kBias<T> + kMantissa<T>), kWhole<T> + kBias<T>)};
}

// (ln(m) - 2s) / s^3 for s = (m - 1) / (m + 1), given s^2.
[[gnu::always_inline]] inline float log_tail(float s2) {
  return polynomial(s2, 0.66666685, 0.399887784, 0.295800462);
}
[[gnu::always_inline]] inline double log_tail(double s2) {
  return polynomial(s2, 0.6666666666666666, 0.4000000000000088, 0.28571428570803253,
                    0.22222222391794727, 0.18181795631498243, 0.15386240172447838,
                    0.13268760562036724, 0.1308675766695207);
}

template <class T>
[[gnu::always_inline]] inline T log_of_mantissa(T m) {
  const T f = m - 1;
  const T s = f / (m + 1);
  // 2s = f - s * f, which keeps the division's rounding out of the leading term.
  return mul_add(s, mul_add(s * s, log_tail(s * s), -f), f);
}

// Any logarithm of x, given its value for positive finite x.
template <class T>
[[gnu::always_inline]] inline T with_log_limits(T x, T ordinary) {
  const T above = select(x < kInfinity<T>, ordinary, x);
  return select(x <= 0, select(x == 0, -kInfinity<T>, kNan<T>), above);
}

// x^y for positive finite x. Doubles hold the bits that y multiplies into view.
[[gnu::always_inline]] inline float positive_power(float x, float y) {
  const Split<float> parts = split(x);
  const double m = parts.mantissa;
  const double s = (m - 1) / (m + 1);
  const double ln = mul_add(s,
                            polynomial(s * s, 2.0, 0.6666666655445466, 0.40000121874506667,
                                       0.2855081687937602, 0.2333057432907243),
                            parts.exponent * kLn2);
  const double z = limit(ln * y, -110.0, 90.0);
  const PowerOfTwo<double> power = nearest_power(z, kLog2E);
  const double r = mul_add(power.n, -kLn2, z);
  return static_cast<float>(polynomial(r, 1.0, 1.0, 0.500000001, 0.166666667, 0.0416664647,
                                       0.0083333109, 0.00139336737, 0.000198910172) *
                            (power.half + power.half));
}

// Here the extra bits travel in a second double.
[[gnu::always_inline]] inline double positive_power(double x, double y) {
  const Split<double> parts = split(x);
  const double f = parts.mantissa - 1;
  const double inverse = 1 / (f + 2);
  const double s = f * inverse;
  const double sf = s * f;
  const double s_low =
      (kFused ? mul_add(-s, f, f - 2 * s) : (f - 2 * s) - sf - product_error(s, f, sf)) * inverse;
  const double whole = parts.exponent * kLn2Head<double>;
  const double head = whole + 2 * s;
  const double rest = ((whole - head) + 2 * s) + parts.exponent * kLn2Tail<double> +
                      2 * s_low * (1 + s * s) + s * s * s * log_tail(s * s);
  const double ln = head + rest;
  const double ln_low = (head - ln) + rest;
  const double product = mul_add(ln, y, 0.0);  // a plain product might be fused into its uses
  const double z = limit(product, -708.4, 710.0);
  const double z_low = select(z == product, product_error(ln, y, product) + ln_low * y, 0.0);
  const PowerOfTwo<double> power = nearest_power(z, kLog2E);
  const double r =
      mul_add(power.n, -kLn2Head<double>, z) + mul_add(power.n, -kLn2Tail<double>, z_low);
  return (2 + 2 * mul_add(r * r, exp_tail(r), r)) * power.half;
}

// x = quarter * pi/2 + r, with the sine and cosine of r.
template <class T>
struct Turn {
  Bits<T> quarter;
  T sine;
  T cosine;
};

template <class T>
[[gnu::always_inline]] inline Turn<T> turn(T x) {
  const double shifted = mul_add<double>(x, 2 / kPi, kRounder<double>);
  const double n = shifted - kRounder<double>;
  double rest = mul_add<double>(n, -0x1.921fb544p+0, x);
  if constexpr (kSingle<T>)
    rest = mul_add(n, -6.077100506506192e-11, rest);
  else
    rest = mul_add(n, -2.0222662487959506e-21, mul_add(n, -0x1.0b4611a6p-34, rest));
  // The limit keeps results bounded where the reduction has run out of bits.
  const T r = limit(static_cast<T>(rest), T(-0.8), T(0.8));
  const T r2 = r * r;
  const auto quarter = static_cast<Bits<T>>(bits(shifted));
  if constexpr (kSingle<T>)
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

template <class T>
[[gnu::always_inline]] inline T sine_in_quarter(const Turn<T>& angle, Bits<T> quarter) {
  const Bits<T> odd = -(quarter & 1);
  const Bits<T> value = (bits(angle.cosine) & odd) | (bits(angle.sine) & ~odd);
  return from_bits<T>(value ^ ((quarter & 2) << (8 * sizeof(T) - 2)));
}

// For |t| <= tan(pi/8).
[[gnu::always_inline]] inline float small_atan(float t) {
  return mul_add(
      t * t * t,
      polynomial(t * t, -0.333333318, 0.199995402, -0.142639464, 0.107436316, -0.0645159726), t);
}
[[gnu::always_inline]] inline double small_atan(double t) {
  return mul_add(t * t * t,
                 polynomial(t * t, -0.3333333333333333, 0.19999999999995513, -0.1428571428466518,
                            0.11111111015146714, -0.0909090457366906, 0.07692183087342025,
                            -0.06664509989818035, 0.05858136251906062, -0.050853834888423544,
                            0.03922974453659738, -0.01917454357200174),
                 t);
}

}  // namespace perforate::lowered::math::parts
