// Native-width vectors through the compilers' extensions, portable to x86 and ARM.
#ifndef PERFORATE_DETAIL_SIMD_HPP
#define PERFORATE_DETAIL_SIMD_HPP

#include <cstdint>
#include <cstring>
#include <type_traits>

#include "perforate/detail/isa.hpp"

namespace perforate::detail::inline PERFORATE_ISA {

#if defined(__AVX512F__)
inline constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
inline constexpr int kVectorBytes = 32;
#else
inline constexpr int kVectorBytes = 16;
#endif

template <class T>
inline constexpr int kVectorSize = kVectorBytes / static_cast<int>(sizeof(T));

template <class T, int Size>
struct VectorOf {
  typedef T type __attribute__((vector_size(Size * sizeof(T))));
};

template <class T, int Size = kVectorSize<T>>
using Vector = typename VectorOf<T, Size>::type;

// The unsigned integer as wide as T.
template <class T>
using BitsOf = std::conditional_t<
    sizeof(T) == 1, std::uint8_t,
    std::conditional_t<sizeof(T) == 2, std::uint16_t,
                       std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>>>;

// Unaligned.
template <class V>
[[gnu::always_inline]] inline V load(const void* from) {
  V value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class V>
[[gnu::always_inline]] inline void store(void* to, V value) {
  std::memcpy(to, &value, sizeof value);
}

// How far ahead a loop that streams through an image asks for its memory.
inline constexpr std::size_t kPrefetchBytes = 2048;

// The address may lie past the allocation, hence the arithmetic on integers.
[[gnu::always_inline]] inline void prefetch(const void* from,
                                            std::size_t distance = kPrefetchBytes) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(from) + distance;
  __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(performance-no-int-to-ptr)
}

// result[i] = values[indices[i] mod size], with indices known only at run time.
template <class V, class Indices>
[[gnu::always_inline]] inline V permute(V values, Indices indices) {
#ifndef __clang__
  return __builtin_shuffle(values, indices);
#else
  // Clang's general form falls apart into scalar moves once the indices are loop-invariant.
#define PERFORATE_PERMUTE(bytes, Element, builtin)                                 \
  if constexpr (sizeof(V) == (bytes) && sizeof(values[0]) == sizeof(Element)) {    \
    using Same = Vector<Element, sizeof(V) / sizeof(Element)>;                     \
    return reinterpret_cast<V>(                                                    \
        builtin(reinterpret_cast<Same>(values), reinterpret_cast<Same>(indices))); \
  }
#ifdef __AVX2__
  PERFORATE_PERMUTE(32, int, __builtin_ia32_permvarsi256)
#endif
#ifdef __AVX512F__
  PERFORATE_PERMUTE(64, int, __builtin_ia32_permvarsi512)
  PERFORATE_PERMUTE(64, long long, __builtin_ia32_permvardi512)
#endif
#ifdef __AVX512BW__
  PERFORATE_PERMUTE(64, short, __builtin_ia32_permvarhi512)
#endif
#ifdef __AVX512VBMI__
  PERFORATE_PERMUTE(64, char, __builtin_ia32_permvarqi512)
#endif
#undef PERFORATE_PERMUTE
  return __builtin_shufflevector(values, indices);
#endif
}

}  // namespace perforate::detail::inline PERFORATE_ISA

#endif
