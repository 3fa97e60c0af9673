// What the body of a stage computes on: N pixels of one row, as vectors.
#ifndef PERFORATE_STAGE_STRIP_HPP
#define PERFORATE_STAGE_STRIP_HPP

#include "perforate/stage/stored_view.hpp"
#include "perforate/stage/tile.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

enum class StripKind {
  regular,
  interior,  // regular, whole, and clear of the left and right edges
  scattered,
};

// What a strip needs of a window, as values that stay in registers.
template <class T, int Axes>
struct OpenWindow {
  const std::byte* const* rows;
  const int* columns;
  std::ptrdiff_t own_row;
  std::ptrdiff_t own_column;
  detail::Coordinates table_stride;
  int pitch;
  int last_channel;
};

// Lanes that are not active have no pixel. They repeat the last x, and what they write is dropped.
template <int N, StripKind Kind>
class Strip {
 public:
  static constexpr bool is_interior = Kind == StripKind::interior;

  PERFORATE_INLINE Strip(const Tile& rows, int first_sample, int row_in_tile, int own_channel = 0)
      : tile(rows), first(first_sample), row(row_in_tile), colour(own_channel) {}

  const Tile& tile;
  const int first;  // among the row's samples
  const int row;
  const int colour;  // for a body that runs a channel at a time

  PERFORATE_INLINE int count() const { return is_interior ? N : minimum(N, tile.samples - first); }
  PERFORATE_INLINE Vec<bool, N> active() const {
    if constexpr (is_interior) return Vec<bool, N>(true);
    const int edge = tile.edge_lane - first;
    return first_lanes<N>(count()) | (first_lanes<N>(edge + 1) & !first_lanes<N>(edge));
  }
  PERFORATE_INLINE Vec<int, N> x() const { return load<N>(tile.xs + first); }
  PERFORATE_INLINE int y() const { return tile.origin[1] + row * tile.row_step; }
  PERFORATE_INLINE int coordinate(int axis) const { return tile.origin[axis]; }

  int channel_limit() const { return tile.channel_limit; }
  Range computed(Range channels) const { return tile.computed(channels); }
  void fail() const { tile.fail(); }

  template <class T, int Axes>
  PERFORATE_INLINE OpenWindow<T, Axes> open(WindowKey<T, Axes> key) const {
    const WindowRows& window = tile.windows[key.index];
    return {window.rows,
            window.columns,
            window.first_row + std::ptrdiff_t{row} * window.rows_per_tile_row,
            window.first_column,
            window.table_stride,
            window.pitch,
            window.channels - 1};
  }

  template <class T, int Axes, class... Index>
  PERFORATE_INLINE Vec<Word<T>, N> read(WindowKey<T, Axes> key, int dx, Index... rest) const {
    return read<true>(open(key), dx, rest...);
  }

  // The pixels at (offsets..., channel). Every offset within the window's reach is there, and the
  // channel is clamped, so a read may be made ahead of its condition.
  template <bool Streams = false, class T, int Axes, class... Index>
  PERFORATE_INLINE Vec<Word<T>, N> read(const OpenWindow<T, Axes>& window, int dx,
                                        Index... rest) const {
    const int index[] = {dx, rest...};
    std::ptrdiff_t entry = window.own_row;
    if constexpr (Axes > 1) entry += index[1];
    for (int axis = 2; axis < Axes; ++axis) entry += index[axis] * window.table_stride[axis];
    const int channel = minimum(maximum(index[Axes], 0), window.last_channel);
    const Word<T>* start = reinterpret_cast<const Word<T>*>(window.rows[entry]) +
                           channel * window.pitch + window.columns[window.own_column + dx];
    if constexpr (Streams && Kind != StripKind::scattered)
      for (std::size_t line = 0; line < N * sizeof(T); line += 64)
        detail::prefetch(start + first, line + 1024);
    if constexpr (Kind != StripKind::scattered) return load<N>(start + first);
    const int leftmost = tile.xs[0];
    return to<Word<T>>(
        gather_near(start + leftmost, tile.xs[tile.samples - 1] - leftmost + 1, x() - leftmost));
  }

  // The pixels at (x + dx, other coordinates..., channel), the edge repeated.
  template <class T, int Axes, class... Index>
  PERFORATE_INLINE Vec<Word<T>, N> read_row(const Stored<T, Axes>& image, int dx,
                                            Index... rest) const {
    const Word<T>* pixels = image.row(rest...);
    const int* xs = tile.xs + first;
    const long long start = static_cast<long long>(xs[0]) + dx;
    if (Kind != StripKind::scattered && xs[N - 1] - xs[0] == N - 1 && count() == N && start >= 0 &&
        start + N <= image.width())
      return load<N>(pixels + start);
    return to<Word<T>>(image.in_row(pixels, x() + dx));
  }

  template <class T>
  PERFORATE_INLINE Vec<Word<T>, N> read_row(const StoredView<T>& view, int dx, int y, int c) const {
    return to<Word<T>>(view.clamped(x() + dx, y, c));
  }

  // A channel that does not exist reads as zero and is not stored: the access is under a condition.
  template <class T>
  PERFORATE_INLINE Vec<Word<T>, N> own(TargetKey<T> key, int channel) const {
    return exists(key, channel) ? load<N>(start(key, channel)) : Vec<Word<T>, N>{};
  }

  template <class T>
  Vec<Word<T>, N> own(TargetKey<T> key, const Vec<int, N>& channels,
                      const Vec<bool, N>& mask) const {
    Vec<Word<T>, N> pixels{};
    for (const auto [channel, lanes] : values_of(channels, mask))
      where(lanes, pixels) = own(key, channel);
    return pixels;
  }

  template <class T>
  PERFORATE_INLINE void write(TargetKey<T> key, int channel,
                              const simd::Like<Vec<Word<T>, N>>& pixels) const {
    if (!exists(key, channel)) return simd::keep_in_use(pixels);
    mark(key, channel);
    for (std::size_t line = 0; line < N * sizeof(T); line += 64)
      detail::prefetch(start(key, channel), line + 512);
    store(start(key, channel), pixels);
  }

  template <class T>
  PERFORATE_INLINE void write(TargetKey<T> key, int channel,
                              const simd::Like<Vec<Word<T>, N>>& pixels,
                              const Vec<bool, N>& mask) const {
    write(key, channel, select(mask, pixels, own(key, channel)));
  }

  // For code that runs lane by lane.
  template <class T>
  T& pixel(TargetKey<T> key, int lane, int channel) const {
    mark(key, channel);
    return reinterpret_cast<T*>(start(key, channel))[lane];
  }

 private:
  template <class T>
  PERFORATE_INLINE bool exists(TargetKey<T> key, int channel) const {
    return static_cast<unsigned>(channel) < static_cast<unsigned>(tile.targets[key.index].channels);
  }

  template <class T>
  PERFORATE_INLINE Word<T>* start(TargetKey<T> key, int channel) const {
    const TargetRows& target = tile.targets[key.index];
    return reinterpret_cast<Word<T>*>(target.first_row) +
           (row * target.row_stride + channel * target.pitch + first);
  }

  template <class T>
  PERFORATE_INLINE void mark(TargetKey<T> key, int channel) const {
    bool* written = tile.targets[key.index].written;
    if (written != nullptr && !__atomic_load_n(written + channel, __ATOMIC_RELAXED))
      __atomic_store_n(written + channel, true, __ATOMIC_RELAXED);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
