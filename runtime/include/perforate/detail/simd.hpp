// Native-width vectors through the compilers' extensions, portable to x86 and ARM.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>

namespace perforate::detail {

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

// result[i] = values[indices[i] mod size], with indices known only at run time.
template <class V, class Indices>
[[gnu::always_inline]] inline V permute(V values, Indices indices) {
#ifdef __clang__
  return __builtin_shufflevector(values, indices);
#else
  return __builtin_shuffle(values, indices);
#endif
}

}  // namespace perforate::detail
