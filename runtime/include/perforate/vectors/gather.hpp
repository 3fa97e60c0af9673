// Reading a different address in each lane.
#pragma once

#include "perforate/vectors/mask.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace simd {

template <class T, int Scale>
PERFORATE_INLINE Element<T> read_at(const T* base, int index) {
  Element<T> value;
  __builtin_memcpy(&value, reinterpret_cast<const char*>(base) + std::int64_t{index} * Scale,
                   sizeof value);
  return value;
}

template <int Scale, class T, int N, int... I>
PERFORATE_INLINE Vec<T, N> read_each(const T* base, const int* index,
                                     std::integer_sequence<int, I...>) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(Native<T, N>{read_at<T, Scale>(base, index[I])...});
  else
    return Vec<T, N>::of(read_each<Scale, T, N / 2>(base, index, Indices<N / 2>{}),
                         read_each<Scale, T, N / 2>(base, index + N / 2, Indices<N / 2>{}));
}

// Every index is valid; Scale is its unit in bytes.
template <int Scale, class T, int N>
PERFORATE_INLINE Vec<T, N> gather_all(const T* base, const Vec<int, N>& index) {
  alignas(Vec<int, N>) int indices[N];
  store(indices, index);
  return read_each<Scale, T, N>(base, indices, Indices<N>{});
}

template <int Scale, class T, int N>
PERFORATE_INLINE Vec<T, N> gather_some(const T* base, const Vec<int, N>& index,
                                       const Vec<bool, N>& mask) {
  if constexpr (std::is_same_v<T, bool>) {
    return to<bool>(gather_some<Scale>(reinterpret_cast<const unsigned char*>(base), index, mask));
  } else {
    // Idle lanes read what a set lane reads, since not even base[0] need exist.
    const std::uint64_t set = mask.bits();
    if (set == 0) return {};
    const Vec<int, N> spilled = index;
    return gather_all<Scale>(base, select(mask, index, spilled[__builtin_ctzll(set)]));
  }
}

}  // namespace simd

// base[index] in the set lanes, and anything in the others, whose indices are not used.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> gather(const T* base, const Vec<int, N>& index,
                                  const simd::Like<Vec<bool, N>>& mask) {
  return simd::gather_some<sizeof(T)>(base, index, mask);
}

// For a member of an array of structs.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> gather_bytes(const T* base, const Vec<int, N>& byte_offset,
                                        const simd::Like<Vec<bool, N>>& mask) {
  return simd::gather_some<1>(base, byte_offset, mask);
}

// Every index is valid, and up to 4 bytes past an element may be read.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> gather_padded(const T* base, const Vec<int, N>& index) {
  return gather(base, index, true);
}

}  // namespace perforate::engine::inline PERFORATE_ISA
