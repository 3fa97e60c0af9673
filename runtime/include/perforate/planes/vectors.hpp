// The vector operations that the samplers and reconstructors share.
#ifndef PERFORATE_PLANES_VECTORS_HPP
#define PERFORATE_PLANES_VECTORS_HPP

#include <cstdint>
#include <utility>

#include "perforate/detail/shape.hpp"
#include "perforate/detail/simd.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

using detail::ceil_div;
using detail::clamp;
using detail::max;
using detail::min;
using detail::permute;
using detail::round_up;
using detail::store;

inline constexpr int kWidth = detail::kVectorSize<float>;
using Floats = detail::Vector<float>;
using Ints = detail::Vector<std::int32_t>;  // as a condition, -1 or 0 in each lane
using Words = detail::Vector<std::uint32_t>;

[[gnu::always_inline]] inline Floats load(const float* from) { return detail::load<Floats>(from); }
[[gnu::always_inline]] inline Ints load(const std::int32_t* from) {
  return detail::load<Ints>(from);
}

[[gnu::always_inline]] inline Floats splat(float value) { return value - Floats{}; }
[[gnu::always_inline]] inline Ints splat(std::int32_t value) { return value - Ints{}; }

[[gnu::always_inline]] inline Floats to_floats(Ints v) {
  return __builtin_convertvector(v, Floats);
}
[[gnu::always_inline]] inline Ints to_ints(Floats v) { return __builtin_convertvector(v, Ints); }
[[gnu::always_inline]] inline Ints bits_of(Floats v) { return __builtin_bit_cast(Ints, v); }

[[gnu::always_inline]] inline Floats magnitude(Floats v) {
  return __builtin_bit_cast(Floats, bits_of(v) & INT32_MAX);
}

// Both give `b` where `a` is NaN.
template <class V>
[[gnu::always_inline]] inline V smaller(V a, V b) {
  return a < b ? a : b;
}
template <class V>
[[gnu::always_inline]] inline V larger(V a, V b) {
  return a > b ? a : b;
}

[[gnu::always_inline]] inline Ints not_finite(Floats v) {
  return (bits_of(v) & INT32_MAX) >= 0x7F800000;
}

[[gnu::always_inline]] inline Floats finite_or(Floats value, Floats otherwise) {
  return magnitude(value) < __builtin_inff() ? value : otherwise;
}

template <int... Lane>
[[gnu::always_inline]] inline Ints lane_numbers(std::integer_sequence<int, Lane...>) {
  return Ints{Lane...};
}

// 0, 1, 2, ...
[[gnu::always_inline]] inline Ints lanes() {
  return lane_numbers(std::make_integer_sequence<int, kWidth>());
}

// The lanes of the vector at `x` that are not row padding.
[[gnu::always_inline]] inline Ints inside(int x, int width) { return lanes() < width - x; }

[[gnu::always_inline]] inline bool any(Ints condition) {
  const auto pairs = __builtin_bit_cast(detail::Vector<std::int64_t>, condition);
  std::int64_t all = 0;
  for (int pair = 0; pair < kWidth / 2; ++pair) all |= pairs[pair];
  return all != 0;
}

template <class Sum, class V>
Sum total(V values) {
  Sum sum = 0;
  for (int lane = 0; lane < kWidth; ++lane) sum += values[lane];
  return sum;
}

// g++ 12 converts between bytes and words one lane at a time unless given the instruction.
[[gnu::always_inline]] inline Ints load(const std::uint8_t* from) {
#if !defined(__clang__) && defined(__AVX512F__)
  return __builtin_ia32_pmovzxbd512_mask(detail::load<detail::Vector<char, 16>>(from), Ints{},
                                         0xFFFF);
#elif !defined(__clang__) && defined(__AVX2__)
  using Bytes = detail::Vector<char, 16>;
  const detail::Vector<std::int64_t, 2> eight = {detail::load<std::int64_t>(from), 0};
  return __builtin_ia32_pmovzxbd256(__builtin_bit_cast(Bytes, eight));
#else
  return __builtin_convertvector(detail::load<detail::Vector<std::uint8_t, kWidth>>(from), Ints);
#endif
}

// For values of 0..255.
[[gnu::always_inline]] inline void store_bytes(std::uint8_t* to, Ints values) {
#if !defined(__clang__) && defined(__AVX512F__)
  store(to, __builtin_ia32_pmovdb512_mask(values, detail::Vector<char, 16>{}, 0xFFFF));
#elif !defined(__clang__) && defined(__AVX2__)
  const auto bytes = __builtin_bit_cast(detail::Vector<std::uint8_t>, values);
  store(to, __builtin_shufflevector(bytes, bytes, 0, 4, 8, 12, 16, 20, 24, 28));
#else
  store(to, __builtin_convertvector(values, detail::Vector<std::uint8_t, kWidth>));
#endif
}

template <auto Pick, class V, int... Lane>
[[gnu::always_inline]] inline V shuffle_lanes(V a, V b, std::integer_sequence<int, Lane...>) {
  return __builtin_shufflevector(a, b, Pick(Lane)...);
}

// result[lane] = (a followed by b)[Pick(lane)]
template <auto Pick, class V>
[[gnu::always_inline]] inline V shuffle(V a, V b) {
  return shuffle_lanes<Pick>(a, b, std::make_integer_sequence<int, kWidth>());
}

template <int Block, int Half>
constexpr int swapped_block(int lane) {
  return lane + Half * Block + ((lane & Block) != 0 ? kWidth - Block : 0);
}

template <int Block = 1>
[[gnu::always_inline]] inline void transpose(Floats (&rows)[kWidth]) {
#pragma GCC unroll 16
  for (int row = 0; row < kWidth; ++row) {
    if ((row & Block) != 0) continue;
    const Floats upper = rows[row];
    const Floats lower = rows[row + Block];
    rows[row] = shuffle<swapped_block<Block, 0>>(upper, lower);
    rows[row + Block] = shuffle<swapped_block<Block, 1>>(upper, lower);
  }
  if constexpr (2 * Block < kWidth) transpose<2 * Block>(rows);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
