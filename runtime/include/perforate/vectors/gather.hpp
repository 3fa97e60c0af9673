// Reading a different address in each lane.
#ifndef PERFORATE_VECTORS_GATHER_HPP
#define PERFORATE_VECTORS_GATHER_HPP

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
PERFORATE_INLINE Vec<T, N> read_each(const T* base, const Vec<int, N>& index,
                                     std::integer_sequence<int, I...>) {
  alignas(Vec<int, N>) int indices[N];
  store(indices, index);
  // Loading the indices back is cheaper than whatever the compilers would think of instead.
  __asm__("" : "+m"(indices));
  return Vec<T, N>::of(Native<T, N>{read_at<T, Scale>(base, indices[I])...});
}

// Every index is valid; Scale is its unit in bytes. Eight at a time fit the scalar registers.
template <int Scale, class T, int N>
PERFORATE_INLINE Vec<T, N> gather_all(const T* base, const Vec<int, N>& index) {
  if constexpr (Vec<T, N>::kWhole && N <= 8)
    return read_each<Scale>(base, index, Indices<N>{});
  else
    return Vec<T, N>::of(gather_all<Scale>(base, half<0>(index)),
                         gather_all<Scale>(base, half<1>(index)));
}

// The gather instructions are about as fast as scalar loads, need no help with idle lanes and are
// far shorter. But AddressSanitizer does not see what they read.
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define PERFORATE_WATCHED_READS
#endif
#endif
#if defined(__AVX2__) && !defined(__SANITIZE_ADDRESS__) && !defined(PERFORATE_WATCHED_READS)
template <int N>
inline constexpr bool kGathersWords = N >= 8;
#else
template <int N>
inline constexpr bool kGathersWords = false;
#endif
#undef PERFORATE_WATCHED_READS

// Four bytes from each address.
template <int Scale, int N>
PERFORATE_INLINE Vec<int, N> gather_words([[maybe_unused]] const void* base,
                                          const Vec<int, N>& index,
                                          [[maybe_unused]] const Flags<4, N>& flags) {
  using Words = Vec<int, N>;
  if constexpr (!Words::kWhole) {
    return Words::of(gather_words<Scale>(base, index.low, flags.low),
                     gather_words<Scale>(base, index.high, flags.high));
  } else {
    [[maybe_unused]] const auto* words = static_cast<const int*>(base);
    const Raw<int, N> zeros{};
#if defined(PERFORATE_AVX512)
    if constexpr (N == 16)
      return Words::of(
          __builtin_ia32_gathersiv16si(zeros, words, index.native, flags.native, Scale));
    else
      return Words::of(
          __builtin_ia32_gather3siv8si(zeros, words, index.native, flags.native, Scale));
#elif defined(__AVX2__) && defined(__clang__)
    return Words::of(__builtin_ia32_gatherd_d256(zeros, words, index.native, flags.native, Scale));
#elif defined(__AVX2__)
    return Words::of(__builtin_ia32_gathersiv8si(zeros, words, index.native, flags.native, Scale));
#else
    static_assert(kGathersWords<N>);
    return Words::of(zeros);
#endif
  }
}

template <int Scale, class T, int N>
PERFORATE_INLINE Vec<T, N> gather_some(const T* base, const Vec<int, N>& index,
                                       const Vec<bool, N>& mask) {
  if constexpr (std::is_same_v<T, bool>) {
    return to<bool>(gather_some<Scale>(reinterpret_cast<const unsigned char*>(base), index, mask));
  } else if constexpr (sizeof(T) == 4 && kGathersWords<N>) {
    return bits_as<T>(gather_words<Scale>(base, index, mask.for_floats));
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

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
