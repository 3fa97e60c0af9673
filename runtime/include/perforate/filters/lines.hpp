// The rows that a filter reads, and the margins that it gives them.
#ifndef PERFORATE_FILTERS_LINES_HPP
#define PERFORATE_FILTERS_LINES_HPP

#include "perforate/filters/border.hpp"
#include "perforate/rows/source.hpp"
#include "perforate/vectors/native.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// A value of any pixel type, repeated over a vector.
class Filling {
 public:
  Filling() = default;

  template <class T>
  explicit Filling(T value) {
    for (std::size_t at = 0; at < sizeof bytes_; at += sizeof value)
      detail::store(bytes_ + at, value);
  }

  // `bytes` is a multiple of the vector's.
  void fill(std::byte* to, std::ptrdiff_t bytes) const {
    for (std::ptrdiff_t at = 0; at < bytes; at += sizeof bytes_)
      std::memcpy(to + at, bytes_, sizeof bytes_);
  }
  const std::byte* data() const { return bytes_; }

 private:
  std::byte bytes_[detail::kVectorBytes] = {};
};

template <class Bits>
void repeat_bits(const std::byte* pixel, std::byte* out, int count) {
  constexpr int kSize = detail::kVectorSize<Bits>;
  const Bits value = detail::load<Bits>(pixel);
  if (count < kSize) {
#pragma GCC unroll 1
    for (int k = 0; k < count; ++k) detail::store(out + k * sizeof value, value);
    return;
  }
#pragma GCC unroll 1
  for (int k = 0; k < count; k += kSize)
    detail::store(out + detail::min(k, count - kSize) * sizeof value,
                  detail::Vector<Bits>{} + value);
}

[[gnu::noinline]] inline void repeat_pixel(const std::byte* pixel, int bytes, std::byte* out,
                                           int count) {
  switch (bytes) {
    case 1: return repeat_bits<std::uint8_t>(pixel, out, count);
    case 2: return repeat_bits<std::uint16_t>(pixel, out, count);
    case 4: return repeat_bits<std::uint32_t>(pixel, out, count);
    default: return repeat_bits<std::uint64_t>(pixel, out, count);
  }
}

// Rows of an image by their position in y. Those of a stored image are not copied.
class SourceRows {
 public:
  // `held`: over how many consecutive positions the rows must last.
  SourceRows(const RawPixels& image, int channels, const Border& ys, int held, bool every_row,
             const Filling& outside)
      : image_(image), ys_(ys), pitch_(image.shape.pitch) {
    RowLayout layout = RowLayout::of(image.shape);
    layout.channels = channels;
    layout.every_row = every_row;
    if (!image.stored()) {
      reader_ = source_of(image)->open(layout);
      ring_ = RowBuffer(layout, image.pixel_bytes, held);
      pitch_ = ring_.pitch();
      held_.resize(held);
      for (int& row : held_) row = -1;
    }
    if (ys.is_inside(ys.positions())) return;
    outside_ = detail::Buffer<std::byte>(channel_bytes() * channels);
    outside.fill(outside_.data(), channel_bytes() * channels);
  }

  std::ptrdiff_t channel_bytes() const { return std::ptrdiff_t{pitch_} * image_.pixel_bytes; }

  // Sets rows[k] to the row at first + k, for each k of `wanted`, which rise.
  void find(int first, const List<int>& wanted, const std::byte** rows) {
    const auto size = static_cast<int>(held_.size());
    const int first_slot = reader_ ? detail::floor_mod(first, size) : 0;
    int last_index = -2;
    const std::byte* row = nullptr;
    for (const int k : wanted) {
      const int index = ys_(first + k);
      if (std::exchange(last_index, index) != index)
        row = index == Border::kOutside ? outside_.data()
              : reader_ ? fetched(index, first_slot + k - (first_slot + k < size ? 0 : size))
                        : image_.bytes(index);
      rows[k] = row;
    }
  }

 private:
  const std::byte* fetched(int index, int slot) {
    if (std::exchange(held_[slot], index) != index) {
      at_[1] = index;
      reader_->read(at_, ring_.row(slot), pitch_);
    }
    return ring_.row(slot);
  }

