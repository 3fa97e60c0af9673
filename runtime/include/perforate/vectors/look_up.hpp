// Gathers from so small a range that loading all of it and permuting is faster.
#ifndef PERFORATE_VECTORS_LOOK_UP_HPP
#define PERFORATE_VECTORS_LOOK_UP_HPP

#include "perforate/vectors/gather.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace simd {

// kPermuted: the elements that one instruction chooses among, or 0.
// permuted<Size>: table[index mod kPermuted], reading no more than Size elements.
#if defined(PERFORATE_AVX512)
#ifdef __AVX512VBMI__
template <class T>
inline constexpr int kPermuted = 2 * kPerRegister<T>;
#else
template <class T>
inline constexpr int kPermuted = sizeof(T) == 1 ? 0 : 2 * kPerRegister<T>;
#endif
template <class T, int Size>
inline constexpr bool kPermutes = Size <= (sizeof(T) == 1 ? 2 : 8) * kPermuted<T>;

template <int Bytes>
PERFORATE_INLINE Raw<char, 64> first_bytes(const char* from) {
  using Register = Raw<char, 64>;
#ifdef __clang__
  using Pointer = const Register*;
#else
  using Pointer = const char*;
#endif
  if constexpr (Bytes >= 64)
    return (Register)load<64>(from).native;
  else
    return __builtin_ia32_loaddquqi512_mask(reinterpret_cast<Pointer>(from), Register{},
                                            kEveryLane<Bytes>);
}

template <int Size, class T, class I, int N>
PERFORATE_INLINE Vec<T, N> permuted(const T* table, const Vec<I, N>& index) {
  using Lane = std::conditional_t<sizeof(T) == 1, char,
                                  std::conditional_t<sizeof(T) == 8, long long, Signed<sizeof(T)>>>;
  constexpr int kBytes = Size * sizeof(T);
  const auto* bytes = reinterpret_cast<const char*>(table);
  const auto at = view<Lane, 64>(index.native);
  auto low = view<Lane, 64>(first_bytes<kBytes>(bytes)), high = low;
  if constexpr (kBytes > 64) high = view<Lane, 64>(first_bytes<kBytes - 64>(bytes + 64));
#ifdef __clang__
  if constexpr (sizeof(T) == 2) low = __builtin_ia32_vpermi2varhi512(low, at, high);
  if constexpr (sizeof(T) == 4) low = __builtin_ia32_vpermi2vard512(low, at, high);
  if constexpr (sizeof(T) == 8) low = __builtin_ia32_vpermi2varq512(low, at, high);
  if constexpr (sizeof(T) == 1) low = __builtin_ia32_vpermi2varqi512(low, at, high);
#else
  low = __builtin_shuffle(low, high, at);
#endif
  return Vec<T, N>::of(view<Lane, N * sizeof(T)>(low));
}
#elif defined(__AVX2__)
template <class T>
inline constexpr int kPermuted = sizeof(T) == 4   ? 8
                                 : sizeof(T) == 1 ? 16
                                                  : 0;
template <class T, int Size>
inline constexpr bool kPermutes =
    Size <= (sizeof(T) == 1 ? 16 : 4) * kPermuted<T> && (sizeof(T) == 4 || Size % 16 == 0);

template <int Size, class T, class I, int N>
PERFORATE_INLINE Vec<T, N> permuted(const T* table, const Vec<I, N>& index) {
  if constexpr (sizeof(T) == 4) {
    Raw<int, 8> entries;
    if constexpr (Size == 8)
      entries = (Raw<int, 8>)load<32>(reinterpret_cast<const char*>(table)).native;
    else
      entries = __builtin_ia32_maskloadd256(reinterpret_cast<const Raw<int, 8>*>(table),
                                            iota<8>().native < Size);
    return Vec<T, N>::of(
        view<int, 4 * N>(__builtin_ia32_permvarsi256(entries, view<int, 32>(index.native))));
  } else if constexpr (N == 32) {
    const Vec<T, 16> entries = load<16>(table);
    // An index's top bit would give zero.
    return Vec<T, N>::of(__builtin_ia32_pshufb256(
        view<char, 32>(Vec<T, N>::of(entries, entries).native), view<char, 32>(index.native) & 15));
  } else {
    return Vec<T, N>::of(view<char, N>(__builtin_ia32_pshufb128(
        view<char, 16>(load<16>(table).native), view<char, 16>(index.native) & 15)));
  }
}
#else
template <class T>
inline constexpr int kPermuted = 0;
template <class T, int Size>
inline constexpr bool kPermutes = false;

template <int Size, class T, class I, int N>
Vec<T, N> permuted(const T* table, const Vec<I, N>& index) = delete;
#endif

// Each bit of the index above those of one permute chooses between two parts of the table.
template <int Size, class T, class I, int N>
PERFORATE_INLINE Vec<T, N> from_registers(const T* table, const Vec<I, N>& index) {
  if constexpr (!Vec<T, N>::kWhole) {
    return Vec<T, N>::of(from_registers<Size>(table, index.low),
                         from_registers<Size>(table, index.high));
  } else if constexpr (Size <= kPermuted<T>) {
    return permuted<Size>(table, index);
  } else {
    constexpr int kFirst = 1 << (31 - __builtin_clz(Size - 1));
    return blend(compare<Relation::equal>(index & I(kFirst), Vec<I, N>(I(0))),
                 from_registers<kFirst>(table, index),
                 from_registers<Size - kFirst>(table + kFirst, index));
  }
}

}  // namespace simd

// As gather, from a table of exactly Size elements.
template <int Size, class T, int N>
PERFORATE_INLINE Vec<T, N> look_up(const T* table, const Vec<int, N>& index,
                                   const simd::Like<Vec<bool, N>>& mask) {
  if constexpr (std::is_same_v<T, bool>)
    return to<bool>(look_up<Size>(reinterpret_cast<const unsigned char*>(table), index, mask));
  else if constexpr (simd::kPermutes<T, Size>)
    return simd::from_registers<Size>(table, to<simd::Unsigned<sizeof(T)>>(index));
  else
    return gather(table, select(mask, index, 0), true);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
