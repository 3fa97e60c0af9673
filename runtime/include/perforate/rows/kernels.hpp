// The reconstructors that work axis by axis on a grid. Each says how to weigh and mix its taps;
// tap `kBefore` is the sample at or before the position.
#pragma once

#include <limits>
#include <type_traits>

#include "perforate/detail/simd.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Floats hold every 16-bit pixel exactly.
template <class T>
using RealOf = std::conditional_t<std::is_same_v<T, float> || sizeof(T) <= 2, float, double>;

// Rounds to the nearest pixel value, saturating.
template <class T, class Real>
[[gnu::always_inline]] inline T to_pixel(Real value) {
  if constexpr (std::is_floating_point_v<T>) {
    return static_cast<T>(value);
  } else {
    using Limits = std::numeric_limits<T>;
    // The largest value with no more bits than a Real has.
    constexpr int kExcess = Limits::digits - std::numeric_limits<Real>::digits;
    constexpr int kLost = kExcess > 0 ? kExcess : 0;
    constexpr auto kMost = static_cast<Real>(+Limits::max() >> kLost << kLost);
    constexpr Real kLeast = Limits::min();
    value += std::is_signed_v<T> && value < 0 ? Real{-0.5} : Real{0.5};
    value = value > kLeast ? value : kLeast;
    value = value < kMost ? value : kMost;
    return static_cast<T>(static_cast<std::conditional_t<sizeof(T) <= 2, int, T>>(value));
  }
}

// Skipped pixels are zero.
template <class T>
struct ZeroKernel {
  using Work = detail::BitsOf<T>;
  static constexpr int kTaps = 1;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int) { return phase == 0 ? ~Work{} : Work{}; }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return taps[0] & weights[0];
  }
};

// Of two equally near samples, the earlier.
template <class T>
struct NearestKernel {
  using Work = detail::BitsOf<T>;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int step) {
    return 2 * phase > step ? ~Work{} : Work{};
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return (taps[0] & ~weights[1]) | (taps[1] & weights[1]);
  }
};

// The weighted kernels mix differences, so that a flat picture stays flat to the last bit.
template <class T>
struct MultilinearKernel {
  using Work = RealOf<T>;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int step) {
    return static_cast<Work>(phase) / static_cast<Work>(step);
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return taps[0] + weights[1] * (taps[1] - taps[0]);
  }
};

// Catmull-Rom.
template <class T>
struct CubicKernel {
  using Work = RealOf<T>;
  static constexpr int kTaps = 4;
  static constexpr int kBefore = 1;

  static constexpr Work weight(int tap, int phase, int step) {
    const Work t = static_cast<Work>(phase) / static_cast<Work>(step);
    const Work rest = 1 - t;
    if (tap == 0) return -t * rest * rest / 2;
    if (tap == 3) return -t * t * rest / 2;
    return t * (1 + t * (4 - 3 * t)) / 2;
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    V sum = taps[1] + weights[2] * (taps[2] - taps[1]);
    sum = sum + weights[0] * (taps[0] - taps[1]);
    return sum + weights[3] * (taps[3] - taps[1]);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA
