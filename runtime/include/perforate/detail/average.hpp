// The two averaging instructions, for unsigned 8- and 16-bit numbers and vectors of them.
#ifndef PERFORATE_DETAIL_AVERAGE_HPP
#define PERFORATE_DETAIL_AVERAGE_HPP

#include <cstdint>
#include <type_traits>
#include <utility>

#include "perforate/detail/simd.hpp"

namespace perforate {

namespace detail::inline PERFORATE_ISA {

template <class T>
concept FixedPoint = std::is_same_v<T, std::uint8_t> || std::is_same_v<T, std::uint16_t>;

template <class V>
using LaneOf = std::remove_cvref_t<decltype(std::declval<V>()[0])>;

template <class V>
concept FixedPointVector = !std::is_class_v<V> && !std::is_pointer_v<V> && FixedPoint<LaneOf<V>>;

#ifdef __SSE2__
inline constexpr bool kOnlyRoundsUp = true;
#else
inline constexpr bool kOnlyRoundsUp = false;
#endif

// GCC sees a 16-bit average only in a sum that is wider than int.
#ifdef __clang__
using Sum = int;
#else
using Sum = std::int64_t;
#endif

// Builtins rather than intrinsics, whose headers take longer to parse than a whole pipeline.
// Vectors that have no instruction use the carry-free form of the sum.
template <bool Up, class V>
[[gnu::always_inline]] inline V halving_add(V a, V b) {
  [[maybe_unused]] constexpr bool bytes = sizeof(LaneOf<V>) == 1;
#if defined(__SSE2__)
  using Signed = Vector<std::conditional_t<bytes, char, short>, sizeof(V) / sizeof(LaneOf<V>)>;
  [[maybe_unused]] const auto x = Signed(a), y = Signed(b);
  if constexpr (!Up) return halving_add<true>(a, b) - ((a ^ b) & 1);
  if constexpr (sizeof(V) == 16 && bytes) return V(__builtin_ia32_pavgb128(x, y));
  if constexpr (sizeof(V) == 16 && !bytes) return V(__builtin_ia32_pavgw128(x, y));
#if defined(__AVX2__)
  if constexpr (sizeof(V) == 32 && bytes) return V(__builtin_ia32_pavgb256(x, y));
  if constexpr (sizeof(V) == 32 && !bytes) return V(__builtin_ia32_pavgw256(x, y));
#endif
#if defined(__AVX512BW__) && defined(__clang__)
  if constexpr (sizeof(V) == 64 && bytes) return V(__builtin_ia32_pavgb512(x, y));
  if constexpr (sizeof(V) == 64 && !bytes) return V(__builtin_ia32_pavgw512(x, y));
#elif defined(__AVX512BW__)
  if constexpr (sizeof(V) == 64 && bytes) return V(__builtin_ia32_pavgb512_mask(x, y, x, ~0ULL));
  if constexpr (sizeof(V) == 64 && !bytes) return V(__builtin_ia32_pavgw512_mask(x, y, x, ~0U));
#endif
#elif __has_builtin(__builtin_neon_vrhaddq_v)
  // 48 and 49 are Clang's codes for uint8x16_t and uint16x8_t.
  [[maybe_unused]] const auto x = Vector<std::int8_t, sizeof(V)>(a), y = decltype(x)(b);
  if constexpr (sizeof(V) == 16 && bytes)
    return V(Up ? __builtin_neon_vrhaddq_v(x, y, 48) : __builtin_neon_vhaddq_v(x, y, 48));
  if constexpr (sizeof(V) == 16 && !bytes)
    return V(Up ? __builtin_neon_vrhaddq_v(x, y, 49) : __builtin_neon_vhaddq_v(x, y, 49));
#elif __has_builtin(__builtin_aarch64_urhaddv16qi_uuu)
  if constexpr (sizeof(V) == 16 && bytes)
    return Up ? __builtin_aarch64_urhaddv16qi_uuu(a, b) : __builtin_aarch64_uhaddv16qi_uuu(a, b);
  if constexpr (sizeof(V) == 16 && !bytes)
    return Up ? __builtin_aarch64_urhaddv8hi_uuu(a, b) : __builtin_aarch64_uhaddv8hi_uuu(a, b);
#endif
  return Up ? (a | b) - ((a ^ b) >> 1) : (a & b) + ((a ^ b) >> 1);
}

}  // namespace detail::inline PERFORATE_ISA

// (a + b) / 2, rounded up. Vectorisers recognise this form and do not widen it.
template <detail::FixedPoint T>
[[gnu::always_inline]] constexpr T average_up(T a, T b) {
  return static_cast<T>((detail::Sum{a} + b + 1) >> 1);
}

// (a + b) / 2, rounded down.
template <detail::FixedPoint T>
[[gnu::always_inline]] constexpr T average_down(T a, T b) {
  if constexpr (detail::kOnlyRoundsUp) return static_cast<T>(average_up(a, b) - ((a ^ b) & 1));
  return static_cast<T>((detail::Sum{a} + b) >> 1);
}

template <detail::FixedPointVector V>
[[gnu::always_inline]] inline V average_up(V a, V b) {
  return detail::halving_add<true>(a, b);
}

template <detail::FixedPointVector V>
[[gnu::always_inline]] inline V average_down(V a, V b) {
  return detail::halving_add<false>(a, b);
}

}  // namespace perforate

#endif
