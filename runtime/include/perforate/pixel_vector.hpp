// A native vector of integer or packed pixels, which the averaging trees accept like one pixel.
#ifndef PERFORATE_PIXEL_VECTOR_HPP
#define PERFORATE_PIXEL_VECTOR_HPP

#include <utility>

#include "perforate/detail/average.hpp"
#include "perforate/packed.hpp"

namespace perforate::detail::inline PERFORATE_ISA {

template <class T>
struct PixelVector {
  using Words = Vector<BitsOf<T>>;
  static constexpr int kSize = kVectorSize<T>;

  Words bits;

  [[gnu::always_inline]] static PixelVector at(const T* from) { return {load<Words>(from)}; }
  [[gnu::always_inline]] void store_at(T* to) const { store(to, bits); }

  [[gnu::always_inline]] friend PixelVector average_up(PixelVector a, PixelVector b) {
    return {average<true>(a.bits, b.bits)};
  }
  [[gnu::always_inline]] friend PixelVector average_down(PixelVector a, PixelVector b) {
    return {average<false>(a.bits, b.bits)};
  }

 private:
  template <bool Up>
  [[gnu::always_inline]] static Words average(Words a, Words b) {
    using Bytes = Vector<std::uint8_t>;
    if constexpr (FixedPoint<T>)
      return halving_add<Up>(a, b);
    else if constexpr (T::layout.whole_bytes())
      return Words(halving_add<Up>(Bytes(a), Bytes(b)));
    else
      return average_fields<T, Up>(a, b);
  }
};

template <int First, class V, std::size_t... Lane>
[[gnu::always_inline]] inline V interleave_from(V a, V b, std::index_sequence<Lane...>) {
  return __builtin_shufflevector(a, b, (First + Lane / 2 + Lane % 2 * sizeof...(Lane))...);
}

// The first (Half = 0) or second half of a[0], b[0], a[1], b[1], ...
template <int Half, class T>
[[gnu::always_inline]] inline PixelVector<T> interleave(PixelVector<T> a, PixelVector<T> b) {
  constexpr int size = PixelVector<T>::kSize;
  return {interleave_from<Half * size / 2>(a.bits, b.bits, std::make_index_sequence<size>())};
}

// Stores two vectors interleaved, as far as there is `room`: a multiple of their size, or none.
template <class T>
[[gnu::always_inline]] inline void store_interleaved(PixelVector<T> a, PixelVector<T> b, T* to,
                                                     int room) {
  constexpr int size = PixelVector<T>::kSize;
  if (room > 0) interleave<0>(a, b).store_at(to);
  if (room > size) interleave<1>(a, b).store_at(to + size);
}

}  // namespace perforate::detail::inline PERFORATE_ISA

#endif
