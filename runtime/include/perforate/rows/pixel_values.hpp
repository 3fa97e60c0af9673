// Between pixels and the real numbers in which they are mixed.
#ifndef PERFORATE_ROWS_PIXEL_VALUES_HPP
#define PERFORATE_ROWS_PIXEL_VALUES_HPP

#include <cstddef>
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

// Floats cannot hold every pixel of these types.
template <class T>
inline constexpr bool kIsWide = std::is_arithmetic_v<T> && !std::is_same_v<RealOf<T>, float>;

// Whether mixing these values needs no care: none is within a million times of overflowing, and
// none is -0 if that matters.
template <class Real, bool SignOfZeroMatters>
bool is_tame(const std::byte* values, int count) {
  using Bits = detail::BitsOf<Real>;
  using Words = detail::Vector<Bits>;
  constexpr Bits kSize = ~Bits{} >> 1;
  constexpr Bits kMargin = Bits{21} << (std::numeric_limits<Real>::digits - 1);
  constexpr int kLanes = detail::kVectorSize<Bits>;
  // Either test carries into the sign.
  const auto wildness = [](auto bits) {
    const auto huge = (bits & kSize) + kMargin;
    return SignOfZeroMatters ? huge | (bits & ~(bits - 1)) : huge;
  };
  Bits all = 0;
  if (count < kLanes) {
    for (int at = 0; at < count; ++at)
      all |= wildness(detail::load<Bits>(values + at * sizeof(Bits)));
    return all <= kSize;
  }
  Words lanes = wildness(detail::load<Words>(values + (count - kLanes) * sizeof(Bits)));
  for (int at = 0; at < count - kLanes; at += kLanes)
    lanes |= wildness(detail::load<Words>(values + at * sizeof(Bits)));
  for (int lane = 0; lane < kLanes; ++lane) all |= lanes[lane];
  return all <= kSize;
}

// a - b, rounded once, however large the two are.
template <class T>
[[gnu::always_inline]] inline double difference(T a, T b) {
  if constexpr (std::is_floating_point_v<T>) {
    return a - b;
  } else {
    using Bits = detail::BitsOf<T>;
    const auto size = static_cast<double>(a < b ? Bits(b) - Bits(a) : Bits(a) - Bits(b));
    return a < b ? -size : size;
  }
}

// base + change for a wide type: integers saturate, and a real that would overflow stays as it is.
template <class T>
[[gnu::always_inline]] inline T changed(T base, double change) {
  if constexpr (std::is_floating_point_v<T>) {
    return __builtin_isfinite(base + change) ? base + change : base;
  } else {
    using Bits = detail::BitsOf<T>;
    constexpr auto kLeast = static_cast<Bits>(std::numeric_limits<T>::min());
    constexpr auto kMost = static_cast<Bits>(std::numeric_limits<T>::max());
    const Bits room = change < 0 ? Bits(base) - kLeast : kMost - Bits(base);
    const Bits wanted = to_pixel<Bits>(__builtin_fabs(change));
    const Bits size = wanted < room ? wanted : room;
    return static_cast<T>(change < 0 ? Bits(base) - size : Bits(base) + size);
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
