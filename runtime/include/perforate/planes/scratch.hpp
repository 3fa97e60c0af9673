// Pooled working planes, and the ways to index them that several passes need.
#ifndef PERFORATE_PLANES_SCRATCH_HPP
#define PERFORATE_PLANES_SCRATCH_HPP

#include <cstddef>
#include <cstring>

#include "perforate/detail/buffer.hpp"
#include "perforate/detail/plane.hpp"
#include "perforate/planes/vectors.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

using detail::Buffer;
using detail::Plane;
using Mask = Plane<const std::uint8_t>;

// An uninitialised plane whose rows may also be used `margin` pixels past either end.
template <class T>
class Scratch : public Plane<T> {
 public:
  Scratch(int columns, int rows, int channel_count = 1, int margin = 0) {
    margin = round_up(margin, detail::kAlignment / sizeof(T));
    this->width = columns;
    this->height = rows;
    this->channels = channel_count;
    this->pitch = round_up(columns, detail::kRowQuantum) + 2 * margin;
    this->row_stride = this->pitch * channel_count;
    size_ = static_cast<std::size_t>(this->row_stride) * rows;
    storage_ = Buffer<T>(size_);
    this->data = storage_.data() + margin;
  }

  void clear() { std::memset(storage_.data(), 0, size_ * sizeof(T)); }

 private:
  Buffer<T> storage_;
  std::size_t size_;
};

// Repeats the end pixels of a row that has a margin of at least kWidth, over all of its padding.
template <class T>
[[gnu::always_inline]] inline void repeat_edges(T* row, int width) {
  store(row - kWidth, splat(row[0]));
  store(row + round_up(width, kWidth), splat(row[width - 1]));
  store(row + width, splat(row[width - 1]));
}

// The rows around one row of a plane, edges repeated, for stencils that move down the plane.
class Neighbourhood {
 public:
  Neighbourhood(Plane<const float> source, int radius)
      : source_(source), radius_(radius), ring_(source.width, kRing, source.channels, kWidth) {}

  void move_to(int y) {
    y_ = y;
    for (copied_ = max(copied_, y - radius_); copied_ <= min(y + radius_, source_.height - 1);
         ++copied_)
      for (int c = 0; c < source_.channels; ++c) {
        float* to = ring_.row(copied_ % kRing, c);
        std::memcpy(to, source_.row(copied_, c), source_.width * sizeof(float));
        repeat_edges(to, source_.width);
      }
  }

  const float* row(int dy, int channel) const {
    return ring_.row(clamp(y_ + dy, 0, source_.height - 1) % kRing, channel);
  }

 private:
  static constexpr int kRing = 5;  // enough for a radius of 2

  Plane<const float> source_;
  int radius_;
  Scratch<float> ring_;
  int y_ = 0;
  int copied_ = 0;
};

// Spreads a compact row over full-size columns: column x reads element (x + shift) / step, or the
// last one. The compact row must be readable for kWidth elements past its end.
class Spread {
 public:
  Spread(int width, int step, int shift) : element_(round_up(width, kWidth)) {
    const int last = ceil_div(width, step) - 1;
    for (int x = 0; x < round_up(width, kWidth); ++x) element_[x] = min((x + shift) / step, last);
  }

  // For the vector of columns at x.
  struct Window {
    int first;
    Ints offsets;

    template <class T>
    [[gnu::always_inline]] auto operator()(const T* compact) const {
      return permute(load(compact + first), offsets);
    }
  };

  [[gnu::always_inline]] Window at(int x) const {
    return {element_[x], load(&element_[x]) - element_[x]};
  }

 private:
  Buffer<std::int32_t> element_;
};

// Calls pass(part, std::integral_constant<int, its channel count>) for parts of 3 and 1 channels,
// which keeps a pass's state in registers.
template <class Pass>
void for_channel_groups(Plane<float> image, Pass pass) {
  int c = 0;
  for (; c + 3 <= image.channels; c += 3)
    pass(image.channel_range(c, 3), std::integral_constant<int, 3>());
  for (; c < image.channels; ++c) pass(image.channel_range(c, 1), std::integral_constant<int, 1>());
}

template <class T>
bool is_empty(const Plane<T>& plane) {
  return plane.width <= 0 || plane.height <= 0 || plane.channels <= 0;
}

inline void set_all(Plane<std::uint8_t> mask) {
  for (int y = 0; y < mask.height; ++y) std::memset(mask.row(y), 1, mask.width);
}

// A fixed, evenly scattered choice of rows: one from each run of `every`.
inline int scattered_row(int run, int every, int height) {
  const unsigned offset =
      (static_cast<unsigned>(run) * 0x9E3779B9U >> 16) % static_cast<unsigned>(every);
  return min(run * every + static_cast<int>(offset), height - 1);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
