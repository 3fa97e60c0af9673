// The channels of a pixel as one short vector: fetching a pixel then takes one load, not a gather
// for each channel.
#ifndef PERFORATE_VECTORS_CELLS_HPP
#define PERFORATE_VECTORS_CELLS_HPP

#include "perforate/vectors/near.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

inline constexpr int kCellSize = 4;

namespace simd {

// Within each group of four lanes: lanes First and First + 1 of a and b, in turns or in pairs.
template <int First, bool InPairs, class V, int... I>
PERFORATE_INLINE V woven(V a, V b, std::integer_sequence<int, I...>) {
  return __builtin_shufflevector(a, b,
                                 (I / 4 * 4 + First + (InPairs ? I % 2 : I % 4 / 2) +
                                  (InPairs ? I % 4 / 2 : I % 2) * int{sizeof...(I)})...);
}

// Within each group of four lanes, lane i of vector j and lane j of vector i change places.
template <class T, int N>
PERFORATE_INLINE void transpose(Vec<T, N> (&vectors)[kCellSize]) {
  constexpr Indices<N> kAll;
  const auto a = woven<0, false>(vectors[0].native, vectors[1].native, kAll);
  const auto b = woven<0, false>(vectors[2].native, vectors[3].native, kAll);
  const auto c = woven<2, false>(vectors[0].native, vectors[1].native, kAll);
  const auto d = woven<2, false>(vectors[2].native, vectors[3].native, kAll);
  vectors[0].native = woven<0, true>(a, b, kAll);
  vectors[1].native = woven<2, true>(a, b, kAll);
  vectors[2].native = woven<0, true>(c, d, kAll);
  vectors[3].native = woven<2, true>(c, d, kAll);
}

// The cells at every fourth of the offsets.
template <int N, class T>
PERFORATE_INLINE Vec<T, N> every_fourth_cell(const T* base, const unsigned* offsets) {
  if constexpr (N == kCellSize)
    return load<kCellSize>(base + offsets[0]);
  else
    return Vec<T, N>::of(every_fourth_cell<N / 2>(base, offsets),
                         every_fourth_cell<N / 2>(base, offsets + N / 2));
}

}  // namespace simd

// One pixel in each lane, of 32-bit channels.
template <class T, int N>
struct Cell {
  Vec<T, N> channels[kCellSize];

  // All four values at each offset are read.
  PERFORATE_INLINE static Cell at(const T* base, const Vec<int, N>& offset) {
    Cell cell;
    if constexpr (Vec<T, N>::kWhole) {
      alignas(Vec<int, N>) unsigned offsets[N];
      store(offsets, bits_as<unsigned>(offset));
      // As in gather.hpp.
      __asm__("" : "+m"(offsets));
#pragma GCC unroll 4
      for (int k = 0; k < kCellSize; ++k)
        cell.channels[k] = simd::every_fourth_cell<N>(base, offsets + k);
      simd::transpose(cell.channels);
    } else {
      const auto low = Cell<T, N / 2>::at(base, offset.low);
      const auto high = Cell<T, N / 2>::at(base, offset.high);
#pragma GCC unroll 4
      for (int c = 0; c < kCellSize; ++c)
        cell.channels[c] = Vec<T, N>::of(low.channels[c], high.channels[c]);
    }
    return cell;
  }

  void set(int channel, const Vec<T, N>& values) { channels[channel] = values; }
  PERFORATE_INLINE Vec<T, N> operator[](int channel) const {
    return channels[channel & (kCellSize - 1)];
  }
};

// Of bytes, which come as ints.
template <int N>
struct Cell<std::uint8_t, N> {
  Vec<int, N> words;

  PERFORATE_INLINE static Cell at(const std::uint8_t* base, const Vec<int, N>& offset) {
    return {gather_bytes(reinterpret_cast<const int*>(base), offset, true)};
  }

  void set(int channel, const Vec<int, N>& values) { words = words | values << 8 * channel; }
  PERFORATE_INLINE Vec<int, N> operator[](int channel) const {
    return (words >> 8 * channel) & 255;
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
