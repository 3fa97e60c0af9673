// Images whose channels a stage reads or adds to together, at any place in each lane.
#ifndef PERFORATE_STAGE_CELLS_HPP
#define PERFORATE_STAGE_CELLS_HPP

#include "perforate/rows/view_rows.hpp"
#include "perforate/stage/set_up.hpp"
#include "perforate/vectors/cells.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Where the pixels of an image lie when each has its channels side by side.
template <int Axes>
struct CellLayout {
  int last[Axes];
  int steps[Axes];

  static CellLayout of(const Shape& shape, int cell_size) {
    CellLayout layout{};
    for (int axis = 0, step = cell_size; axis < Axes; step *= shape.extent[axis++]) {
      layout.last[axis] = shape.extent[axis] - 1;
      layout.steps[axis] = step;
    }
    return layout;
  }

  // Each index is an int or a vector, and is kept inside the image.
  template <int N, class... Index>
  PERFORATE_INLINE Vec<int, N> offset(const Index&... index) const {
    int axis = -1;
    Vec<int, N> sum = 0;
    ((++axis, sum = sum + minimum(maximum(index, 0), last[axis]) * steps[axis]), ...);
    return sum;
  }
};

inline bool fits_cells(const Shape& shape) {
  return 1LL * kCellSize * shape.padded_width() * (shape.rows + 1) < INT_MAX;
}

// `Planes` reads the image a channel at a time. That is what is done if there are no cells.
template <class T, int Axes, class Planes>
class Cells {
 public:
  Cells(const Planes& planes, int channels) : planes_(planes), channels_(channels) {}

  void use(const T* data, int size, int origin, const CellLayout<Axes>& layout) {
    data_ = data;
    last_ = static_cast<unsigned>(size - kCellSize);
    origin_ = origin;
    layout_ = layout;
  }

  template <int N, class... Index>
  PERFORATE_INLINE Cell<T, N> at(const Index&... index) const {
    const Vec<int, N> offset = layout_.template offset<N>(index...) + origin_;
    // The last pixel of a view may have no fourth value.
    if (data_ != nullptr && !any(bits_as<unsigned>(offset) > last_))
      return Cell<T, N>::at(data_, offset);
    return from_planes<N>(Vec<int, N>(index)...);
  }

 private:
  template <int N, class... Index>
  [[gnu::noinline]] Cell<T, N> from_planes(Index... index) const {
    Cell<T, N> cell{};
    for (int c = 0; c < channels_; ++c) cell.set(c, planes_.clamped(index..., c));
    return cell;
  }

  Planes planes_;
  int channels_;
  const T* data_ = nullptr;
  unsigned last_ = 0;
  int origin_ = 0;
  CellLayout<Axes> layout_{};
};

// Each row may overshoot into the next, and the last by 64 pixels.
template <class T>
[[gnu::noinline]] void interleave_into(const RawPixels& image, int channels, T* cells) {
  constexpr int kLanes = kLanesOf<1>;
  const Shape& shape = image.shape;
  for (int row = 0; row < shape.rows; ++row, cells += kCellSize * shape.width()) {
    const T* planes[kCellSize];
    for (int c = 0; c < kCellSize; ++c)
      planes[c] = reinterpret_cast<const T*>(image.bytes(row, detail::min(c, channels - 1)));
    for (int x = 0; x < shape.width(); x += kLanes) {
      if constexpr (sizeof(T) == 1) {
        const auto at = [&](int c) { return to<unsigned>(load<kLanes>(planes[c] + x)) << 8 * c; };
        store(reinterpret_cast<unsigned*>(cells) + x, at(0) | at(1) | at(2) | at(3));
      } else {
        Vec<T, kLanes> pixels[] = {load<kLanes>(planes[0] + x), load<kLanes>(planes[1] + x),
                                   load<kLanes>(planes[2] + x), load<kLanes>(planes[3] + x)};
        simd::transpose(pixels);
#pragma GCC unroll 16
        for (int lane = 0; lane < kLanes; ++lane)
          std::memcpy(cells + kCellSize * (x + lane),
                      reinterpret_cast<const T*>(&pixels[lane % 4]) + lane / 4 * 4,
                      kCellSize * sizeof(T));
      }
    }
  }
}

// For a body that reads so many pixels of the image for each of its own, in channels below `used`.
template <class Runner, class Picture>
auto cells(Runner& stage, const Picture& picture, int taps, int used = INT_MAX) {
  using T = std::remove_const_t<typename Picture::value_type>;
  constexpr int kAxes = Picture::dimensions - 1;
  const auto planes = stored(stage, picture);
  const RawPixels& image = stage.reads(picture);
  const Shape& shape = image.shape;
  const int channels = detail::min(shape.channels, used);
  stage.expect(channels <= kCellSize);
  Cells<T, kAxes, decltype(planes)> result(planes, channels);
  if (!stage.is_runnable()) return result;
  if constexpr (kAxes == 2) {
    if (const ViewRows* rows = view_of(image)) {
      const Strided& view = rows->memory;
      if (!StoredView<T>::can_read(view)) return result;
      const auto values = [](auto bytes) {
        return static_cast<int>(static_cast<std::ptrdiff_t>(bytes) / std::ptrdiff_t{sizeof(T)});
      };
      if (const int size = values(view.bytes.last - view.bytes.first);
          values(view.steps.c) == 1 && size >= kCellSize)
        result.use(
            reinterpret_cast<const T*>(Strided::pointer(view.bytes.first)), size,
            values(view.origin - view.bytes.first),
            {{view.width - 1, view.height - 1}, {values(view.steps.x), values(view.steps.y)}});
      return result;
    }
  }
  // A copy must be read about twice over to pay.
  if (channels < 2 || !fits_cells(shape) ||
      stage.samples_computed() * taps < 1.5 * shape.width() * shape.rows)
    return result;
  const int size = kCellSize * shape.width() * shape.rows;
  T* const copy = stage
                      .template keep<detail::Buffer<T>>(
                          static_cast<std::size_t>(size + kCellSize * detail::kRowQuantum))
                      .data();
  interleave_into(image, channels, copy);
  result.use(copy, size, 0, CellLayout<kAxes>::of(shape, kCellSize));
  return result;
}

