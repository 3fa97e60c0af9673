// <cmath> for lane loops: inline and branch-free, so that g++ and clang++ vectorise the caller.
//
// sqrt, floor, ceil, trunc, round, fmin and fmax are exact. The others are within 4 ulp and treat
// zeros, infinities and NaN as the library does, with these limits:
// - exp, exp2 and pow(double) give 0 below 1.5 times the smallest normal number: no denormals.
// - exp(float) reaches 7 ulp beyond |x| = 30, and pow(double) 30 ulp beyond 1e+-30.
// - sin, cos and tan lose accuracy beyond |x| = 1e6; sin and cos stay within -1..1.
// - errno means nothing, and rounding must be to nearest. -ffast-math breaks these functions.
#pragma once

#include "perforate/lowered/math_parts.hpp"

#ifndef __clang__
// Only errno keeps g++ from vectorising a square root; this declares that nobody reads it.
extern "C" [[gnu::const]] float __builtin_sqrtf(float) noexcept;
extern "C" [[gnu::const]] double __builtin_sqrt(double) noexcept;
#endif

namespace perforate::lowered::math {

template <parts::Real T>
[[gnu::always_inline]] inline T sqrt(T x) {
#if __has_builtin(__builtin_elementwise_sqrt)
  return __builtin_elementwise_sqrt(x);
#else
  if constexpr (parts::kSingle<T>)
    return __builtin_sqrtf(x);
  else
    return __builtin_sqrt(x);
#endif
}

// g++ does not vectorise its rounding builtins while maths may trap, and SSE2 has no instruction.
#if defined(__clang__) && (defined(__SSE4_1__) || defined(__aarch64__))
template <parts::Real T>
[[gnu::always_inline]] inline T floor(T x) {
  return __builtin_elementwise_floor(x);
}

template <parts::Real T>
[[gnu::always_inline]] inline T ceil(T x) {
  return __builtin_elementwise_ceil(x);
}

template <parts::Real T>
[[gnu::always_inline]] inline T trunc(T x) {
  return __builtin_elementwise_trunc(x);
}
#else
template <parts::Real T>
[[gnu::always_inline]] inline T floor(T x) {
  const T nearest = parts::with_sign(parts::nearest_whole(parts::magnitude(x)), x);
  return nearest - parts::select(nearest > x, T(1), T(0));
}

template <parts::Real T>
[[gnu::always_inline]] inline T ceil(T x) {
  return -floor(-x);
}

template <parts::Real T>
[[gnu::always_inline]] inline T trunc(T x) {
  const T size = parts::magnitude(x);
  const T nearest = parts::nearest_whole(size);
  return parts::with_sign(nearest - parts::select(nearest > size, T(1), T(0)), x);
}
#endif

template <parts::Real T>
[[gnu::always_inline]] inline T round(T x) {
  const T just_under_half = parts::from_bits<T>(parts::bits(T(0.5)) - 1);
  return trunc(x + parts::with_sign(just_under_half, x));
}

template <parts::Real T>
[[gnu::always_inline]] inline T fmin(T a, T b) {
  return parts::select(__builtin_isnan(a), b, parts::select(b < a, b, a));
}

template <parts::Real T>
[[gnu::always_inline]] inline T fmax(T a, T b) {
  return parts::select(__builtin_isnan(a), b, parts::select(b > a, b, a));
}

// Twelve instructions with fused multiply-add.
[[gnu::always_inline]] inline float exp(float x) {
  using namespace parts;
  x = limit(x, -87.3F, 89.0F);
  const PowerOfTwo<float> power = nearest_power(x, float(kLog2E));
  const float r = kFused ? mul_add(power.n, float(-kLn2), x)
                         : x - power.n * kLn2Head<float> - power.n * kLn2Tail<float>;
  return polynomial(r, 2.0, 1.99999941, 0.999982966, 0.333352752, 0.0837961949, 0.0165805666) *
         power.half;
}

[[gnu::always_inline]] inline double exp(double x) {
  using namespace parts;
  x = limit(x, -708.4, 710.0);
  const PowerOfTwo<double> power = nearest_power(x, kLog2E);
  const double r = mul_add(power.n, -kLn2Tail<double>, mul_add(power.n, -kLn2Head<double>, x));
  return mul_add(mul_add(r * r, exp_tail(r), r), 2.0, 2.0) * power.half;
}

[[gnu::always_inline]] inline float exp2(float x) {
  using namespace parts;
  x = limit(x, -126.0F, 128.0F);
  const PowerOfTwo<float> power = nearest_power(x, 1.0F);
  return polynomial(x - power.n, 2.0, 1.38629396, 0.480444842, 0.111014675, 0.0193430254,
                    0.00265294534) *
         power.half;
}

[[gnu::always_inline]] inline double exp2(double x) {
  using namespace parts;
  x = limit(x, -1022.0, 1024.0);
  const PowerOfTwo<double> power = nearest_power(x, 1.0);
  const double r = (x - power.n) * kLn2;
  return mul_add(mul_add(r * r, exp_tail(r), r), 2.0, 2.0) * power.half;
}

template <parts::Real T>
[[gnu::always_inline]] inline T log(T x) {
  using namespace parts;
  const Split<T> part = split(x);
  const T small = mul_add(part.exponent, kLn2Tail<T>, log_of_mantissa(part.mantissa));
  return with_log_limits(x, mul_add(part.exponent, kLn2Head<T>, small));
}

template <parts::Real T>
[[gnu::always_inline]] inline T log2(T x) {
  using namespace parts;
  const Split<T> part = split(x);
  return with_log_limits(x, mul_add(log_of_mantissa(part.mantissa), T(kLog2E), part.exponent));
}

template <parts::Real T>
[[gnu::always_inline]] inline T log10(T x) {
  using namespace parts;
  constexpr T kHead = T(0x1.344p-2);  // of log10(2)
  constexpr T kTail = T(4.605038981195214e-06);
  const Split<T> part = split(x);
  const T small =
      mul_add(log_of_mantissa(part.mantissa), T(0.4342944819032518), part.exponent * kTail);
  return with_log_limits(x, mul_add(part.exponent, kHead, small));
}

template <parts::Real T>
[[gnu::always_inline]] inline T pow(T x, T y) {
  using namespace parts;
  if (__builtin_constant_p(y) && y == 2) return x * x;
  const T base = magnitude(x);
  const T extreme =
      select(y < 0, select(base == 0, kInfinity<T>, select(base > 0, T(0), base)), base);
  T result =
      select(base == 0, extreme, select(base < kInfinity<T>, positive_power(base, y), extreme));
  const T size = magnitude(y);
  const T fraction = select(nearest_whole(size) == size, T(0), kNan<T>);
  // Halving an odd exponent leaves a fraction; a negative base then keeps its sign.
  const T half = select(nearest_whole(size) == size, size / 2, T(0));
  result = select(nearest_whole(half) == half, result, with_sign(result, x));
  result = select(select(base < kInfinity<T>, x, T(0)) < 0, result - fraction, result);
  result = select(__builtin_isnan(y), y, result);
  result = select(select(size == kInfinity<T>, base, x) == 1, T(1), result);
  return select(y == 0, T(1), result);
}

template <parts::Real T>
[[gnu::always_inline]] inline T cbrt(T x) {
  using namespace parts;
  const T size = magnitude(x);
  const bool denormal = size < kSmallestNormal<T>;
  const T cube = size * select(denormal, T(0x1p54), T(1));
  // A third of the exponent, read from the top 32 bits, is within 4% of the root.
  constexpr int kLow = 8 * sizeof(T) - 32;
  constexpr auto kOffset =
      static_cast<std::uint32_t>((kBias<T> * 2.0 / 3 - 0.0337) * (1 << (kMantissa<T> - kLow)));
  const auto top = static_cast<float>(static_cast<std::int32_t>(bits(cube) >> kLow));
  const auto third = static_cast<std::uint32_t>(static_cast<std::int32_t>(top * (1.0F / 3)));
  T root = from_bits<T>(static_cast<Bits<T>>(third + kOffset) << kLow);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  if constexpr (!kSingle<T>) root = mul_add(cube / (root * root) - root, T(1) / 3, root);
  root = with_sign(root * select(denormal, T(0x1p-18), T(1)), x);
  return select(size == 0, x, select(size < kInfinity<T>, root, x));
}

template <parts::Real T>
[[gnu::always_inline]] inline T hypot(T x, T y) {
  using namespace parts;
  constexpr T kLarge = T(kSingle<T> ? 0x1p50 : 0x1p450);
  constexpr T kShift = T(kSingle<T> ? 0x1p90 : 0x1p600);
  const T larger = fmax(magnitude(x), magnitude(y));
  const T scale = select(larger > kLarge, 1 / kShift, select(larger < 1 / kLarge, kShift, T(1)));
  const T unscale = from_bits<T>(2 * bits(T(1)) - bits(scale));
  x *= scale;
  y *= scale;
  return select(larger == kInfinity<T>, larger, sqrt(mul_add(x, x, y * y)) * unscale);
}

template <parts::Real T>
[[gnu::always_inline]] inline T sin(T x) {
  const parts::Turn<T> angle = parts::turn(x);
  return parts::sine_in_quarter(angle, angle.quarter);
}

template <parts::Real T>
[[gnu::always_inline]] inline T cos(T x) {
  const parts::Turn<T> angle = parts::turn(x);
  return parts::sine_in_quarter(angle, angle.quarter + 1);
}

template <parts::Real T>
[[gnu::always_inline]] inline T tan(T x) {
  const parts::Turn<T> angle = parts::turn(x);
  return parts::sine_in_quarter(angle, angle.quarter) /
         parts::sine_in_quarter(angle, angle.quarter + 1);
}

template <parts::Real T>
[[gnu::always_inline]] inline T tanh(T x) {
  using namespace parts;
  const T twice = 2 * limit(magnitude(x), T(0), T(20));
  const PowerOfTwo<T> power = nearest_power(twice, T(kLog2E));
  const T r = mul_add(power.n, -kLn2Tail<T>, mul_add(power.n, -kLn2Head<T>, twice));
  // (e^2x - 1) / 2, without cancellation near 0.
  const T growth = mul_add(mul_add(r * r, exp_tail(r), r), power.half, power.half - T(0.5));
  return with_sign(growth / (growth + 1), x);
}

template <parts::Real T>
[[gnu::always_inline]] inline T atan2(T y, T x) {
  using namespace parts;
  const bool steep = magnitude(y) > magnitude(x);
  const T low = select(steep, magnitude(x), magnitude(y));
  T high = select(steep, magnitude(y), magnitude(x));
  // Two infinities point along the diagonal, two zeros along the axis.
  const T finite = select(low == kInfinity<T>, T(1), low);
  high = select(low == kInfinity<T>, select(__builtin_isnan(high), high, T(1)),
                select(high == 0, T(1), high));
  const T ratio = finite / high;
  const bool upper = ratio > T(0.41421356237309503);
  T angle =
      small_atan(select(upper, (ratio - 1) / (ratio + 1), ratio)) + select(upper, T(kPi / 4), T(0));
  angle = select(steep, T(kPi / 2) - angle, angle);
  angle = select(with_sign(T(1), x) < 0, T(kPi) - angle, angle);
  return with_sign(angle, y);
}

template <parts::Real T>
[[gnu::always_inline]] inline T atan(T x) {
  return atan2(x, T(1));
}

}  // namespace perforate::lowered::math
