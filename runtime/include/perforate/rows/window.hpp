// Keeps the rows that a stage's taps reach, laid out for vector loads, and moves down with it.
#pragma once

#include "perforate/rows/source.hpp"
#include "perforate/rows/span.hpp"
#include "perforate/rows/window_rows.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// One axis of the indices that a stage reads: (scale * coordinate + offset) / divisor.
struct Reach {
  Span offset;
  int scale = 1;
  int divisor = 1;
};

struct Footprint {
  const RawPixels* image;
  Arrange arrange;
  Reach reach[detail::kMaxAxes];

  // A window's tables grow with its reach, whatever the size of the image.
  bool is_modest() const {
    constexpr int kMaxOffset = 1 << 16;
    double rows = 1;
    for (int axis = 0; axis < image->shape.axes; ++axis) {
      const Span& offset = reach[axis].offset;
      if (offset.low < -kMaxOffset || offset.high > kMaxOffset) return false;
      if (axis > 0) rows *= offset.length();
    }
    return rows <= 2 * kMaxOffset + 1;
  }
};

class WindowCache {
 public:
  // For tiles of up to `tile_rows` rows of `domain`, sampled every `spacing`.
  WindowCache(const Footprint& footprint, const Shape& domain, const Coordinates& spacing,
              int tile_rows)
      : footprint_(footprint), image_(*footprint.image) {
    const Shape& shape = image_.shape;
    RowLayout layout = lay_out_columns(domain, spacing[0]);
    const int slots = list_rows(spacing[1], tile_rows, layout);
    view_.rows = table_.data();
    view_.columns = columns_.data();
    view_.channels = shape.channels;
    view_.pitch = shape.pitch;
    if (image_.stored() && layout.is_plain(shape.width()) && layout.length <= shape.pitch) return;

    reader_ = image_.stored()
                  ? Owned<RowReader>(new StoredReader(image_, footprint.arrange, layout))
                  : source_of(image_)->open(layout);
    rows_ = RowBuffer(layout, image_.pixel_bytes, slots);
    held_.resize(slots);
    for (int& row : held_) row = -1;
    view_.pitch = rows_.pitch();
  }

  // Readies the rows for a tile that starts at `origin`.
  void move_to(const Coordinates& origin) {
    const Shape& shape = image_.shape;
    for (const Entry& entry : entries_) {
      Coordinates at{};
      int slot = 0;
      for (int axis = shape.axes - 1; axis > 0; --axis) {
        const Reach& reach = footprint_.reach[axis];
        int index = reach.scale * origin[axis] + entry.offset[axis];
        if (reach.divisor > 1) index /= reach.divisor;
        at[axis] = detail::clamp(index, 0, shape.extent[axis] - 1);
        if (reader_) slot = slot * ring_[axis] + at[axis] % ring_[axis];
      }
      const int row = shape.row_index(at);
      if (reader_ && held_[slot] != row) {
        reader_->read(at, rows_.row(slot), rows_.pitch());
        held_[slot] = row;
      }

      table_[entry.index] = reader_ ? rows_.row(slot) : image_.bytes(row);
    }
  }

  const WindowRows& view() const { return view_; }

 private:
  struct Entry {
    int index;
    Coordinates offset{};
  };

  RowLayout lay_out_columns(const Shape& domain, int spacing) {
    const Reach& reach = footprint_.reach[0];
    const Span& offsets = reach.offset;
    const int quantum = RowLayout::quantum(image_.pixel_bytes);
    const int samples = detail::ceil_div(domain.width(), spacing);
    view_.first_column = -offsets.low;
    RowLayout layout;
    layout.stride = reach.scale * spacing;
    layout.divisor = reach.divisor;
    layout.channels = image_.shape.channels;
    layout.first =
        detail::floor_div(offsets.low, quantum * layout.stride) * quantum * layout.stride;
    layout.last = (samples - 1) * layout.stride + offsets.high;
    const int margin = (offsets.high - layout.first) / layout.stride;
    layout.count = detail::round_up(samples + margin, quantum);
    layout.length =
        detail::round_up(detail::round_up(samples, detail::kRowQuantum) + margin, quantum);

    List<int> start_of_phase(layout.stride);
    for (int& start : start_of_phase) start = -1;
    for (int offset = offsets.low; offset <= offsets.high; offset += offsets.stride())
      start_of_phase[(offset - layout.first) % layout.stride] = 0;
    layout.phases = {};
    for (int phase = 0; phase < layout.stride; ++phase) {
      if (start_of_phase[phase] < 0) continue;
      start_of_phase[phase] = layout.size();
      layout.phases.add(phase);
    }
    for (int distance = offsets.low - layout.first; distance <= offsets.high - layout.first;
         ++distance)
      columns_.add(detail::max(0, start_of_phase[distance % layout.stride]) +
                   distance / layout.stride);
    return layout;
  }

  // Returns how many rows must be held at once.
  int list_rows(int y_spacing, int tile_rows, RowLayout& layout) {
    entries_.add();
    int table_size = 1;
    int slots = 1;
    for (int axis = 1; axis < image_.shape.axes; ++axis) {
      const Reach& reach = footprint_.reach[axis];
      const int rows = axis == 1 ? tile_rows : 1;
      const int row_step = axis == 1 ? reach.scale * y_spacing : 0;
      const int length = reach.offset.length() + (rows - 1) * row_step;
      List<char> used(length);
      for (int row = 0; row < rows; ++row)
        for (int at = 0; at < reach.offset.length(); at += reach.offset.stride())
          used[row * row_step + at] = true;
      List<Entry> grown;
      for (int at = 0; at < length; ++at) {
        for (Entry entry : entries_) {
          entry.index += at * table_size;
          entry.offset[axis] = reach.offset.low + at;
          if (used[at]) grown.add(entry);
        }
      }
      entries_ = std::move(grown);
      if (axis == 1) {
        view_.rows_per_tile_row = row_step;
        layout.every_row = row_step <= reach.divisor ||
                           (reach.offset.step == 1 && reach.offset.length() >= row_step);
      }
      view_.table_stride[axis] = table_size;
      view_.first_row -= reach.offset.low * table_size;
      table_size *= length;
      ring_[axis] =
          detail::min(image_.shape.extent[axis], detail::ceil_div(length - 1, reach.divisor) + 1);
      slots *= ring_[axis];
    }
    table_.resize(table_size);
    return slots;
  }

  Footprint footprint_;
  const RawPixels& image_;
  WindowRows view_{};
  List<int> columns_;
  List<Entry> entries_;  // the rows that a tile reads, top down

  List<const std::byte*> table_;
  Coordinates ring_{};
  Owned<RowReader> reader_;  // null when the image's own rows will do

  RowBuffer rows_;
  List<int> held_;  // by slot: which row of the image
};

}  // namespace perforate::engine::inline PERFORATE_ISA
