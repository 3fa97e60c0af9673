// A loop over a window, as a variant spells it: its taps go into a Kernel before the stage runs,
// and the body reads the result from a filter.
#ifndef PERFORATE_STAGE_FILTERS_HPP
#define PERFORATE_STAGE_FILTERS_HPP

#include "perforate/filters/combined.hpp"
#include "perforate/filters/ranks.hpp"
#include "perforate/filters/sums.hpp"
#include "perforate/stage/tile.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Pixels that last as long as the stage's job.
template <class T>
struct Input {
  const RawPixels* image;
  int channels;
};

// With `channels`, only so many are read.
template <class Runner, class Picture>
Input<std::remove_const_t<typename Picture::value_type>> pixels_of(Runner& stage,
                                                                   const Picture& picture,
                                                                   int channels = INT_MAX) {
  const RawPixels& image = stage.input(picture);
  return {&image, detail::min(channels, image.shape.channels)};
}

// One channel of them.
template <class T>
struct Channel : Input<T> {
  Channel(const Input<T>& all, int number) : Input<T>(all), channel(number) {}
  int channel;
};

// A window's taps lie around scale * coordinate. Those at a position that is `inside` read `index`.
template <class Index, class Inside>
struct Axis {
  int scale;
  Index index;
  Inside inside;
};

inline constexpr auto same_position = [](int position) { return position; };
inline constexpr auto anywhere = [](int) { return true; };

template <class Index = decltype(same_position), class Inside = decltype(anywhere)>
Axis<Index, Inside> axis(int scale = 1, Index index = same_position, Inside inside = anywhere) {
  return {scale, index, inside};
}

namespace filtering {

template <class Runner>
RawPixels& keep_rows(Runner& stage, const Shape& shape, int pixel_bytes, RowSource* rows) {
  RawPixels& image = stage.template keep<RawPixels>(shape, pixel_bytes, detail::Origin::pool);
  image.defer(rows);
  return image;
}

template <class T>
Operand operand_of(const Input<T>& pixels) {
  return {pixels.image, Operand::kEach};
}
template <class T>
Operand operand_of(const Channel<T>& pixels) {
  return {pixels.image, pixels.channel};
}
template <class T>
T pixel_type_of(const Input<T>&);

}  // namespace filtering

template <class Out, class Runner, class Function, class... Operands>
Input<Out> combined(Runner& stage, Function function, const Operands&... given) {
  const Operand operands[] = {filtering::operand_of(given)...};
  const Shape& like = operands[0].image->shape;
  int channels = INT_MAX;
  for (const auto [image, channel] : operands) {
    stage.expect(image->shape.same_extents(like) && channel < image->shape.channels);
    if (channel == Operand::kEach) channels = detail::min(channels, image->shape.channels);
  }
  const Shape shape(2, like.extent, channels == INT_MAX ? 1 : channels, sizeof(Out));
  using Rows = CombinedRows<Out, Function, decltype(filtering::pixel_type_of(given))...>;
  return {&filtering::keep_rows(stage, shape, sizeof(Out),
                                new Rows(shape, std::move(function), operands)),
          shape.channels};
}

// One row of ones, for summing the weights of the taps that are inside.
template <class T, class Runner>
Input<T> ones(Runner& stage) {
  const Shape shape(2, {{stage.range(0).last, 1}}, 1, sizeof(T));
  RawPixels& image = filtering::keep_rows(stage, shape, sizeof(T), nullptr);
  image.allocate();
  Filling(T(1)).fill(image.bytes(0), shape.pitch * sizeof(T));
  return {&image, 1};
}

template <class T>
struct Windows : Neighbourhood {
  int scales[2] = {1, 1};
};

template <class Runner, class T, class Across = decltype(axis()), class Down = decltype(axis())>
Windows<T> around(Runner& stage, const Input<T>& pixels, Kernel kernel,
                  const Across& across = axis(), const Down& down = axis()) {
  constexpr long long kMaxPosition = 1 << 24;
  const auto end = [&](int number, int scale) {
    return 1LL * scale * (stage.range(number).last - 1) + 1;
  };
  const long long width = end(0, across.scale);
  const long long height = end(1, down.scale);
  stage.expect(kernel.count() > 0 && kernel.is_modest() && width < kMaxPosition &&
               height < kMaxPosition &&
               (width + 2 * detail::kRowQuantum) * height * pixels.channels <= INT_MAX);
  if (!stage.is_runnable()) return {};
  const Shape shape(2, {{static_cast<int>(width), static_cast<int>(height)}}, pixels.channels, 1);
  const auto border = [&](int number, Range offsets, const auto& along) {
    return Border({offsets.first, shape.extent[number] + offsets.last - 1},
                  pixels.image->shape.extent[number], along.index, along.inside);
  };
  Border xs = border(0, kernel.xs(), across);
  Border ys = border(1, kernel.ys(), down);
  return {{pixels.image, std::move(kernel), std::move(xs), std::move(ys), shape},
          {across.scale, down.scale}};
}

namespace filtering {

// `make` takes the windows, and gives the filter's rows.
template <class Out, class Runner, class T, class Make>
WindowKey<Out, 2> open(Runner& stage, Windows<T>& windows, const Make& make) {
  if (!stage.is_runnable()) return {};
  const Shape shape = windows.shape;
  const RawPixels& image = keep_rows(stage, shape, sizeof(Out), make(std::move(windows)));
  return stage.template window_on<Out>(image, windows.scales[0], windows.scales[1]);
}

}  // namespace filtering

