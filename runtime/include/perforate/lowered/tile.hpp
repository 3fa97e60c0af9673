// What the body of a lowered stage sees: strips of pixels, windows to read and targets to write.
#pragma once

#include "perforate/detail/simd.hpp"
#include "perforate/lowered/lanes.hpp"
#include "perforate/stage/tile.hpp"

namespace perforate::lowered::inline PERFORATE_ISA {

// Pixels of one row, computed together. Lanes from `count` on repeat the last x.
struct Strip {
  const int* xs;
  int first;  // among the row's samples
  int count;
  int row;  // within the tile
  int y;

  int x(int lane) const { return xs[lane]; }
};

// Every offset within the footprint is there, and the channel is clamped, so a read may be made
// ahead of its condition.
template <class T, int Axes>
class Window {
 public:
  explicit Window(const engine::WindowRows& rows) : data_(rows) {}

  // The strip's pixels at (offsets..., channel).
  template <class... Index>
  [[gnu::always_inline]] const T* at(const Strip& strip, Index... index) const {
    return start(strip, {static_cast<int>(index)...}) + strip.first;
  }

  // The same for a strip of scattered samples.
  template <class... Index>
  [[gnu::always_inline]] Lanes<T, kScatteredLanes> gather(const Strip& strip,
                                                          Index... index) const {
    return pick(start(strip, {static_cast<int>(index)...}), strip.xs);
  }

  template <class... Index>
  [[gnu::always_inline]] const T& gather_one(const Strip& strip, int lane, Index... index) const {
    return start(strip, {static_cast<int>(index)...})[strip.x(lane)];
  }

 private:
  [[gnu::always_inline]] const T* start(const Strip& strip, const int (&index)[Axes + 1]) const {
    std::ptrdiff_t entry = data_.first_row + strip.row * data_.rows_per_tile_row;
    if constexpr (Axes > 1) entry += index[1];
    for (int axis = 2; axis < Axes; ++axis) entry += index[axis] * data_.table_stride[axis];
    const int channel = detail::clamp(index[Axes], 0, data_.channels - 1);
    return reinterpret_cast<const T*>(data_.rows[entry]) + channel * data_.pitch +
           data_.columns[std::ptrdiff_t{data_.first_column} + index[0]];
  }

  // Samples lie close together, so a few loads and permutes beat a gather instruction.
  [[gnu::always_inline]] static Lanes<T, kScatteredLanes> pick(const T* row, const int* xs) {
    Lanes<T, kScatteredLanes> picked;
    constexpr int kSize = detail::kVectorSize<int>;
    if constexpr (sizeof(T) == sizeof(int) && kSize >= 8) {
      using Vector = detail::Vector<int>;
      if (xs[kScatteredLanes - 1] - xs[0] < 12 * kScatteredLanes) {
        for (int lane = 0; lane < kScatteredLanes; lane += kSize) {
          const auto wanted = detail::load<Vector>(xs + lane);
          Vector found{};
          for (int x = xs[lane] & -kSize; x <= xs[lane + kSize - 1]; x += kSize)
            found = wanted >= x ? detail::permute(detail::load<Vector>(row + x), wanted) : found;
          detail::store(&picked[lane], found);
        }
        return picked;
      }
    }
    for (int lane = 0; lane < kScatteredLanes; ++lane) picked[lane] = row[xs[lane]];
    return picked;
  }

  engine::WindowRows data_;
};

// Where the stage's own pixels go.
template <class T>
class Target {
 public:
  explicit Target(const engine::TargetRows& rows) : data_(rows) {}

  template <int Count = kLanes>
  [[gnu::always_inline]] Lanes<T, Count> blank() const {
    return {};
  }

  // A channel that does not exist reads as zero and is not stored: the access is under a condition.
  template <int Count = kLanes>
  [[gnu::always_inline]] Lanes<T, Count> load(const Strip& strip, int channel) const {
    Lanes<T, Count> pixels{};
    if (exists(channel)) std::memcpy(&pixels, start(strip, channel), sizeof pixels.values);
    return pixels;
  }

  template <int Count>
  [[gnu::always_inline]] void store(const Strip& strip, int channel,
                                    const Lanes<T, Count>& pixels) const {
    if (!exists(channel)) return;
    mark(channel);
    for (std::size_t line = 0; line < sizeof pixels; line += 64)
      detail::prefetch(start(strip, channel), line + 2 * sizeof pixels);
    std::memcpy(start(strip, channel), &pixels, sizeof pixels.values);
  }

  T& pixel(const Strip& strip, int lane, int channel) const {
    mark(channel);
    return start(strip, channel)[lane];
  }

 private:
  bool exists(int channel) const { return channel >= 0 && channel < data_.channels; }

  T* start(const Strip& strip, int channel) const {
    return reinterpret_cast<T*>(data_.first_row) +
           (strip.row * data_.row_stride + channel * data_.pitch + strip.first);
  }

  void mark(int channel) const {
    if (data_.written != nullptr && !__atomic_load_n(data_.written + channel, __ATOMIC_RELAXED))
      __atomic_store_n(data_.written + channel, true, __ATOMIC_RELAXED);
  }

  engine::TargetRows data_;
};

// A few rows of samples. Strips come column by column, so that the rows which vertical taps share
// stay in the first-level cache.
struct Tile : engine::Tile {
  struct End {};

  struct Iterator {
    const Tile& tile;
    int first = tile.first_sample;
    int row = 0;

    Strip operator*() const {
      // The edge lane follows the others at once, or starts a strip.
      const int end =
          tile.edge_lane <= detail::max(tile.samples, first) ? tile.lanes_used() : tile.samples;
      return {tile.xs + first, first, detail::min(tile.lanes, end - first), row,
              tile.origin[1] + row * tile.row_step};
    }
    void operator++() {
      if (++row < tile.rows) return;
      row = 0;
      first = tile.strip_after(first, tile.lanes);
    }
    bool operator!=(End) const { return first < tile.lanes_used(); }
  };

  Tile(const engine::Tile& tile)
      : engine::Tile(tile), lanes(tile.scattered ? kScatteredLanes : kLanes) {}

  int lanes;

  Iterator begin() const { return {*this}; }
  End end() const { return {}; }

  template <class T, int Axes>
  Window<T, Axes> operator[](engine::WindowKey<T, Axes> key) const {
    return Window<T, Axes>(windows[key.index]);
  }

  template <class T>
  Target<T> operator[](engine::TargetKey<T> key) const {
    return Target<T>(targets[key.index]);
  }
};

}  // namespace perforate::lowered::inline PERFORATE_ISA
