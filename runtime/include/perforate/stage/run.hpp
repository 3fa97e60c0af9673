// Runs a body over the strips of a stage. Each function is false if the loop as written must run.
#ifndef PERFORATE_STAGE_RUN_HPP
#define PERFORATE_STAGE_RUN_HPP

#include "perforate/rows/span.hpp"
#include "perforate/stage/strip.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The columns in which a body's tests for the left and right edges all come out one way.
struct Interior {
  long long first = 0;
  long long last = INT_MAX;

  // Where scale * x + offset is positive, for every offset.
  Interior after(int scale, Span offset) const {
    return {maximum(first, detail::floor_div(-offset.low, scale) + 1LL),
            is_cut(offset) ? -1 : last};
  }
  // Where it is negative.
  Interior before(int scale, Span offset) const {
    return {first,
            is_cut(offset) ? -1 : minimum(last, detail::ceil_div(-offset.high, scale) - 1LL)};
  }

 private:
  static bool is_cut(Span offset) { return offset.low <= -(1 << 28) || offset.high >= 1 << 28; }
};

struct NoInterior {};

// Takes the place of the interior for a short body that is given one channel at a time. Whole rows
// of that then run in a loop that has no addresses to work out.
struct ByChannel {
  int channels;
  bool is_colour_loop;
};

// Strips come column by column, so that the rows which vertical taps share stay in the cache.
// Without the `__restrict`s, each store of pixels would have all that they point to read again.
// Where few lanes are left of a row, it ends in strips of `Tail`.
template <int N, StripKind Kind, int Tail, class Body, class Region>
PERFORATE_INLINE void run_strips(const Body* __restrict body, Tile tile,
                                 const WindowRows* __restrict windows,
                                 const TargetRows* __restrict targets,
                                 [[maybe_unused]] Region interior) {
  tile.windows = windows;
  tile.targets = targets;
  if constexpr (std::is_same_v<Region, ByChannel>) {
    const int channels = interior.is_colour_loop ? minimum(interior.channels, tile.channel_limit)
                                                 : interior.channels;
    const int lanes = tile.lanes_used();
    for (int row = 0; row < tile.rows; ++row)
      for (int c = 0; c < channels; ++c)
#pragma GCC unroll 1
        for (int first = tile.first_sample; first < lanes; first = tile.strip_after(first, N))
          (*body)(Strip<N, Kind>(tile, first, row, c));
    return;
  }
  int first = tile.first_sample;
  for (; first + (Tail < N ? N / 2 : 0) < tile.lanes_used(); first = tile.strip_after(first, N)) {
    if constexpr (std::is_same_v<Region, Interior>) {
      if (first + N <= tile.samples && tile.xs[first] >= interior.first &&
          tile.xs[first + N - 1] <= interior.last) {
        for (int row = 0; row < tile.rows; ++row)
          (*body)(Strip<N, StripKind::interior>(tile, first, row));
        continue;
      }
    }
    for (int row = 0; row < tile.rows; ++row) (*body)(Strip<N, Kind>(tile, first, row));
  }
  if constexpr (Tail < N)
    for (; first < tile.lanes_used(); first = tile.strip_after(first, Tail))
      for (int row = 0; row < tile.rows; ++row) (*body)(Strip<Tail, Kind>(tile, first, row));
}

template <int N, StripKind Kind, int Tail = N, class Body, class Region>
auto over_strips(Body body, Region interior) {
#ifndef __clang__
  // At -O1, g++ 12 loses track of what the body has captured, and misses its writes to those.
  __asm__ volatile("" : : "r"(&body) : "memory");
#endif
  return [body = std::move(body), interior](const Tile& tile) __attribute__((flatten)) {
    run_strips<N, Kind, Tail>(&body, tile, tile.windows, tile.targets, interior);
  };
}

template <class Region>
auto for_scattered([[maybe_unused]] Region region) {
  if constexpr (std::is_same_v<Region, ByChannel>)
    return region;
  else
    return NoInterior();
}

// `Width` is in native vectors.
template <int Width>
inline constexpr int kRegularLanes = kLanesOf<Width>;
template <int Width>
inline constexpr int kScatteredLanes = detail::min(kLanesOf<Width>, kScatteredQuantum);

// A grid's rows are short, and its last column often starts a strip. That is worth compiling the
// body once more, for one vector.
template <int Width, class Runner, class Body, class Region = NoInterior>
bool run(Runner& stage, const Body& body, Region interior = {}) {
  constexpr int kTail = kRegularLanes < Runner::kIsOnGrid && Width == 4 ? 1 : Width > ;
  return stage.can_run() &&
         stage.run(over_strips<kRegularLanes<Width>, StripKind::regular, kTail>(body, interior));
}

template <int Width, class Runner, class Body, class Region = NoInterior>
bool run_scattered(Runner& stage, const Body& body, Region interior = {}) {
  return stage.can_run() &&
         stage.run(nullptr, over_strips<kScatteredLanes<Width>, StripKind::scattered>(
                                body, for_scattered(interior)));
}

template <int Width, class Runner, class Body, class Region = NoInterior>
bool run_either(Runner& stage, const Body& body, Region interior = {}) {
  return stage.can_run() &&
         stage.run(over_strips<kRegularLanes<Width>, StripKind::regular>(body, interior),
                   over_strips<kScatteredLanes<Width>, StripKind::scattered>(
                       body, for_scattered(interior)));
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