inline Kernel refitted(const Kernel& kept, const Kernel& all, const Plan& plan) {
  return plan.refit && kept.count() > 0 && all.is_modest() ? kept.refitted(all) : kept;
}

// For a filter that has no result where all taps are outside.
template <class Runner, class T>
Windows<T> never_empty(Runner& stage, Windows<T> windows) {
  const auto is_inside = [&](const Border& border, int number, int offset) {
    const int scale = windows.scales[number];
    return border.is_inside(
        {scale * stage.range(number).first + offset, windows.shape.extent[number] + offset});
  };
  bool has_tap = false;
  for (const auto [weight, dx, dy] : windows.kernel.taps())
    has_tap = has_tap || (is_inside(windows.xs, 0, dx) && is_inside(windows.ys, 1, dy));
  stage.expect(has_tap);
  return windows;
}

inline Kernel times(Kernel kernel, double factor) {
  kernel.scale(factor);
  return kernel;
}

template <class Out, Arithmetic Level = Arithmetic::exact, class Runner, class In>
WindowKey<Out, 2> sums(Runner& stage, Windows<In> windows, int rank = 0) {
  return filtering::open<Out>(stage, windows, [&](Neighbourhood window) {
    return new SumRows(std::move(window), sum_methods<In, Out, Level>(), rank);
  });
}

template <Fold F, class Runner, class T>
WindowKey<T, 2> extremes(Runner& stage, Windows<T> windows) {
  return filtering::open<T>(stage, windows, [](Neighbourhood window) {
    return new ExtremeRows<F, T>(std::move(window));
  });
}

// Some spellings of a minimum let NaN through, or not, by where in the window it is.
template <class Runner, class T>
Input<T> without_nan(Runner& stage, const Input<T>& pixels) {
  if (!stage.is_runnable()) return pixels;
  const RawPixels& image = *pixels.image;
  materialise(image);
  constexpr int kLanes = kLanesOf<1>;
  Vec<bool, kLanes> found = false;
  for (int row = 0; row < image.shape.rows; ++row)
    for (int c = 0; c < pixels.channels; ++c)
      for (int x = 0; x < image.shape.width(); x += kLanes) {
        const Vec<T, kLanes> values =
            load<kLanes>(reinterpret_cast<const T*>(image.bytes(row, c)) + x);
        found = found || (values != values && first_lanes<kLanes>(image.shape.width() - x));
      }
  stage.expect(!any(found));
  return pixels;
}

// `rank_among(n)` is the wanted one of n values, from 0.
template <int... Sides, class Runner, class T, class Rank>
WindowKey<T, 2> ranks(Runner& stage, Windows<T> windows, const Rank& rank_among) {
  constexpr int kMaxTaps = 1 << 14;
  const int all = windows.kernel.count();
  stage.expect(all <= kMaxTaps);
  if (!stage.is_runnable()) return {};
  const bool is_whole =
      windows.xs.is_inside(windows.xs.positions()) && windows.ys.is_inside(windows.ys.positions());
  List<int> wanted(all + 1);
  for (int count = all; count >= (is_whole ? all : 1); --count) {
    wanted[count] = static_cast<int>(rank_among(count));
    const int lows = wanted[all] - wanted[count];
    stage.expect(wanted[count] >= 0 && wanted[count] < count && lows >= 0 && lows <= all - count);
  }
  return filtering::open<T>(stage, windows, [&](Neighbourhood window) {
    return new RankRows<T, Sides...>(std::move(window), std::move(wanted));
  });
}

// Real pixels as evenly spaced levels from the least to the greatest, or from 0 to 1.
template <class Key, class T>
struct Keys {
  Input<Key> pixels;
  T least;
  T step;

  template <int N>
  PERFORATE_INLINE Vec<T, N> value_of(const Vec<Key, N>& keys) const {
    return to<T>(keys) * step + least;
  }
};

template <class Key, class Runner, class T>
Keys<Key, T> keys_of(Runner& stage, const Input<T>& pixels) {
  if (!stage.is_runnable()) return {};
  const RawPixels& image = *pixels.image;
  materialise(image);
  constexpr int kLanes = kLanesOf<4>;
  Vec<T, kLanes> lows = T(0), highs = T(1);
  for (int row = 0; row < image.shape.rows; ++row)
    for (int c = 0; c < pixels.channels; ++c)
      for (int x = 0; x < image.shape.width(); x += kLanes) {
        Vec<T, kLanes> values = load<kLanes>(reinterpret_cast<const T*>(image.bytes(row, c)) + x);
        if (x + kLanes > image.shape.width())
          values = select(first_lanes<kLanes>(image.shape.width() - x), values, T(0));
        lows = minimum(lows, values);
        highs = maximum(highs, values);
      }
  const T least = lowest(lows, true);
  const T step = (highest(highs, true) - least) / simd::kTop<Key>;
  stage.expect(step < simd::kTop<T>);
  const auto key_of = [least, levels = 1 / step]<int N>(const Vec<T, N>& values) {
    return to<Key>((values - least) * levels + T(0.5));
  };
  Input<Key> keys = combined<Key>(stage, key_of, pixels);
  keys.channels = pixels.channels;
  return {keys, least, step};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
