// A coarse image of three axes that a strip reads in one row and a few columns, at any depth, as in
// slicing a grid. Each column's depths then fill a register or two, and a permute reads them.
#ifndef PERFORATE_STAGE_STACKS_HPP
#define PERFORATE_STAGE_STACKS_HPP

#include "perforate/stage/cells.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// `Otherwise` reads an image that is too deep or too fine for this.
template <class Otherwise>
class Stacks {
 public:
  static constexpr int kShallow = 16;
  static constexpr int kDeep = 32;

  explicit Stacks(const Otherwise& otherwise) : otherwise_(otherwise) {}

  template <class Runner>
  [[gnu::noinline]] void fill(Runner& stage, const RawPixels& image, int channels) {
    const Shape& shape = image.shape;
    for (int axis = 0; axis < 3; ++axis) last_[axis] = shape.extent[axis] - 1;
    depth_ = shape.extent[2] <= kShallow ? kShallow : kDeep;
    const std::ptrdiff_t column = kCellSize * depth_;
    float* const stacks = stage
                              .template keep<detail::Buffer<float>>(static_cast<std::size_t>(
                                  column * shape.width() * shape.extent[1]))
                              .data();
    for (int y = 0; y <= last_[1]; ++y) {
      float* const row = stacks + column * shape.width() * y;
      for (int z = 0; z <= last_[2]; ++z)
        for (int c = 0; c < channels; ++c) {
          const auto* pixels =
              reinterpret_cast<const float*>(image.bytes(shape.row_index({{0, y, z}}), c));
          for (int x = 0; x < shape.width(); ++x) row[x * column + c * depth_ + z] = pixels[x];
        }
    }
    stacks_ = stacks;
  }

  template <int N>
  PERFORATE_INLINE Cell<float, N> at(const simd::Like<Vec<int, N>>& x, int y,
                                     const simd::Like<Vec<int, N>>& z) const {
    if (__builtin_expect(stacks_ == nullptr, false)) return from_cells<N>(x, y, z);
    const float* const row =
        stacks_ + std::ptrdiff_t{inside(y, 1)} * (last_[0] + 1) * kCellSize * depth_;
    return depth_ == kShallow ? from_row<kShallow>(row, inside(x, 0), inside(z, 2))
                              : from_row<kDeep>(row, inside(x, 0), inside(z, 2));
  }

 private:
  template <class Index>
  PERFORATE_INLINE Index inside(const Index& index, int axis) const {
    return minimum(maximum(index, 0), last_[axis]);
  }

  template <int Depth, int N>
  PERFORATE_INLINE static Vec<float, N> at_depth(const float* stack, const Vec<int, N>& z) {
    if constexpr (Depth == N)
      return Vec<float, N>::of(detail::permute(load<N>(stack).native, z.native));
    else
      return look_up<Depth>(stack, z, true);
  }

  template <int Depth, int N>
  PERFORATE_INLINE static Cell<float, N> from_row(const float* row, const Vec<int, N>& x,
                                                  const Vec<int, N>& z) {
    Cell<float, N> cell{};
    if constexpr (Vec<float, N>::kWhole) {
      // Columns mostly rise along the strip.
      int first = x.native[0];
      int last = x.native[N - 1];
      if (__builtin_expect(any(x < first || x > last), false)) {
        first = lowest(x, true);
        last = highest(x, true);
      }
      const float* stack = row + std::ptrdiff_t{first} * kCellSize * Depth;
#pragma GCC unroll 4
      for (int c = 0; c < kCellSize; ++c) cell.channels[c] = at_depth<Depth>(stack + c * Depth, z);
#pragma GCC unroll 1
      for (int column = first + 1; column <= last; ++column) {
        stack += kCellSize * Depth;
#pragma GCC unroll 4
        for (int c = 0; c < kCellSize; ++c)
          where(x == column, cell.channels[c]) = at_depth<Depth>(stack + c * Depth, z);
      }
    } else {
      const auto low = from_row<Depth>(row, x.low, z.low);
      const auto high = from_row<Depth>(row, x.high, z.high);
#pragma GCC unroll 4
      for (int c = 0; c < kCellSize; ++c)
        cell.channels[c] = Vec<float, N>::of(low.channels[c], high.channels[c]);
    }
    return cell;
  }

  template <int N>
  [[gnu::noinline]] Cell<float, N> from_cells(Vec<int, N> x, int y, Vec<int, N> z) const {
    return otherwise_.template at<N>(x, y, z);
  }

  Otherwise otherwise_;
  const float* stacks_ = nullptr;
  int last_[3] = {};
  int depth_ = 0;
};

// As `cells`.
template <class Runner>
auto stacks(Runner& stage, const Image<float, 4>& picture, int taps, int used = INT_MAX) {
  constexpr int kFewestSamplesInColumn = 6;
  using Result = Stacks<decltype(cells(stage, picture, taps))>;
  const RawPixels& image = stage.reads(picture);
  const Shape& shape = image.shape;
  const bool pays =
      simd::kPermutes<float, Result::kDeep> && stage.is_runnable() &&
      shape.extent[2] <= Result::kDeep &&
      stage.samples_computed() >
          1.0 * kFewestSamplesInColumn * kFewestSamplesInColumn * shape.width() * shape.extent[1];
  Result result(cells(stage, picture, pays ? 0 : taps, used));
  if (pays && stage.is_runnable()) result.fill(stage, image, detail::min(shape.channels, used));
  return result;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
