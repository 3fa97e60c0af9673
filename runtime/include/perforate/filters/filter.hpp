// What all filters share. A filter is an image whose every pixel comes from a window of another,
// and whose rows are computed as they are asked for.
#ifndef PERFORATE_FILTERS_FILTER_HPP
#define PERFORATE_FILTERS_FILTER_HPP

#include "perforate/filters/kernel.hpp"
#include "perforate/filters/lines.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The pixel (u, v) takes in the source's (xs(u + dx), ys(v + dy)), for each tap.
struct Neighbourhood {
  const RawPixels* source;
  Kernel kernel;
  Border xs;
  Border ys;
  Shape shape;  // of the result
};

// The pixels first, first + stride, ... of a row, and after them perhaps its last.
struct Columns {
  int first;
  int stride;
  int count;
  bool with_last = false;

  int padded() const { return detail::round_up(count + with_last, detail::kRowQuantum); }
};

// Computes a layout's rows where they are wanted, if they are evenly spaced columns; else whole
// rows, which it then lays out.
class FilterReader : public RowReader {
 public:
  void read(const Coordinates& at, std::byte* out, int pitch) final {
    const std::ptrdiff_t channel_bytes = std::ptrdiff_t{pitch} * pixel_bytes_;
    if (arrange_ != nullptr) {
      compute(at[1], whole_.row(), std::ptrdiff_t{whole_.pitch()} * pixel_bytes_);
      return arrange_row(arrange_, pixel_bytes_, whole_.row(), whole_.pitch(), columns_.count,
                         layout_, out, pitch);
    }
    compute(at[1], out + before_ * pixel_bytes_, channel_bytes);
    const int end = before_ + columns_.count + columns_.with_last;
    for (int c = 0; c < channels() && (before_ > 0 || after_ > 0); ++c, out += channel_bytes) {
      repeat_pixel(out + before_ * pixel_bytes_, pixel_bytes_, out, before_);
      repeat_pixel(out + (end - 1) * pixel_bytes_, pixel_bytes_, out + end * pixel_bytes_, after_);
    }
  }

 protected:
  enum class Takes { any_columns, runs, aligned_runs };

  FilterReader(const Shape& shape, int pixel_bytes, Arrange arrange, const RowLayout& layout,
               Takes takes)
      : layout_(layout), pixel_bytes_(pixel_bytes) {
    if (find_columns(shape.width(), takes)) return;
    columns_ = {0, 1, shape.width()};
    arrange_ = arrange;
    RowLayout whole = RowLayout::of(shape);
    whole.channels = layout.channels;
    whole_ = RowBuffer(whole, pixel_bytes);
  }

  const Columns& columns() const { return columns_; }
  int channels() const { return layout_.channels; }

  // Writes columns().padded() pixels of each channel.
  virtual void compute(int y, std::byte* out, std::ptrdiff_t channel_bytes) = 0;

 private:
  bool find_columns(int width, Takes takes) {
    const int stride = layout_.stride;
    const int start = layout_.first + layout_.phases[0];
    if (layout_.phases.size() != 1 || layout_.divisor != 1 || start >= width ||
        (start < 0 && start % stride != 0))
      return false;
    const int first = detail::max(start, 0);
    before_ = (first - start) / stride;
    const int inside = (width - 1 - first) / stride + 1;
    // A layout with a margin on the left may not say how far it is read on the right.
    const bool repeats = (start < 0 || layout_.last >= width) && before_ + inside < layout_.count;
    columns_ = {first, stride, detail::min(inside, layout_.count - before_),
                repeats && (width - 1 - first) % stride != 0};
    after_ = repeats ? layout_.count - before_ - inside - columns_.with_last : 0;
    return columns_.count > 0 && before_ + columns_.padded() <= layout_.length &&
           (takes == Takes::any_columns || stride == 1) &&
           (takes != Takes::aligned_runs || first % detail::kRowQuantum == 0);
  }

  RowLayout layout_;
  int pixel_bytes_;
  Columns columns_{};
  int before_ = 0;  // pixels that repeat the first, and the last
  int after_ = 0;
  Arrange arrange_ = nullptr;
  RowBuffer whole_;
};

// Splits a line into phases, so that the taps of evenly spaced columns are contiguous.
class Phases {
 public:
  Phases(const Columns& columns, int taps, int element_bytes, Arrange arrange)
      : bytes_(element_bytes), arrange_(arrange) {
    layout_.stride = columns.stride;
    layout_.count = layout_.length = detail::round_up(
        columns.padded() + (taps - 1) / columns.stride, RowLayout::quantum(element_bytes));
    layout_.phases = {};
    layout_.channels = 1;
  }

  // Where in the split line the tap at this distance from the first starts.
  std::ptrdiff_t place(int distance) {
    const int phase = distance % layout_.stride;
    while (static_cast<int>(layout_.phases.size()) <= phase)
      layout_.phases.add(static_cast<int>(layout_.phases.size()));
    return (std::ptrdiff_t{phase} * layout_.length + distance / layout_.stride) * bytes_;
  }

  std::ptrdiff_t bytes() const { return std::ptrdiff_t{layout_.size()} * bytes_; }

  // `line` has `width` pixels from the first tap on, and is readable for 64 more.
  void split(const std::byte* line, int width, std::byte* out) const {
    arrange_(line, width, layout_, out);
  }

 private:
  int bytes_;
  Arrange arrange_;
  RowLayout layout_;
};

inline detail::Buffer<std::byte> zeroed(std::ptrdiff_t bytes) {
  detail::Buffer<std::byte> buffer(bytes);
  std::memset(buffer.data(), 0, bytes);
  return buffer;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
