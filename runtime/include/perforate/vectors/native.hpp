// One register's worth of lanes, in the compilers' vector extensions.
#ifndef PERFORATE_VECTORS_NATIVE_HPP
#define PERFORATE_VECTORS_NATIVE_HPP

#include <cstdint>
#include <type_traits>
#include <utility>

#include "perforate/detail/isa.hpp"

// Unoptimised builds compile faster with calls.
#ifdef __OPTIMIZE__
#define PERFORATE_INLINE [[gnu::always_inline]] inline
#else
#define PERFORATE_INLINE inline
#endif

#if defined(__AVX512F__) && defined(__AVX512BW__) && defined(__AVX512DQ__) && defined(__AVX512VL__)
#define PERFORATE_AVX512
#endif

namespace perforate::engine::inline PERFORATE_ISA::simd {

#if defined(PERFORATE_AVX512)
inline constexpr int kRegisterBytes = 64;
#elif defined(__AVX2__)
inline constexpr int kRegisterBytes = 32;
#else
inline constexpr int kRegisterBytes = 16;
#endif

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "lanes are narrowed by their first bytes");

template <class T>
inline constexpr int kPerRegister = kRegisterBytes / static_cast<int>(sizeof(T));

template <class T>
concept Real = std::is_same_v<T, float> || std::is_same_v<T, double>;
template <class T>
concept Integer = std::is_integral_v<T> && !std::is_same_v<T, bool>;
template <class T>
concept Number = Real<T> || Integer<T>;

// A parameter that is converted, and takes no part in deduction.
template <class T>
using Like = std::type_identity_t<T>;

template <int Bytes>
using Signed = std::conditional_t<
    Bytes == 1, std::int8_t,
    std::conditional_t<Bytes == 2, std::int16_t,
                       std::conditional_t<Bytes == 4, std::int32_t, std::int64_t>>>;
template <int Bytes>
using Unsigned = std::make_unsigned_t<Signed<Bytes>>;
template <int Bytes, bool IsSigned>
using Sized = std::conditional_t<IsSigned, Signed<Bytes>, Unsigned<Bytes>>;

// Character types are held as the plain integers that they resemble.
template <class T>
using Element = std::conditional_t<Real<T>, T, Sized<sizeof(T), std::is_signed_v<T>>>;
// The type in which arithmetic on T cannot overflow.
template <class T>
using Wrapping = std::conditional_t<Real<T>, T, Unsigned<sizeof(T)>>;

template <class T, int N>
struct RawOf {
  typedef T type __attribute__((vector_size(N * sizeof(T))));
};

// Exactly the element type that a builtin asks for.
template <class T, int N>
using Raw = typename RawOf<T, N>::type;
template <class T, int N>
using Native = Raw<Element<T>, N>;

template <int N>
using Indices = std::make_integer_sequence<int, N>;

// Lanes First, First + Step, ... of a followed by b.
template <int First, int Step, class V, int... I>
PERFORATE_INLINE auto pick(V a, V b, std::integer_sequence<int, I...>) {
  return __builtin_shufflevector(a, b, (First + Step * I)...);
}

// a[0], b[0], a[1], b[1], ... from the first halves.
template <class V, int... I>
PERFORATE_INLINE V interleave(V a, V b, std::integer_sequence<int, I...>) {
  return __builtin_shufflevector(a, b, (I / 2 + I % 2 * static_cast<int>(sizeof...(I)))...);
}

template <class V, int... I>
PERFORATE_INLINE auto padded(V v, std::integer_sequence<int, I...>) {
  constexpr int kCount = sizeof(v) / sizeof(v[0]);
  return __builtin_shufflevector(v, v, (I < kCount ? I : -1)...);
}

// The first Bytes of v as lanes of T; bytes that v lacks hold anything.
template <class T, int Bytes, class V>
PERFORATE_INLINE Raw<T, Bytes / sizeof(T)> view(V v) {
  using Result = Raw<T, Bytes / sizeof(T)>;
  if constexpr (sizeof(V) == Bytes) {
    return (Result)v;
#ifndef __clang__
  } else if constexpr (sizeof(V) < 16 && Bytes == 16) {
    // g++ takes a shuffle of so few bytes apart.
    using Word = Unsigned<sizeof(V) == 8 ? 8 : 4>;
    return (Result)Raw<Word, 16 / sizeof(Word)>{__builtin_bit_cast(Unsigned<sizeof(V)>, v)};
  } else if constexpr (sizeof(V) < 16 && Bytes > 16) {
    return view<T, Bytes>(view<T, 16>(v));
#ifdef __AVX2__
  } else if constexpr (sizeof(V) == 16 && Bytes == 32) {
    // And it pads a whole register through memory, where the wider load must wait for the store.
    return (Result)__builtin_ia32_si256_si((Raw<int, 4>)v);
#endif
#ifdef __AVX512F__
  } else if constexpr (sizeof(V) == 16 && Bytes == 64) {
    return (Result)__builtin_ia32_si512_si((Raw<int, 4>)v);
  } else if constexpr (sizeof(V) == 32 && Bytes == 64) {
    return (Result)__builtin_ia32_si512_256si((Raw<int, 8>)v);
#endif
  } else if constexpr (sizeof(V) > Bytes) {
    Result first;
    __builtin_memcpy(&first, &v, Bytes);
    return first;
#endif
  } else {
    return (Result)padded(v, Indices<Bytes / sizeof(v[0])>{});
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA::simd

#endif
