// The inner loops that a filter runs. Only these know the types of its pixels.
#ifndef PERFORATE_FILTERS_LOOPS_HPP
#define PERFORATE_FILTERS_LOOPS_HPP

#include "perforate/filters/fold.hpp"
#include "perforate/filters/weigh.hpp"
#include "perforate/rows/layout.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct Loops {
  using Weigh = void (*)(const Sweep&, const Weighing&);
  using Combine = void (*)(const Sweep&, const List<int>& lines);

  enum class Numbers { real, whole, fixed, averaged };

  Numbers numbers;
  int lane_bytes;
  int out_bytes;
  Arrange arrange_lanes;
  Arrange arrange_out;
  Weigh weigh_columns;  // these two are null for extremes
  Weigh weigh_row;
  Combine fold_columns;  // and these three for fixed point and averages
  Combine fold_row;
  Combine fold_tile;
};

namespace loops {

template <class In, class Lane, class Out>
inline constexpr Loops kSums{simd::Real<Lane> ? Loops::Numbers::real : Loops::Numbers::whole,
                             sizeof(Lane),
                             sizeof(Out),
                             arrange<Lane>,
                             arrange<Out>,
                             weigh_columns<In, Lane>,
                             weigh_row<Lane, Out>,
                             fold<Fold::sum, In, Lane>,
                             fold<Fold::sum, Lane, Lane>,
                             fold_tile<Fold::sum, In, Lane>};

template <class Out>
inline constexpr Loops kFixedSums{Loops::Numbers::fixed,
                                  sizeof(short),
                                  sizeof(Out),
                                  arrange<short>,
                                  arrange<Out>,
                                  weigh_columns<std::uint8_t, short>,
                                  weigh_row<short, Out>,
                                  nullptr,
                                  nullptr,
                                  nullptr};

template <class Out>
inline constexpr Loops kAverages{Loops::Numbers::averaged,
                                 1,
                                 sizeof(Out),
                                 arrange<std::uint8_t>,
                                 arrange<Out>,
                                 average<std::uint8_t>,
                                 average<Out>,
                                 nullptr,
                                 nullptr,
                                 nullptr};

template <Fold F, class T>
inline constexpr Loops kExtremes{Loops::Numbers::whole,
                                 sizeof(T),
                                 sizeof(T),
                                 arrange<T>,
                                 arrange<T>,
                                 nullptr,
                                 nullptr,
                                 fold<F, T, T>,
                                 fold<F, T, T>,
                                 fold_tile<F, T, T>};

}  // namespace loops
}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
