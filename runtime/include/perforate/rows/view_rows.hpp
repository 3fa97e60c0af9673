// Somebody else's buffer as rows on request, and as a place to put rows.
#ifndef PERFORATE_ROWS_VIEW_ROWS_HPP
#define PERFORATE_ROWS_VIEW_ROWS_HPP

#include "perforate/rows/interleaving.hpp"
#include "perforate/rows/source.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class ViewRows : public RowSource {
 public:
  explicit ViewRows(const Strided& pixels) : memory(pixels) {
    if (pixels.rows == nullptr) return;
    rows_.resize(pixels.height);
    for (const int y : detail::overlap(pixels.touched.ys, {0, pixels.height}))
      rows_[y] = pixels.rows[y];
    memory.touched.ys = detail::overlap(pixels.touched.ys, {0, pixels.height});
    memory.rows = rows_.data();
  }

  const ViewRows* view() const final { return this; }
  virtual void read(const RowPart& part) const = 0;
  virtual void write(const RowPart& part) const = 0;

  Strided memory;

 private:
  List<std::uintptr_t> rows_;
};

template <class Bits>
class ViewRowsOf final : public ViewRows {
 public:
  using ViewRows::ViewRows;

  Owned<RowReader> open(const RowLayout& layout) const override {
    return new Reader(memory, layout);
  }
  void read(const RowPart& part) const override { Interleaver<Bits>::read(memory, part); }
  void write(const RowPart& part) const override { Interleaver<Bits>::write(memory, part); }

 private:
  static constexpr int kSize = detail::kVectorSize<Bits>;
  static constexpr std::ptrdiff_t kBytes = sizeof(Bits);

  class Reader final : public RowReader {
   public:
    Reader(const Strided& view, const RowLayout& layout)
        : view_(view),
          layout_(layout),
          xs_(detail::overlap({0, view.width}, {layout.first, layout.first + layout.count})) {
      if (layout.stride == 1 && layout.divisor == 1 && xs_.size() > 0) return;
      RowLayout plain;
      plain.count = view.width;
      plain.length = detail::round_up(view.width, detail::kRowQuantum);
      plain.channels = layout.channels;
      line_ = RowBuffer(plain, kBytes);
    }

    void read(const Coordinates& at, std::byte* out, int pitch) override {
      const int channels = layout_.channels;
      if (line_.pitch() > 0) {
        Interleaver<Bits>::read(view_,
                                {{0, view_.width}, at[1], channels, line_.row(), line_.pitch()});
        return arrange_row(arrange<Bits>, kBytes, line_.row(), line_.pitch(), view_.width, layout_,
                           out, pitch);
      }
      const int begin = xs_.first - layout_.first;
      const int end = xs_.last - layout_.first;
      Interleaver<Bits>::read(view_, {xs_, at[1], channels, out + begin * kBytes, pitch});
      for (int c = 0; c < channels; ++c, out += pitch * kBytes)
        repeat_edges(out, begin, end, layout_.count);
    }

   private:
    using Vector = detail::Vector<Bits>;

    template <int... I>
    static Vector iota(std::integer_sequence<int, I...>) {
      return Vector{I...};
    }

    // `begin` and `count` are multiples of the vector size.
    static void repeat_edges(std::byte* row, int begin, int end, int count) {
      const Vector left = Vector{} + detail::load<Bits>(row + begin * kBytes);
      const Vector right = Vector{} + detail::load<Bits>(row + (end - 1) * kBytes);
#pragma GCC unroll 1
      for (int k = 0; k < begin; k += kSize) detail::store(row + k * kBytes, left);
      int k = end / kSize * kSize;
      if (k < end) {
        const auto is_inside =
            iota(std::make_integer_sequence<int, kSize>()) < static_cast<Bits>(end - k);
        detail::store(row + k * kBytes, is_inside ? detail::load<Vector>(row + k * kBytes) : right);
        k += kSize;
      }
#pragma GCC unroll 1
      for (; k < count; k += kSize) detail::store(row + k * kBytes, right);
    }

    const Strided& view_;
    RowLayout layout_;
    Range xs_{};
    RowBuffer line_;  // unless the pixels go straight to their places
  };
};

inline const ViewRows* view_of(const RawPixels& image) {
  return image.deferred != nullptr ? source_of(image)->view() : nullptr;
}

inline Bytes stored_bytes(const RawPixels& image) {
  const auto first = reinterpret_cast<std::uintptr_t>(image.storage.data());
  return {first, first + (image.stored() ? image.shape.size() * image.pixel_bytes : 0)};
}

inline bool holds_any(const RawPixels& image, const Bytes& bytes) {
  const ViewRows* view = view_of(image);
  return view != nullptr ? view->memory.meets(bytes) : stored_bytes(image).meets(bytes);
}

// Whether a change to one image could show in the other.
[[gnu::noinline]] inline bool share_pixels(const RawPixels& a, const RawPixels& b) {
  const ViewRows* first = view_of(a);
  const ViewRows* second = view_of(b);
  if (first != nullptr && second != nullptr) return first->memory.overlaps(second->memory);
  return &a == &b ||
         (first != nullptr ? holds_any(a, stored_bytes(b)) : holds_any(b, stored_bytes(a)));
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
