// Reads of an image in memory, at any place in each lane.
#ifndef PERFORATE_STAGE_STORED_HPP
#define PERFORATE_STAGE_STORED_HPP

#include "perforate/detail/pixels.hpp"
#include "perforate/vectors/vectors.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// A struct pixel is handled as the integer of its size.
template <class T>
using Word = std::conditional_t<std::is_arithmetic_v<T>, T, detail::BitsOf<T>>;

template <class T>
PERFORATE_INLINE Word<T> word_of(const T& pixel) {
  return __builtin_bit_cast(Word<T>, pixel);
}

// An image in memory, for reads that no window can follow. Lanes without a pixel hold any indices,
// so every read is kept inside the image.
template <class T, int Axes>
class Stored {
 public:
  explicit Stored(const detail::RawPixels& image)
      : data_(reinterpret_cast<const Word<T>*>(image.storage.data())), shape_(image.shape) {}

  // Each index is an int or a vector; so is the result. A vector of narrow integers is promoted.
  template <class... Index>
  PERFORATE_INLINE auto at(const Index&... index) const {
    return read<false>(std::make_integer_sequence<int, Axes + 1>(), index...);
  }

  template <class... Index>
  PERFORATE_INLINE auto clamped(const Index&... index) const {
    return read<true>(std::make_integer_sequence<int, Axes + 1>(), index...);
  }

  // At (coordinates after x..., channel), which all lanes share.
  template <class... Index>
  PERFORATE_INLINE const Word<T>* row(Index... index) const {
    return data_ + shared_offset(std::make_integer_sequence<int, Axes + 1>(), 0, index...);
  }

  template <int N>
  PERFORATE_INLINE Vec<Promoted<Word<T>>, N> in_row(const Word<T>* row,
                                                    const Vec<int, N>& x) const {
    return gather_near(row, shape_.padded_width(), inside<0>(x));
  }

  int width() const { return shape_.width(); }

 private:
  template <class Index>
  static constexpr bool kShared = std::is_arithmetic_v<Index>;

  template <int Axis, class Index>
  PERFORATE_INLINE Index inside(const Index& index) const {
    return minimum(maximum(index, 0), (Axis == Axes ? shape_.channels : shape_.extent[Axis]) - 1);
  }

  template <int Axis>
  PERFORATE_INLINE int stride() const {
    if constexpr (Axis == Axes)
      return shape_.pitch;
    else if constexpr (Axis < 2)
      return Axis == 0 ? 1 : shape_.row_stride;
    else
      return stride<Axis - 1>() * shape_.extent[Axis - 1];
  }

  template <int Axis, bool Shared, bool Clamped, class Index>
  PERFORATE_INLINE auto term(const Index& index) const {
    if constexpr (kShared<Index> != Shared)
      return 0;
    else if constexpr (Clamped)
      return inside<Axis>(index) * stride<Axis>();
    else
      return index * stride<Axis>();
  }

  template <int... Axis, class... Index>
  PERFORATE_INLINE int shared_offset(std::integer_sequence<int, Axis...>,
                                     const Index&... index) const {
    return (term<Axis, true, true>(index) + ...);
  }

  template <bool Clamped, int... Axis, class X, class... Rest>
  PERFORATE_INLINE auto read(std::integer_sequence<int, 0, Axis...> axes, const X& x,
                             const Rest&... rest) const {
    const int shared = shared_offset(axes, x, rest...);
    if constexpr (kShared<X> && (kShared<Rest> && ...)) {
      return data_[shared];
    } else if constexpr ((kShared<Rest> && ...)) {
      return in_row(data_ + shared, x);
    } else {
      const auto offset = (term<0, false, Clamped>(x) + ... + term<Axis, false, Clamped>(rest));
      const bool is_channel_shared = ((Axis != Axes || kShared<Rest>) && ...);
      // The same bound for every channel lets the compiler share the offsets among them.
      const int readable = static_cast<int>(shape_.size()) -
                           (shared - (channel_offset<Axis>(rest) + ...)) -
                           (is_channel_shared ? (shape_.channels - 1) * shape_.pitch : 0);
      if constexpr (Clamped)
        return gather_in_image(data_ + shared, readable, offset);
      else
        return gather_in_image(
            data_ + shared, readable,
            bits_as<int>(minimum(bits_as<unsigned>(offset), static_cast<unsigned>(readable - 1))));
    }
  }

  template <int Axis, class Index>
  PERFORATE_INLINE int channel_offset(const Index& index) const {
    if constexpr (Axis == Axes)
      return term<Axis, true, true>(index);
    else
      return 0;
  }

  const Word<T>* data_;
  detail::Shape shape_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
