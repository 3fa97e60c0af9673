// Branch-free float functions for the metrics' loops; a call into libm would keep them scalar.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

// The program runs on any processor; these functions pick their instructions when it starts.
#ifdef __x86_64__
#define PERFORATE_VECTORISED [[gnu::target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")]]
#else
#define PERFORATE_VECTORISED
#endif

namespace perforate::tuner::vector_math {

// NaN passes through, so that it shows in the sum.
[[gnu::always_inline]] inline float clamp_to_unit(float value) {
  const float low = value < 0 ? 0.0f : value;
  return low > 1 ? 1.0f : low;
}

template <int Exponent>
[[gnu::always_inline]] inline float power(float x) {
  if constexpr (Exponent == 1)
    return x;
  else if constexpr (Exponent % 2 == 0)
    return power<Exponent / 2>(x * x);
  else
    return x * power<Exponent - 1>(x);
}

// x^(-1/Degree) for positive x. A float's bits are nearly its logarithm, which gives a guess within
// 4%; each of Newton's steps squares that.
template <int Degree>
[[gnu::always_inline]] inline float inverse_root(float x) {
  constexpr float kShare = 1.0f / Degree;
  constexpr float kBitsOfOne = (127 - 0.045f) * (1 << 23);
  const auto bits = static_cast<float>(std::bit_cast<std::int32_t>(x));
  auto y =
      std::bit_cast<float>(static_cast<std::int32_t>(kBitsOfOne * (1 + kShare) - bits * kShare));
  const float scaled = x * kShare;
  y *= 1 + kShare - scaled * power<Degree>(y);
  y *= 1 + kShare - scaled * power<Degree>(y);
  return y * (1 + kShare - scaled * power<Degree>(y));
}

// e^-x for x >= 0, to about 1e-5.
[[gnu::always_inline]] inline float exp_of_minus(float x) {
  const float t = (x > 32 ? 32.0f : x) * (1.0f / 32);
  return power<32>(1 - t * (1 - t * (0.5f - t * (1.0f / 6 - t * (1.0f / 24 - t * (1.0f / 120))))));
}

// For |x| <= pi/3.
[[gnu::always_inline]] inline float small_sine(float x) {
  const float s = x * x;
  return x * (1 - s * (1.0f / 6 - s * (1.0f / 120 - s * (1.0f / 5040))));
}

// The angle of the unit vector (x, y), in -pi..pi: the tangent of a quarter of it, or of its
// mirror image, is small enough for the arctangent's series.
[[gnu::always_inline]] inline float angle_of(float x, float y) {
  const float half = std::abs(y) / (1 + std::abs(x));
  const float t = half / (1 + std::sqrt(1 + half * half));
  const float s = t * t;
  const float acute =
      4 * t * (1 - s * (1.0f / 3 - s * (0.2f - s * (1.0f / 7 - s * (1.0f / 9 - s * (1.0f / 11))))));
  return std::copysign(x < 0 ? std::numbers::pi_v<float> - acute : acute, y);
}

}  // namespace perforate::tuner::vector_math