  const RawPixels& image_;
  const Border& ys_;
  int pitch_;
  Owned<RowReader> reader_;
  RowBuffer ring_;
  List<int> held_;  // by slot: which row of the image
  Coordinates at_{};
  detail::Buffer<std::byte> outside_;
};

// Room for one channel of a row, with every position of its border at a fixed distance from the
// next.
class Margins {
 public:
  // `slack`: how many elements past the last position may be read.
  Margins(const Border& xs, int padded_width, int element_bytes, int slack, const Filling& outside)
      : bytes_(element_bytes), outside_(outside) {
    constexpr int kQuantum = detail::kRowQuantum;
    const Range all = xs.positions();
    // A patch may overshoot by a vector.
    const int vector = detail::kVectorBytes / bytes_;
    origin_ = detail::round_up(detail::max(0, -(all.first + xs.shift())) + vector, vector);
    position_zero_ = origin_ + xs.shift();
    length_ =
        detail::round_up(detail::max(origin_ + padded_width, position_zero_ + all.last + slack),
                         kQuantum) +
        kQuantum;
    // Lines a power of two apart would compete for the same cache sets.
    if (length_ * bytes_ % 1024 == 0) length_ += kQuantum;
    add_side(xs, {all.first, xs.run().first}, true);
    add_side(xs, {xs.run().last, all.last}, false);
    saved_.resize(patches_.size());
  }

  std::ptrdiff_t bytes() const { return std::ptrdiff_t{length_} * bytes_; }
  // Where in a line the image's own pixels go, and where a position then lies.
  std::ptrdiff_t origin() const { return std::ptrdiff_t{origin_} * bytes_; }
  std::ptrdiff_t offset_of(int position) const {
    return std::ptrdiff_t{position_zero_ + position} * bytes_;
  }

  void complete(std::byte* lines, int count) {
    switch (bytes_) {
      case 1: return complete_as<std::uint8_t>(lines, count);
      case 2: return complete_as<std::uint16_t>(lines, count);
      case 4: return complete_as<std::uint32_t>(lines, count);
      default: return complete_as<std::uint64_t>(lines, count);
    }
  }

 private:
  struct Patch {
    int from;  // an element of the line, or kOutside
    int to;
    int count;  // above 1, it runs away from the pixels and may overshoot
    int direction;
  };

  void add_side(const Border& xs, Range side, bool is_left) {
    const auto source = [&](int position) {
      return xs(position) == Border::kOutside ? Border::kOutside : origin_ + xs(position);
    };
    bool is_flat = side.size() > 1;
    for (const int position : side) is_flat = is_flat && xs(position) == xs(side.first);
    if (is_flat)
      patches_.add(Patch{source(side.first), position_zero_ + (is_left ? side.last : side.first),
                         side.size(), is_left ? -1 : 1});
    else
      for (const int position : side)
        patches_.add(Patch{source(position), position_zero_ + position, 1, 0});
  }

  // One patch may lie where another comes from.
  template <class Bits>
  PERFORATE_INLINE void complete_one(std::byte* line) {
    constexpr int kSize = detail::kVectorSize<Bits>;
    constexpr std::ptrdiff_t kBytes = sizeof(Bits);
    std::uint64_t* saved = saved_.data();
    for (const Patch& patch : patches_)
      *saved++ = detail::load<Bits>(patch.from == Border::kOutside ? outside_.data()
                                                                   : line + patch.from * kBytes);
    saved = saved_.data();
    for (const auto [from, to, count, direction] : patches_) {
      const auto value = static_cast<Bits>(*saved++);
      if (direction == 0) {
        detail::store(line + to * kBytes, value);
        continue;
      }
      std::byte* start = line + (direction < 0 ? to - kSize : to) * kBytes;
#pragma GCC unroll 1
      for (int k = 0; k < count; k += kSize)
        detail::store(start + k * direction * kBytes, detail::Vector<Bits>{} + value);
    }
  }

  template <class Bits>
  [[gnu::noinline]] void complete_as(std::byte* lines, int count) {
    for (int line = 0; line < count; ++line) complete_one<Bits>(lines + line * bytes());
  }

  int bytes_;
  int origin_;
  int position_zero_;
  int length_;
  Filling outside_;
  List<Patch> patches_;
  List<std::uint64_t> saved_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
