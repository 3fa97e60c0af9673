// Medians and other ranks of a window, a tile of rows at a time.
#ifndef PERFORATE_FILTERS_RANKS_HPP
#define PERFORATE_FILTERS_RANKS_HPP

#include "perforate/filters/filter.hpp"
#include "perforate/filters/network.hpp"
#include "perforate/rows/span.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

inline constexpr int kRankTileRows = 16;

// Lines that follow each other, where in them each column of the window starts, and the results.
struct RankSweep {
  const std::byte* lines;
  std::ptrdiff_t line_stride;
  const std::ptrdiff_t* places;
  std::byte* out;
  std::ptrdiff_t out_stride;
  int count;
};

constexpr int windows_at_once(int height) {
  return height >= 12 ? 8 : height >= 5 ? 4 : height >= 2 ? 2 : 1;
}

template <class T, int Side>
[[gnu::noinline]] void square_medians(const RankSweep& given) {
  constexpr Selection kShape{Side, Side, windows_at_once(Side), Side * Side / 2};
  constexpr int kStep = simd::kPerRegister<T>;
  constexpr int kRows = kRankTileRows + Side - 1;
  const RankSweep sweep = given;
  std::ptrdiff_t places[Side];
  for (int tap = 0; tap < Side; ++tap) places[tap] = sweep.places[tap];
  for (std::ptrdiff_t x = 0; x < sweep.count * std::ptrdiff_t{sizeof(T)};
       x += simd::kRegisterBytes) {
    Vec<T, kStep> sorted[kRows * Side];
#pragma GCC unroll 1
    for (int row = 0; row < kRows; ++row) {
      Vec<T, kStep> values[Side];
#pragma GCC unroll 16
      for (int tap = 0; tap < Side; ++tap)
        values[tap] = load<kStep>(
            reinterpret_cast<const T*>(sweep.lines + row * sweep.line_stride + places[tap] + x));
      sort<Side>(values);
#pragma GCC unroll 16
      for (int tap = 0; tap < Side; ++tap) sorted[row * Side + tap] = values[tap];
    }
#pragma GCC unroll 1
    for (int row = 0; row < kRankTileRows; row += kShape.outputs)
      select_compiled<T, kShape>(sorted + row * Side, sweep.out + row * sweep.out_stride + x,
                                 sweep.out_stride);
  }
}

struct Ranks {
  Neighbourhood window;
  List<int> ranks;                               // by the number of taps that are inside
  void (*compiled)(const RankSweep&) = nullptr;  // for the median of a square of this size
};

template <class T>
class RankReader final : public FilterReader {
 public:
  RankReader(const Ranks& filter, const RowLayout& layout)
      : FilterReader(filter.window.shape, sizeof(T), arrange<T>, layout, Takes::any_columns),
        filter_(filter),
        window_(filter.window),
        kernel_(window_.kernel),
        step_(row_step(kernel_)),
        height_((kernel_.ys().size() - 1) / step_ + 1),
        source_(*window_.source, channels(), window_.ys, step_ * (kRankTileRows + height_), true,
                Filling()),
        margins_(window_.xs, window_.source->shape.padded_width(), sizeof(T),
                 2 * detail::kRowQuantum, Filling()),
        phases_(columns(), kernel_.xs().size(), sizeof(T), arrange<T>),
        out_stride_(columns().padded() * std::ptrdiff_t{sizeof(T)}),
        results_(out_stride_ * kRankTileRows * channels() * step_),
        first_rows_(step_),
        rows_(step_ * (kRankTileRows + height_)) {
    for (int& row : first_rows_) row = -1;
    for (int row = 0; row < kRankTileRows + height_ - 1; ++row) wanted_.add(row * step_);
    for (const int dx : kernel_.offsets(&Kernel::Tap::dx))
      places_.add(phases_.place(dx - kernel_.xs().first));
    lines_ = zeroed(margins_.bytes() * static_cast<int>(wanted_.size()));
    if (columns().stride > 1)
      split_lines_ = zeroed(phases_.bytes() * static_cast<int>(wanted_.size()));
    for (int k = 0; k < columns().count; ++k) {
      const int x = columns().first + k * columns().stride;
      if (!window_.xs.is_inside({x + kernel_.xs().first, x + kernel_.xs().last}))
        rim_columns_.add(k);
    }
    if (columns().with_last) rim_columns_.add(columns().count);
    is_rectangle_ = is_rectangle(kernel_);
  }

