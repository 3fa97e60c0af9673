// What the body of a stage is given: a few rows of samples, windows to read and targets to write.
#ifndef PERFORATE_STAGE_TILE_HPP
#define PERFORATE_STAGE_TILE_HPP

#include "perforate/each.hpp"
#include "perforate/rows/window_rows.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// A scattered tile is padded to this many samples, and a regular one to detail::kRowQuantum.
inline constexpr int kScatteredQuantum = 32;

// Sample n of the tile's row r, in channel c, is pixel r * row_stride + c * pitch + n.
struct TargetRows {
  std::byte* first_row;
  int row_stride;
  int pitch;
  int channels;
  bool* written;  // by channel; null if nobody asks
};

// What Stage hands out for an image: an index into a tile's windows, or into its targets.
template <class T, int Axes>
struct WindowKey {
  int index;
};

template <class T>
struct TargetKey {
  int index;
};

// The padding of a row may be read and written like its samples.
struct Tile {
  const WindowRows* windows;
  const TargetRows* targets;
  const int* xs;  // of the samples, ascending; the padding repeats the last or the edge
  int samples;    // in each row
  const detail::Coordinates& origin;  // of the first row, on the axes after x
  int rows;
  int row_step;  // in y
  int channel_limit;
  bool scattered;
  bool* failed;
  int first_sample = 0;  // a multiple of kRowQuantum; those before it are not part of the tile
  int edge_lane = -1;    // a lane of the padding that holds one more sample: the last column

  // Strips of `lanes` run from first_sample while they start below lanes_used().
  [[gnu::always_inline]] int lanes_used() const { return detail::max(samples, edge_lane + 1); }
  [[gnu::always_inline]] int strip_after(int first, int lanes) const {
    return first + lanes < samples ? first + lanes
                                   : detail::max(first + lanes, edge_lane / lanes * lanes);
  }

  // Gives up, in a stage that may fail. The body goes on, and its results are dropped.
  void fail() const { __atomic_store_n(failed, true, __ATOMIC_RELAXED); }

  // A colour loop, less the channels that the plan copies from the guide.
  Range computed(Range channels) const {
    return {channels.first, detail::min(channels.last, channel_limit)};
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