// What a stage adds to an image, anywhere in it. The sums are kept aside until the stage has run.
template <class T, int Axes>
class Bins {
  using Sum = simd::Wrapping<T>;

 public:
  template <class Runner>
  Bins(Runner& stage, Image<T, Axes + 1>& image)
      : image_(image.pixels()), cell_size_(image.channels() == 1 ? 1 : kCellSize) {
    const Shape& shape = image_.shape;
    stage.adds_to(image_);
    stage.expect(!shape.empty() && shape.channels <= kCellSize && fits_cells(shape));
    if (!stage.is_runnable()) return;
    layout_ = CellLayout<Axes>::of(shape, cell_size_);
    idle_ = cell_size_ * shape.width() * shape.rows;
    sums_ = detail::Buffer<Sum>(idle_ + 2 * kCellSize);
    std::memset(sums_.data(), 0, sizeof(Sum) * (idle_ + 2 * kCellSize));
  }

  template <int N, class... Index>
  PERFORATE_INLINE Vec<int, N> place(const Vec<bool, N>& mask, const Index&... index) const {
    return select(mask, layout_.template offset<N>(index...), idle_);
  }

  template <int N, class Channel>
  PERFORATE_INLINE void add(const Vec<int, N>& place, const Channel& channel,
                            const simd::Like<Vec<T, N>>& values) const {
    Sum* const sums = sums_.data();
    Sum terms[N];
    store(terms, bits_as<Sum>(values));
    in_turns<N>(place + (channel & (kCellSize - 1)),
                [&](int offset, int lane) { sums[offset] += terms[lane]; });
  }

  // To the first four channels; those that do not exist get zeros.
  template <int N>
  PERFORATE_INLINE void add(const Vec<int, N>& place, const simd::Like<Vec<T, N>>& a,
                            const simd::Like<Vec<T, N>>& b, const simd::Like<Vec<T, N>>& c,
                            const simd::Like<Vec<T, N>>& d) const {
    constexpr int kLanes = kLanesOf<1>;
    Sum planes[kCellSize][N];
    store(planes[0], bits_as<Sum>(a));
    store(planes[1], bits_as<Sum>(b));
    store(planes[2], bits_as<Sum>(c));
    store(planes[3], bits_as<Sum>(d));
    // The cell of lane i is then in plane i % 4, at the first lane of its four.
#pragma GCC unroll 4
    for (int x = 0; x < N; x += kLanes) {
      Vec<Sum, kLanes> cells[] = {load<kLanes>(planes[0] + x), load<kLanes>(planes[1] + x),
                                  load<kLanes>(planes[2] + x), load<kLanes>(planes[3] + x)};
      simd::transpose(cells);
#pragma GCC unroll 4
      for (int k = 0; k < kCellSize; ++k) store(planes[k] + x, cells[k]);
    }
    Sum* const sums = sums_.data();
    in_turns<N>(place, [&](int offset, int lane) {
      store(sums + offset,
            load<kCellSize>(sums + offset) + load<kCellSize>(planes[lane % 4] + lane / 4 * 4));
    });
  }

  [[gnu::noinline]] void commit() const {
    const Shape& shape = image_.shape;
    const Sum* sums = sums_.data();
    for (int row = 0; row < shape.rows; ++row, sums += cell_size_ * shape.width())
      for (int c = 0; c < shape.channels; ++c) {
        Sum* const pixels = reinterpret_cast<Sum*>(image_.bytes(row, c));
        for (int x = 0; x < shape.width(); ++x) pixels[x] += sums[x * cell_size_ + c];
      }
  }

 private:
  // Neighbours mostly add to the same place, and each would wait for the one before. So the
  // quarters of a strip take turns.
  template <int N, class Add>
  PERFORATE_INLINE static void in_turns(const Vec<int, N>& place, const Add& add) {
    alignas(Vec<int, N>) int offsets[N];
    store(offsets, place);
    __asm__("" : "+m"(offsets));
#pragma GCC unroll 16
    for (int lane = 0; lane < N / 4; ++lane) {
#pragma GCC unroll 4
      for (int quarter = 0; quarter < N; quarter += N / 4)
        add(offsets[quarter + lane], quarter + lane);
    }
  }

  RawPixels& image_;
  int cell_size_;
  int idle_ = 0;  // where lanes without a pixel add
  CellLayout<Axes> layout_{};
  detail::Buffer<Sum> sums_;
};

template <class Runner, class T, int N>
Bins<T, N - 1>& bins(Runner& stage, Image<T, N>& image) {
  return stage.template keep<Bins<T, N - 1>>(stage, image);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