  // Whether every column has a tap in every row, and the rows are evenly spaced.
  static bool is_rectangle(const Kernel& kernel) {
    for (const double uses : kernel.table())
      if (uses > 1) return false;
    const int height = (kernel.ys().size() - 1) / row_step(kernel) + 1;
    return static_cast<int>(kernel.offsets(&Kernel::Tap::dx).size()) * height == kernel.count();
  }

 private:
  static constexpr int kLanes = detail::min(2 * simd::kPerRegister<T>, detail::kRowQuantum);
  using Values = Vec<T, kLanes>;

  struct Machine {
    Machine(const Selection& shape, int inputs)
        : network(shape), values(network.slots() + inputs) {}

    Values* inputs() const { return values.data() + network.slots(); }

    InterpretedNetwork network;
    detail::Buffer<Values> values;
  };

  static int row_step(const Kernel& kernel) {
    long long step = 0;
    for (const Kernel::Tap& tap : kernel.taps()) step = gcd(step, tap.dy - kernel.ys().first);
    return detail::max(static_cast<int>(step), 1);
  }

  // A window whose rows lie n apart shares them with those n rows away, so there are n tiles.
  void compute(int y, std::byte* out, std::ptrdiff_t channel_bytes) override {
    const int phase = y % step_;
    std::byte* const tile = results_.data() + phase * channels() * kRankTileRows * out_stride_;
    int& first = first_rows_[phase];
    if (first < 0 || y < first || y >= first + step_ * kRankTileRows) {
      first = y;
      source_.find(y + kernel_.ys().first, wanted_, rows_.data());
      for (int c = 0; c < channels(); ++c)
        compute_tile(y, c, tile + c * kRankTileRows * out_stride_);
    }
    for (int c = 0; c < channels(); ++c)
      std::memcpy(out + c * channel_bytes,
                  tile + (c * kRankTileRows + (y - first) / step_) * out_stride_, out_stride_);
  }

  void compute_tile(int y, int channel, std::byte* out) {
    const std::ptrdiff_t start = margins_.offset_of(columns().first + kernel_.xs().first);
    const auto count = static_cast<int>(wanted_.size());
    for (int row = 0; row < count; ++row)
      std::memcpy(line(row) + margins_.origin(),
                  rows_[wanted_[row]] + channel * source_.channel_bytes(),
                  window_.source->shape.padded_width() * sizeof(T));
    margins_.complete(line(0), count);
    RankSweep sweep{line(0) + start, margins_.bytes(),  places_.data(), out,
                    out_stride_,     columns().padded()};
    if (columns().stride > 1) {
      sweep.lines = split_lines_.data();
      sweep.line_stride = phases_.bytes();
      for (int row = 0; row < count; ++row)
        phases_.split(line(row) + start,
                      (columns().count - 1) * columns().stride + kernel_.xs().size(),
                      split_lines_.data() + row * phases_.bytes());
    }
    if (filter_.compiled != nullptr)
      filter_.compiled(sweep);
    else if (is_rectangle_)
      select_in_rectangles(sweep);
    else
      select_in_any_shape(sweep);
    select_on_rim(y, out);
  }

  std::byte* line(int row) const { return lines_.data() + row * margins_.bytes(); }

  static Values values_at(const RankSweep& sweep, int row, std::ptrdiff_t place, int x) {
    return load<kLanes>(reinterpret_cast<const T*>(sweep.lines + row * sweep.line_stride + place) +
                        x);
  }

  // The slots move on with the windows, over the rows that are done with.
  void select_in_rectangles(const RankSweep& sweep) {
    const auto width = static_cast<int>(places_.size());
    const auto rows = static_cast<int>(wanted_.size());
    const Selection shape{width, height_, windows_at_once(height_), filter_.ranks.back()};
    if (!shared_) shared_ = new Machine(shape, rows * width);
    for (int x = 0; x < sweep.count; x += kLanes) {
      for (int row = 0; row < rows; ++row) {
        Values* const values = shared_->inputs() + row * width;
        for (int tap = 0; tap < width; ++tap)
          values[tap] = values_at(sweep, row, sweep.places[tap], x);
        sort(values, width);
      }
      for (int row = 0; row < kRankTileRows; row += shape.outputs)
        shared_->network.run(shared_->values.data() + row * width,
                             sweep.out + row * sweep.out_stride + x * sizeof(T), sweep.out_stride);
    }
  }

  Machine& unshared() {
    if (!unshared_)
      unshared_ = new Machine({1, kernel_.count(), 1, filter_.ranks.back()}, kernel_.count());
    return *unshared_;
  }

  int row_of(const Kernel::Tap& tap) const { return (tap.dy - kernel_.ys().first) / step_; }

  void select_in_any_shape(const RankSweep& sweep) {
    Machine& machine = unshared();
    List<std::ptrdiff_t> places;
    for (const Kernel::Tap& tap : kernel_.taps())
      places.add(row_of(tap) * sweep.line_stride + phases_.place(tap.dx - kernel_.xs().first));
    for (int row = 0; row < kRankTileRows; ++row) {
      for (int x = 0; x < sweep.count; x += kLanes) {
        for (int tap = 0; tap < kernel_.count(); ++tap)
          machine.inputs()[tap] = values_at(sweep, row, places[tap], x);
        machine.network.run(machine.values.data(),
                            sweep.out + row * sweep.out_stride + x * sizeof(T), 0);
      }
    }
  }

  // Pixels whose window is cut off go one to a lane. The taps that they lack become so many least
  // and greatest values that the wanted rank lands where that of a whole window is.
  void select_on_rim(int y, std::byte* out) {
    T* targets[kLanes];
    int lanes = 0;
    const auto flush = [&] {
      T results[kLanes];
      unshared().network.run(unshared().values.data(), reinterpret_cast<std::byte*>(results), 0);
      for (int lane = 0; lane < lanes; ++lane) *targets[lane] = results[lane];
      lanes = 0;
    };
    const int bottom = y + (kRankTileRows - 1) * step_ + kernel_.ys().last;
    if (rim_columns_.empty() && window_.ys.is_inside({y + kernel_.ys().first, bottom})) return;
    for (int row = 0; row < kRankTileRows && y + row * step_ < window_.shape.height(); ++row) {
      const int top = y + row * step_ + kernel_.ys().first;
      const auto add = [&](int k) {
        targets[lanes] = reinterpret_cast<T*>(out + row * out_stride_) + k;
        fill_lane(lanes,
                  detail::min(columns().first + k * columns().stride, window_.shape.width() - 1),
                  y + row * step_, row);
        if (++lanes == kLanes) flush();
      };
      if (window_.ys.is_inside({top, top + kernel_.ys().size()}))
        for (const int k : rim_columns_) add(k);
      else
        for (int k = 0; k < columns().count + columns().with_last; ++k) add(k);
    }
    if (lanes > 0) flush();
  }

  void fill_lane(int lane, int x, int y, int row) {
    Values* const values = unshared().inputs();
    int count = 0;
    for (const Kernel::Tap& tap : kernel_.taps())
      if (window_.xs(x + tap.dx) != Border::kOutside && window_.ys(y + tap.dy) != Border::kOutside)
        values[count++].set(
            lane, detail::load<T>(line(row + row_of(tap)) + margins_.offset_of(x + tap.dx)));
    const int lows = count + filter_.ranks.back() - filter_.ranks[count];
    for (; count < kernel_.count(); ++count)
      values[count].set(lane, count < lows ? simd::kBottom<T> : simd::kTop<T>);
  }

  const Ranks& filter_;
  const Neighbourhood& window_;
  const Kernel& kernel_;
  int step_;
  int height_;
  SourceRows source_;
  Margins margins_;
  Phases phases_;
  std::ptrdiff_t out_stride_;
  detail::Buffer<std::byte> results_;  // by tile, channel and row
  List<int> first_rows_;               // by tile
  List<const std::byte*> rows_;
  List<int> wanted_;
  List<std::ptrdiff_t> places_;
  List<int> rim_columns_;
  detail::Buffer<std::byte> lines_;  // of one channel
  detail::Buffer<std::byte> split_lines_;
  bool is_rectangle_;
  Owned<Machine> shared_;
  Owned<Machine> unshared_;
};

// The medians of squares of these sides run as straight-line code.
template <class T, int... Sides>
class RankRows final : public RowSource {
 public:
  RankRows(Neighbourhood window, List<int> ranks) : filter_{std::move(window), std::move(ranks)} {
    const Kernel& kernel = filter_.window.kernel;
    [[maybe_unused]] const auto width = static_cast<int>(kernel.offsets(&Kernel::Tap::dx).size());
    if (RankReader<T>::is_rectangle(kernel) && filter_.ranks.back() == kernel.count() / 2)
      ((filter_.compiled = width == Sides && kernel.count() == Sides * Sides
                               ? square_medians<T, Sides>
                               : filter_.compiled),
       ...);
  }

  Owned<RowReader> open(const RowLayout& layout) const override {
    return new RankReader<T>(filter_, layout);
  }

 private:
  Ranks filter_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
