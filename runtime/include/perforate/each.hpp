// The marked loops: stages, kernel loops and the colour loop.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include "perforate/image.hpp"
#include "perforate/view.hpp"

namespace perforate {

// The integers from `first` up to, but not including, `last`.
struct Range {
  struct Iterator {
    int value;
    PERFORATE_PER_ISA constexpr int operator*() const { return value; }
    PERFORATE_PER_ISA constexpr void operator++() { ++value; }
    PERFORATE_PER_ISA constexpr bool operator!=(Iterator end) const { return value < end.value; }
  };

  int first = 0;
  int last = 0;

  PERFORATE_PER_ISA constexpr Iterator begin() const { return {first}; }
  PERFORATE_PER_ISA constexpr Iterator end() const { return {last}; }
  PERFORATE_PER_ISA constexpr int size() const { return last > first ? last - first : 0; }
};

PERFORATE_PER_ISA constexpr Range range(int first, int last) { return {first, last}; }
PERFORATE_PER_ISA constexpr Range radius(int r) { return {-r, r + 1}; }

namespace detail {

// The integers that two ranges share.
PERFORATE_PER_ISA constexpr Range overlap(Range a, Range b) {
  const int first = detail::max(a.first, b.first);
  return {first, detail::max(first, detail::min(a.last, b.last))};
}

}  // namespace detail

template <class T, int N>
PERFORATE_PER_ISA Range channels(const Image<T, N>& image) {
  return {0, image.channels()};
}

template <class T>
PERFORATE_PER_ISA Range channels(const View<T>& view) {
  return {0, view.channels()};
}

// One step of a marked loop, for `auto [x, y]`.
template <int Axes>
struct Point {
  int values[Axes];

  template <std::size_t Axis>
  PERFORATE_PER_ISA constexpr int get() const {
    return values[Axis];
  }
  PERFORATE_PER_ISA constexpr int operator[](int axis) const { return values[axis]; }
  PERFORATE_PER_ISA constexpr operator int() const
    requires(Axes == 1)
  {
    return values[0];
  }
};

// Every point of a box, the first axis running fastest.
template <int Axes>
struct Box {
  struct End {};

  // Shaped so that compilers recover the nest of plain loops.
  struct Iterator {
    // Side by side, x and y would share one register, which hides both from the optimiser.
    struct Counter {
      int at;
      int first;
      int last;
    };

    Counter counters[Axes];
    bool more;

    PERFORATE_PER_ISA constexpr Point<Axes> operator*() const {
      return point(std::make_index_sequence<Axes>());
    }
    PERFORATE_PER_ISA constexpr void operator++() { advance<0>(); }
    PERFORATE_PER_ISA constexpr bool operator!=(End) const { return more; }

    template <std::size_t... Axis>
    PERFORATE_PER_ISA constexpr Point<Axes> point(std::index_sequence<Axis...>) const {
      return {{counters[Axis].at...}};
    }

    template <int Axis>
    PERFORATE_PER_ISA constexpr void advance() {
      Counter& counter = counters[Axis];
      if (__builtin_expect(++counter.at < counter.last, 1)) return;
      counter.at = counter.first;
      if constexpr (Axis + 1 < Axes)
        advance<Axis + 1>();
      else
        more = false;
    }
  };

  Range ranges[Axes];

  template <std::size_t... Axis>
  PERFORATE_PER_ISA constexpr Iterator start(std::index_sequence<Axis...>) const {
    return {{{ranges[Axis].first, ranges[Axis].first, ranges[Axis].last}...},
            ((ranges[Axis].first < ranges[Axis].last) && ...)};
  }
  PERFORATE_PER_ISA constexpr Iterator begin() const {
    return start(std::make_index_sequence<Axes>());
  }
  PERFORATE_PER_ISA constexpr End end() const { return {}; }
};

// The loop of a stage. Its hints matter to variants alone.
template <int Axes>
struct StageLoop : Box<Axes> {
  // Only the pixels of this rectangle, as far as it lies in the image.
  PERFORATE_PER_ISA StageLoop within(Range xs, Range ys) const
    requires(Axes >= 2)
  {
    StageLoop narrowed = *this;
    narrowed.ranges[0] = detail::overlap(this->ranges[0], xs);
    narrowed.ranges[1] = detail::overlap(this->ranges[1], ys);
    return narrowed;
  }

  // The image that guides sampling and reconstruction, and supplies skipped channels.
  template <class T>
  PERFORATE_PER_ISA StageLoop guide(const Image<T, Axes + 1>&) const {
    return *this;
  }

  template <class T>
    requires(Axes == 2)
  PERFORATE_PER_ISA StageLoop guide(const View<T>&) const {
    return *this;
  }

  // Where importance sampling should put its samples; the first channel counts.
  template <class T>
  PERFORATE_PER_ISA StageLoop importance(const Image<T, Axes + 1>&) const {
    return *this;
  }

  template <class T>
    requires(Axes == 2)
  PERFORATE_PER_ISA StageLoop importance(const View<T>&) const {
    return *this;
  }
};

// A stage: every pixel of `image`.
template <class T, int N>
PERFORATE_PER_ISA StageLoop<N - 1> each(const Image<T, N>& image, const char* /*name*/) {
  StageLoop<N - 1> loop{};
  for (int axis = 0; axis < N - 1; ++axis) loop.ranges[axis] = {0, image.extent(axis)};
  return loop;
}

template <class T>
PERFORATE_PER_ISA StageLoop<2> each(const View<T>& view, const char* /*name*/) {
  return {{{{0, view.width()}, {0, view.height()}}}};
}

// Kernel loops.
PERFORATE_PER_ISA constexpr Range each(Range taps, const char* /*name*/) { return taps; }
PERFORATE_PER_ISA constexpr Box<2> each(Range fast, Range slow, const char* /*name*/) {
  return {{fast, slow}};
}

}  // namespace perforate

template <int Axes>
struct std::tuple_size<perforate::Point<Axes>> : std::integral_constant<std::size_t, Axes> {};

template <std::size_t Axis, int Axes>
struct std::tuple_element<Axis, perforate::Point<Axes>> {
  using type = int;
};
