// Reads of a view, at any place in each lane, straight from its owner's memory.
#ifndef PERFORATE_STAGE_STORED_VIEW_HPP
#define PERFORATE_STAGE_STORED_VIEW_HPP

#include "perforate/rows/view_rows.hpp"
#include "perforate/stage/stored.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// As Stored. Every read is kept among the bytes that exist, whatever the idle lanes hold.
template <class T>
class StoredView {
 public:
  // Whether offsets in whole pixels' values, and in ints, reach all of it.
  static bool can_read(const Strided& view) {
    const auto is_whole = [](auto bytes) { return bytes % std::ptrdiff_t{sizeof(T)} == 0; };
    const Bytes all = view.bytes_of({{0, view.width}, {0, view.height}, {0, view.channels}});
    return view.rows == nullptr && is_whole(view.origin) && is_whole(view.steps.x) &&
           is_whole(view.steps.y) && is_whole(view.steps.c) && all.last - all.first < INT_MAX &&
           view.steps.x >= 0 && view.steps.c >= 0 &&
           (view.width - 1) * view.steps.x >= kLeastBytes &&
           view.bytes.last - view.bytes.first >= kLeastBytes;
  }

  // A view that passes can_read, or an image in memory.
  explicit StoredView(const RawPixels& image) {
    const Shape& shape = image.shape;
    last_[0] = shape.width() - 1;
    last_[1] = shape.height() - 1;
    last_[2] = shape.channels - 1;
    if (image.stored() || shape.empty()) {
      data_ = reinterpret_cast<const Word<T>*>(image.storage.data());
      size_ = static_cast<int>(shape.size());
      steps_[1] = shape.row_stride;
      steps_[2] = shape.pitch;
      row_length_ = shape.row_stride;
      return;
    }
    const Strided& view = view_of(image)->memory;
    const auto values = [](auto bytes) {
      return static_cast<int>(static_cast<std::ptrdiff_t>(bytes) / std::ptrdiff_t{sizeof(T)});
    };
    data_ = reinterpret_cast<const Word<T>*>(Strided::pointer(view.bytes.first));
    size_ = values(view.bytes.last - view.bytes.first);
    origin_ = values(view.origin - view.bytes.first);
    steps_[0] = values(view.steps.x);
    steps_[1] = values(view.steps.y);
    steps_[2] = values(view.steps.c);
    row_length_ = last_[0] * steps_[0] + last_[2] * steps_[2] + 1;
  }

  template <class X, class Y, class C>
  PERFORATE_INLINE auto at(const X& x, const Y& y, const C& c) const {
    return clamped(x, y, c);
  }

  template <class X, class Y, class C>
  PERFORATE_INLINE auto clamped(const X& x, const Y& y, const C& c) const {
    if constexpr (kShared<X> && kShared<Y> && kShared<C>)
      return data_[existing(origin_ + term<0>(x) + term<1>(y) + term<2>(c))];
    else if constexpr (kShared<Y>)
      return in_row(origin_ + term<1>(y), term<0>(x) + term<2>(c));
    else
      return anywhere(origin_ + term<1>(y), Y(term<0>(x) + term<2>(c)));
  }

 private:
  static constexpr int kLeastBytes = 4;

  template <class Index>
  static constexpr bool kShared = std::is_arithmetic_v<Index>;

  template <int Axis, class Index>
  PERFORATE_INLINE auto term(const Index& index) const {
    return minimum(maximum(index, 0), last_[Axis]) * steps_[Axis];
  }

  template <class Offset>
  PERFORATE_INLINE Offset existing(const Offset& offset) const {
    return minimum(maximum(offset, 0), size_ - 1);
  }

  template <int N>
  PERFORATE_INLINE Vec<Promoted<Word<T>>, N> in_row(int row, const Vec<int, N>& along) const {
    if (row >= 0 && row <= size_ - row_length_) return gather_near(data_ + row, row_length_, along);
    return anywhere(Vec<int, N>(row), along);
  }

  // Narrow integers are cut out of words, which step back from the end of their rows.
  template <int N>
  PERFORATE_INLINE Vec<Promoted<Word<T>>, N> anywhere(const Vec<int, N>& row,
                                                      const Vec<int, N>& along) const {
    if constexpr (sizeof(T) < sizeof(int) && !std::is_same_v<T, bool> && simd::kGathersWords<N>) {
      constexpr int kPerWord = sizeof(int) / sizeof(T);
      const Vec<int, N> word =
          minimum(maximum(row + minimum(along, row_length_ - kPerWord), 0), size_ - kPerWord);
      return simd::cut_out<Word<T>>(
          simd::gather_words<sizeof(T)>(data_, word, simd::same_flags<4, N>(true)),
          ((row + along - word) & (kPerWord - 1)) * int{8 * sizeof(T)});
    } else {
      return to<Promoted<Word<T>>>(gather(data_, existing(row + along), true));
    }
  }

  const Word<T>* data_ = nullptr;
  int size_ = 0;
  int origin_ = 0;
  int row_length_ = 0;
  int steps_[3] = {1, 0, 0};
  int last_[3] = {};
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
