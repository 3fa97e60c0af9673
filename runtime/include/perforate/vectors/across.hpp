// Across the lanes of one vector: reductions, and loops over lanes or over their values.
#ifndef PERFORATE_VECTORS_ACROSS_HPP
#define PERFORATE_VECTORS_ACROSS_HPP

#include "perforate/vectors/mask.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace simd {

// No value of T lies above the one, or below the other.
template <class T>
inline constexpr T kTop = [] {
  if constexpr (Real<T>)
    return static_cast<T>(__builtin_inf());
  else
    return static_cast<T>(kEveryLane<8 * sizeof(T) - std::is_signed_v<T>>);
}();
template <class T>
inline constexpr T kBottom = static_cast<T>(std::is_signed_v<T> ? -kTop<T> - 1 : 0);

enum class Fold { lowest, highest, sum };

template <Fold F, class V>
PERFORATE_INLINE V combine(const V& a, const V& b) {
  if constexpr (F == Fold::lowest) return minimum(a, b);
  if constexpr (F == Fold::highest) return maximum(a, b);
  if constexpr (F == Fold::sum) return static_cast<V>(a + b);
}

template <Fold F, class T, int N>
PERFORATE_INLINE T fold(const Vec<T, N>& v) {
  if constexpr (N == 2)
    return combine<F, T>(v.native[0], v.native[1]);
  else
    return fold<F>(combine<F>(half<0>(v), half<1>(v)));
}

struct End {};

}  // namespace simd

// NaN counts as infinity here, and as minus infinity in `highest`.
template <simd::Number T, int N>
PERFORATE_INLINE T lowest(const Vec<T, N>& v, const simd::Like<Vec<bool, N>>& mask) {
  return simd::fold<simd::Fold::lowest>(minimum(simd::kTop<T>, select(mask, v, simd::kTop<T>)));
}

template <simd::Number T, int N>
PERFORATE_INLINE T highest(const Vec<T, N>& v, const simd::Like<Vec<bool, N>>& mask) {
  return simd::fold<simd::Fold::highest>(
      maximum(simd::kBottom<T>, select(mask, v, simd::kBottom<T>)));
}

template <simd::Integer T, int N>
PERFORATE_INLINE T sum_of(const Vec<T, N>& v, const simd::Like<Vec<bool, N>>& mask) {
  return static_cast<T>(
      simd::fold<simd::Fold::sum>(bits_as<simd::Wrapping<T>>(select(mask, v, T(0)))));
}

// The set lanes in rising order; its own iterator.
struct SetLanes {
  std::uint64_t left;

  PERFORATE_INLINE SetLanes begin() const { return *this; }
  PERFORATE_INLINE simd::End end() const { return {}; }
  PERFORATE_INLINE bool operator!=(simd::End) const { return left != 0; }
  PERFORATE_INLINE int operator*() const { return __builtin_ctzll(left); }
  PERFORATE_INLINE void operator++() { left &= left - 1; }
};

template <int N>
PERFORATE_INLINE SetLanes lanes_of(const Vec<bool, N>& mask) {
  return {mask.bits()};
}

template <int N>
struct DistinctValues {
  struct Group {
    int value;
    Vec<bool, N> lanes;
  };

  // Apart from the range, whose lanes are indexed, so that it stays in registers.
  struct Iterator {
    const DistinctValues& range;
    Vec<int, N> values;
    Vec<bool, N> mask;
    std::uint64_t left;
    std::uint64_t visited = 0;

    PERFORATE_INLINE bool operator!=(simd::End) const { return left != 0; }
    PERFORATE_INLINE void operator++() { left &= ~visited; }
    PERFORATE_INLINE Group operator*() {
      const int value = range.values[__builtin_ctzll(left)];
      const Vec<bool, N> same = values == value;
      visited = same.bits();
      return {value, same && mask};
    }
  };

  Vec<int, N> values;
  std::uint64_t set;

  PERFORATE_INLINE Iterator begin() const {
    return {*this, values, Vec<bool, N>::from_bits(set), set};
  }
  PERFORATE_INLINE simd::End end() const { return {}; }
};

// for (auto [value, lanes] : values_of(v, mask)) visits each value of the set lanes once.
template <int N>
PERFORATE_INLINE DistinctValues<N> values_of(const Vec<int, N>& v,
                                             const simd::Like<Vec<bool, N>>& mask) {
  return {v, mask.bits()};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
