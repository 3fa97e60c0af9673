// Keeps the rows that a stage's taps reach, laid out for vector loads, and moves down with it.
#ifndef PERFORATE_ROWS_WINDOW_HPP
#define PERFORATE_ROWS_WINDOW_HPP

#include "perforate/rows/edge_lane.hpp"
#include "perforate/rows/window_rows.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class WindowCache {
 public:
  // For tiles of up to `tile_rows` rows, sampled every `spacing` from the corner of `xs` by `ys`.
  WindowCache(const Footprint& footprint, Range xs, Range ys, const Coordinates& spacing,
              int tile_rows, int edge_lane = -1)
      : footprint_(footprint),
        image_(*footprint.image),
        from_image_(image_.stored() && footprint.maps[0] == nullptr) {
    const Shape& shape = image_.shape;
    RowLayout layout = lay_out_columns(xs, spacing[0], edge_lane);
    const int slots = list_rows(spacing[1], tile_rows, layout);
    find_moving_rows(ys);
    view_.rows = table_.data();
    view_.columns = columns_.data();
    view_.channels = shape.channels;
    view_.pitch = shape.pitch;
    if (const IndexMap* map = footprint.maps[0])
      reader_ = footprint.open_mapped(image_, *map, layout);
    else if (!image_.stored())
      reader_ = source_of(image_)->open(layout);
    else if (!layout.is_plain(shape.width()) || layout.length > shape.pitch || footprint.is_tame)
      reader_ = new StoredReader(image_, footprint.arrange, layout);
    else
      return;
    rows_ = RowBuffer(layout, image_.pixel_bytes, slots);
    held_.resize(slots);
    for (int& row : held_) row = -1;
    view_.pitch = rows_.pitch();
    if (footprint.is_tame) checked_ = std::move(layout);
  }

  // Readies the rows for a tile that starts at `origin`.
  void move_to(const Coordinates& origin) {
    const Shape& shape = image_.shape;
    for (const int number : due_) {
      const Entry& entry = entries_[number];
      Coordinates at{};
      int slot = 0;
      for (int axis = shape.axes - 1; axis > 0; --axis) {
        const Reach& reach = footprint_.reach[axis];
        const IndexMap* map = footprint_.maps[axis];
        int index = reach.scale * origin[axis] + entry.offset[axis] + footprint_.shift[axis];
        if (reach.divisor > 1) index /= reach.divisor;
        at[axis] = map ? (*map)(index) : detail::clamp(index, 0, shape.extent[axis] - 1);
        if (!reader_) continue;
        // A map may give any rows, but the positions of one tile are consecutive.
        const int key = map && ring_[axis] < shape.extent[axis] ? index : at[axis];
        slot = slot * ring_[axis] + detail::floor_mod(key, ring_[axis]);
      }
      const int row = shape.row_index(at);
      if (reader_ && held_[slot] != row) {
        reader_->read(at, rows_.row(slot), rows_.pitch());
        held_[slot] = row;
        copy_edge_taps(row, rows_.row(slot));
        if (footprint_.is_tame) check(slot);
      }

      table_[entry.index] = reader_ ? rows_.row(slot) : image_.bytes(row);
    }
    due_ = moving_;
  }

  const WindowRows& view() const { return view_; }

  void announce(const std::byte* next_written) {
    if (reader_) reader_->next_written = next_written;
  }

  // Whether every row so far has passed the footprint's check.
  bool is_tame() const { return is_tame_; }

 private:
  struct Entry {
    int index;
    Coordinates offset{};
  };

  void copy_edge_taps(int row, std::byte* held) const {
    edge_taps_.copy(from_image_ ? image_.bytes(row) : held,
                    from_image_ ? image_.shape.pitch : rows_.pitch(), held, rows_.pitch(),
                    image_.shape.channels, image_.pixel_bytes);
  }

  void check(int slot) {
    for (int c = 0; c < checked_.channels; ++c) {
      const std::byte* pixels = rows_.row(slot, c);
      for (const int phase : checked_.phases) {
        const int count = (checked_.last - checked_.first - phase) / checked_.stride + 1;
        is_tame_ = is_tame_ && footprint_.is_tame(pixels, count);
        pixels += checked_.length * image_.pixel_bytes;
      }
    }
  }

  RowLayout lay_out_columns(Range xs, int spacing, int edge_lane) {
    const Reach& reach = footprint_.reach[0];
    const int shift = footprint_.shift[0] + reach.scale * xs.first;
    const Span offsets = footprint_.distinct_offsets(0, xs) + shift;
    const int quantum = RowLayout::quantum(image_.pixel_bytes);
    const int samples = detail::max(detail::ceil_div(xs.size(), spacing), edge_lane + 1);
    view_.first_column = -reach.offset.low;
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
    // The edge lane lies past the edge, where it finds the image's last pixel without any help.
    const int edge = reach.scale * (xs.size() - 1);
    const int last_pixel = image_.shape.width() - 1;
    List<int> edge_offsets;  // falling, so that no copy overwrites the source of a later one
    for (int offset = offsets.high; edge_lane >= 0 && offset >= offsets.low;
         offset -= offsets.stride()) {
      if (footprint_.maps[0] == nullptr && (edge + offset) / reach.divisor >= last_pixel) continue;
      edge_offsets.add(offset);
      if (!from_image_) start_of_phase[(edge + offset - layout.first) % layout.stride] = 0;
    }
    layout.phases = {};
    for (int phase = 0; phase < layout.stride; ++phase) {
      if (start_of_phase[phase] < 0) continue;
      start_of_phase[phase] = layout.size();
      layout.phases.add(phase);
    }
    const auto element = [&](int position) {
      const int distance = position - layout.first;
      return detail::max(0, start_of_phase[distance % layout.stride]) + distance / layout.stride;
    };
    for (const int offset : edge_offsets)
      edge_taps_.add(
          from_image_ ? detail::max(0, (edge + offset) / reach.divisor) : element(edge + offset),
          element(offset) + edge_lane);
    columns_.reserve(reach.offset.length());
    for (int offset = reach.offset.low; offset <= reach.offset.high; ++offset)
      columns_.add(element(detail::clamp(offset + shift, offsets.low, offsets.high)));
    return layout;
  }

  // Far above and below the image, a window's rows are the same for every tile.
  void find_moving_rows(Range ys) {
    due_ = moving_ = {0, static_cast<int>(entries_.size())};
    if (image_.shape.axes != 2 || ring_[1] < image_.shape.height()) return;
    const Span offsets = footprint_.distinct_offsets(1, ys);
    while (entries_[moving_.first].offset[1] < offsets.low) ++moving_.first;
    // Entries also serve a tile's later rows, so they may move up to a tile's height past the span.
    const int most = offsets.high + (entries_.back().offset[1] - footprint_.reach[1].offset.high);
    while (entries_[moving_.last - 1].offset[1] > most) --moving_.last;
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
  bool from_image_;  // whether the edge lane's taps come from there, and so need no more phases
  PixelMoves edge_taps_;
  WindowRows view_{};
  List<int> columns_;
  List<Entry> entries_;  // the rows that a tile reads, top down
  Range due_{};          // the entries that the next tile must look up
  Range moving_{};
  List<const std::byte*> table_;
  Coordinates ring_{};
  Owned<RowReader> reader_;  // null when the image's own rows will do

  RowBuffer rows_;
  List<int> held_;  // by slot: which row of the image
  RowLayout checked_;
  bool is_tame_ = true;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
