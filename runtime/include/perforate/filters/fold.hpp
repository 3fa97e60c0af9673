// The inner loops of plain sums, minima and maxima.
#ifndef PERFORATE_FILTERS_FOLD_HPP
#define PERFORATE_FILTERS_FOLD_HPP

#include "perforate/filters/sweep.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace loops {

inline constexpr int kTileRows = 8;

// What leaves any value as it is. Coming first, it also wins against NaN.
template <Fold F, class T>
inline constexpr T kNeutral = F == Fold::sum      ? T{}
                              : F == Fold::lowest ? simd::kTop<T>
                                                  : simd::kBottom<T>;

template <Fold F, class In, class Lane, int... Tap>
PERFORATE_INLINE void fold_few(const Sweep& sweep, const List<int>& taps,
                               std::integer_sequence<int, Tap...>) {
#pragma GCC unroll 1
  for (int k = 0; k < sweep.outputs; ++k) {
    const std::byte* const lines[] = {sweep.line(k, taps[Tap])...};
    Lane* const out = reinterpret_cast<Lane*>(sweep.out + k * sweep.out_stride);
#pragma GCC unroll 1
    for (std::ptrdiff_t x = 0; x < sweep.count; x += kLanes) {
      Block<Lane> all = kNeutral<F, Lane>;
      ((all = simd::combine<F>(all, to<Lane>(block_at<In>(lines[Tap], x * sizeof(In), 0)))), ...);
      store(out + x, all);
    }
  }
}

template <Fold F, class In, class Lane>
[[gnu::noinline]] void fold(const Sweep& given, const List<int>& taps) {
  const Sweep sweep = given;
  if (sweep.partial_count == 0 && taps.size() == 4)
    return fold_few<F, In, Lane>(sweep, taps, simd::Indices<4>());
  if constexpr (sizeof(Lane) == 1) {
    if (sweep.partial_count == 0 && taps.size() == 3)
      return fold_few<F, In, Lane>(sweep, taps, simd::Indices<3>());
    if (sweep.partial_count == 0 && taps.size() == 5)
      return fold_few<F, In, Lane>(sweep, taps, simd::Indices<5>());
  }
  const int* const first = taps.begin();
  const int* const last = taps.end();
  for_stretches<Lane>(
      sweep.count,
      [&]<int... B>(int x, std::integer_sequence<int, B...>) __attribute__((always_inline)) {
#pragma GCC unroll 1
        for (int k = 0; k < sweep.outputs; ++k) {
          const std::byte* const* lines = sweep.lines + k * sweep.step;
          const std::ptrdiff_t shift =
              sweep.shift + k * sweep.shift_step + std::ptrdiff_t{x} * sizeof(In);
          const std::ptrdiff_t own = k * sweep.out_stride + std::ptrdiff_t{x} * sizeof(Lane);
          Block<Lane> all[] = {((void)B, Block<Lane>(kNeutral<F, Lane>))...};
#pragma GCC unroll 1
          for (const int* tap = first; tap != last; ++tap)
            ((all[B] = simd::combine<F>(all[B], to<Lane>(block_at<In>(lines[*tap], shift, B)))),
             ...);
          if (sweep.partial_count > 0)
            ((all[B] = simd::combine<F>(
                  all[B], block_at<Lane>(sweep.partials[0], sweep.partial_shift + own, B))),
             ...);
          (store(reinterpret_cast<Lane*>(sweep.out + own) + B * kLanes, all[B]), ...);
        }
      });
}

// Eight consecutive windows at once. What all of them hold is folded once: the partials, and the
// taps from the third on. The first two say where the seven lines above and below those begin.
// Nothing is ever subtracted, so no error and no infinity outlasts its window.
template <Fold F, class In, class Lane>
[[gnu::noinline]] void fold_tile(const Sweep& given, const List<int>& taps) {
  constexpr int kRim = kTileRows - 1;
  constexpr int kStep = simd::kPerRegister<Lane>;
  using V = Vec<Lane, kStep>;
  const Sweep sweep = given;
  const std::byte* const* above = sweep.lines + taps[0];
  const std::byte* const* below = sweep.lines + taps[1];
  const int* const first = taps.begin() + 2;
  const int* const last = taps.end();
#pragma GCC unroll 1
  for (int x = 0; x < sweep.count; x += kStep) {
    const auto at = [&](const std::byte* line) __attribute__((always_inline)) {
      return to<Lane>(load<kStep>(reinterpret_cast<const In*>(line + sweep.shift) + x));
    };
    sweep.prefetch<1>(x * sizeof(In));
    V shared = kNeutral<F, Lane>;
#pragma GCC unroll 1
    for (const int* tap = first; tap != last; ++tap)
      shared = simd::combine<F>(shared, at(sweep.lines[*tap]));
#pragma GCC unroll 1
    for (int block = 0; block < sweep.partial_count; ++block)
      shared = simd::combine<F>(
          shared,
          load<kStep>(reinterpret_cast<const Lane*>(sweep.partials[block] + sweep.partial_shift) +
                      x));
    V upper[kRim + 1];
    upper[kRim] = shared;
#pragma GCC unroll 7
    for (int k = kRim - 1; k >= 0; --k) upper[k] = simd::combine<F>(upper[k + 1], at(above[k]));
    V lower = kNeutral<F, Lane>;
    store(reinterpret_cast<Lane*>(sweep.out) + x, upper[0]);
#pragma GCC unroll 7
    for (int k = 1; k <= kRim; ++k) {
      lower = simd::combine<F>(lower, at(below[k - 1]));
      store(reinterpret_cast<Lane*>(sweep.out + k * sweep.out_stride) + x,
            simd::combine<F>(upper[k], lower));
    }
  }
}

}  // namespace loops
}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
