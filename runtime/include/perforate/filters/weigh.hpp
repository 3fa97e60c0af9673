// The inner loops of weighted sums.
#ifndef PERFORATE_FILTERS_WEIGH_HPP
#define PERFORATE_FILTERS_WEIGH_HPP

#include "perforate/detail/tree_table.hpp"
#include "perforate/filters/sweep.hpp"
#include "perforate/vectors/look_up.hpp"
#include "perforate/vectors/narrow.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace loops {

template <class Lane>
PERFORATE_INLINE Lane weight_as(const Weighing::Pair& pair) {
  if constexpr (std::is_same_v<Lane, float>)
    return pair.single;
  else if constexpr (std::is_same_v<Lane, double>)
    return pair.real;
  else
    return static_cast<Lane>(pair.whole);
}

// Lanes of `short` are in fixed point, with this many bits below a byte's. Two can still be added.
inline constexpr int kFractionBits = 6;

template <class In, class Lane, int N>
PERFORATE_INLINE Vec<Lane, N> plus_weighted(const Vec<Lane, N>& sum,
                                            const simd::Like<Vec<Lane, N>>& value,
                                            const simd::Like<Vec<Lane, N>>& weight) {
  if constexpr (!std::is_same_v<Lane, short>)
    return sum + value * weight;
  else if constexpr (sizeof(In) == 1)
    return sum + scaled(value << kFractionBits, weight);
  else
    return sum + scaled(value, weight);
}

// Where a sum starts, and how it becomes an Out.
template <class Lane, class Out>
class Ends {
  static constexpr bool kIsFixed = std::is_same_v<Lane, short>;
  static constexpr bool kWidens = !kIsFixed && sizeof(Out) > sizeof(Lane);

 public:
  PERFORATE_INLINE explicit Ends(const Weighing& weighing)
      : least_(kWidens ? weighing.least : 0), unit_(static_cast<float>(weighing.unit)) {}

  PERFORATE_INLINE Lane start() const { return static_cast<Lane>(-least_); }

  template <int N>
  PERFORATE_INLINE Vec<Out, N> finish(const Vec<Lane, N>& sum) const {
    if constexpr (kIsFixed && simd::Real<Out>)
      return to<Out>(sum) * Out{unit_};
    else if constexpr (kWidens)
      return to<Out>(sum) + static_cast<Out>(least_);
    else
      return to<Out>(sum);
  }

 private:
  long long least_;
  float unit_;
};

// So many sums of two taps, and then perhaps one tap. Lines and weights stay in registers.
template <class In, class Lane, class Out, int Pairs, int... Tap>
PERFORATE_INLINE void weigh_few(const Sweep& sweep, const Weighing& weighing,
                                std::integer_sequence<int, Tap...>) {
  const Ends<Lane, Out> ends(weighing);
  const Weighing::Pair* const pairs = weighing.pairs.begin();
  const Block<Lane> weights[] = {weight_as<Lane>(pairs[Tap])...};
#pragma GCC unroll 1
  for (int k = 0; k < sweep.outputs; ++k) {
    const std::byte* const lines[] = {sweep.line(k, pairs[Tap].line)...};
    const std::byte* const others[] = {sweep.line(k, pairs[Tap].other)...};
    Out* const out = reinterpret_cast<Out*>(sweep.out + k * sweep.out_stride);
#pragma GCC unroll 1
    for (std::ptrdiff_t x = 0; x < sweep.count; x += kLanes) {
      const auto at = [&](const std::byte* line) __attribute__((always_inline)) {
        return to<Lane>(block_at<In>(line, x * sizeof(In), 0));
      };
      Block<Lane> sum = ends.start();
      ((sum = plus_weighted<In, Lane>(
            sum, Tap < Pairs ? at(lines[Tap]) + at(others[Tap]) : at(lines[Tap]), weights[Tap])),
       ...);
      store(out + x, ends.finish(sum));
    }
  }
}

template <class In, class Lane, class Out>
[[gnu::noinline]] void weigh(const Sweep& given, const Weighing& weighing) {
  const Sweep sweep = given;
  const Weighing::Pair* const first = weighing.pairs.begin();
  const Weighing::Pair* const lasts[] = {first + weighing.sums, first + weighing.differences,
                                         weighing.pairs.end()};
  // On narrow lanes, a loop over a few taps would take as long as they do.
  if constexpr (sizeof(Lane) == 2) {
    const auto singles = lasts[2] - lasts[0];
    if (lasts[0] == lasts[1] && weighing.sums == 2 && singles <= 1)
      return singles == 0 ? weigh_few<In, Lane, Out, 2>(sweep, weighing, simd::Indices<2>())
                          : weigh_few<In, Lane, Out, 2>(sweep, weighing, simd::Indices<3>());
  }
  const Ends<Lane, Out> ends(weighing);
  for_stretches<Lane>(
      sweep.count,
      [&]<int... B>(int x, std::integer_sequence<int, B...>) __attribute__((always_inline)) {
#pragma GCC unroll 1
        for (int k = 0; k < sweep.outputs; ++k) {
          const std::byte* const* lines = sweep.lines + k * sweep.step;
          const std::ptrdiff_t shift =
              sweep.shift + k * sweep.shift_step + std::ptrdiff_t{x} * sizeof(In);
          const auto at = [&](int line, int block) __attribute__((always_inline)) {
            return to<Lane>(block_at<In>(lines[line], shift, block));
          };
          Block<Lane> sums[] = {((void)B, Block<Lane>(ends.start()))...};
          const Weighing::Pair* pair = first;
#pragma GCC unroll 1
          for (; pair != lasts[0]; ++pair)
            ((sums[B] = plus_weighted<In, Lane>(sums[B], at(pair->line, B) + at(pair->other, B),
                                                weight_as<Lane>(*pair))),
             ...);
#pragma GCC unroll 1
          for (; pair != lasts[1]; ++pair)
            ((sums[B] = plus_weighted<In, Lane>(sums[B], at(pair->line, B) - at(pair->other, B),
                                                weight_as<Lane>(*pair))),
             ...);
#pragma GCC unroll 1
          for (; pair != lasts[2]; ++pair)
            ((sums[B] =
                  plus_weighted<In, Lane>(sums[B], at(pair->line, B), weight_as<Lane>(*pair))),
             ...);
          Out* const out = reinterpret_cast<Out*>(sweep.out + k * sweep.out_stride) + x;
          (store(out + B * kLanes, ends.finish(sums[B])), ...);
        }
      });
}

// Two results at once share all their lines but the outermost, which halves the loads. Each sum is
// that of `weigh`, to the bit.
template <class In, class Lane>
[[gnu::noinline]] void weigh_columns(const Sweep& given, const Weighing& weighing) {
  constexpr int kStep =
      detail::min(kLanes, simd::kPerRegister<Lane> * (simd::kRegisterBytes == 64 ? 4 : 2));
  using V = Vec<Lane, kStep>;
  Sweep sweep = given;
  const int step = sweep.step;
  const int paired = weighing.spacing == step && weighing.sums > 2 ? sweep.outputs / 2 * 2 : 0;
  const Weighing::Pair* const first = weighing.pairs.begin();
  const Weighing::Pair* const singles = first + weighing.sums;
  const Weighing::Pair* const last = weighing.pairs.end();
#pragma GCC unroll 1
  for (int x = 0; x < sweep.count; x += kStep) {
#pragma GCC unroll 1
    for (int k = 0; k < paired; k += 2) {
      const auto at = [&, lines = sweep.lines + k * step](int line) __attribute__((always_inline)) {
        return to<Lane>(load<kStep>(reinterpret_cast<const In*>(lines[line] + sweep.shift) + x));
      };
      V upper = Lane{}, lower = Lane{};
      V above = at(first->line), below = at(first->other + step);
      const Weighing::Pair* pair = first;
#pragma GCC unroll 1
      for (; pair != singles; ++pair) {
        const V next_above = at(pair->line + step), next_below = at(pair->other);
        upper = plus_weighted<In>(upper, above + next_below, weight_as<Lane>(*pair));
        lower = plus_weighted<In>(lower, next_above + below, weight_as<Lane>(*pair));
        above = next_above;
        below = next_below;
      }
#pragma GCC unroll 1
      for (; pair != last; ++pair) {
        upper = plus_weighted<In>(upper, at(pair->line), weight_as<Lane>(*pair));
        lower = plus_weighted<In>(lower, at(pair->line + step), weight_as<Lane>(*pair));
      }
      store(reinterpret_cast<Lane*>(sweep.out + k * sweep.out_stride) + x, upper);
      store(reinterpret_cast<Lane*>(sweep.out + (k + 1) * sweep.out_stride) + x, lower);
    }
  }
  sweep.lines += paired * step;
  sweep.out += paired * sweep.out_stride;
  sweep.outputs -= paired;
  if (sweep.outputs > 0) weigh<In, Lane, Lane>(sweep, weighing);
}

// A 64-byte load off its boundary takes two turns. So the taps just right of the middle are cut out
// of aligned registers, while the loads of those on the left run beside that.
template <class Lane, class Out, int... R>
PERFORATE_INLINE bool weigh_spliced(const Sweep& sweep, const Weighing& weighing,
                                    std::integer_sequence<int, R...>) {
  constexpr int kStep = simd::kPerRegister<Lane>;
  using V = Vec<Lane, kStep>;
  using Index = simd::Signed<sizeof(Lane)>;
  if (weighing.sums < 3 || weighing.differences > weighing.sums) return false;
  const Weighing::Pair* const first = weighing.pairs.begin();
  const Weighing::Pair* const singles = first + weighing.sums;
  const Weighing::Pair* const last = weighing.pairs.end();
  const auto address = [&](int line) {
    return reinterpret_cast<std::uintptr_t>(sweep.lines[line] + sweep.shift);
  };
  const int middle = singles[-1].other;
  const std::uintptr_t base = address(middle) / sizeof(V) * sizeof(V);
  const Weighing::Pair* near = singles;
  while (near != first && address(near[-1].other) - base <= sizeof(V)) --near;
  if (singles - near < 3) return false;
  const Ends<Lane, Out> ends(weighing);
  const auto skew = static_cast<std::ptrdiff_t>(address(middle) - base);
#pragma GCC unroll 1
  for (int k = 0; k < sweep.outputs; ++k) {
#pragma GCC unroll 1
    for (int x = 0; x < sweep.count; x += kLanes) {
      const std::ptrdiff_t shift =
          sweep.shift + k * sweep.shift_step + std::ptrdiff_t{x} * sizeof(Lane);
      const auto at = [&](int line, int part) __attribute__((always_inline)) {
        return load<kStep>(reinterpret_cast<const Lane*>(sweep.lines[line] + shift) + part * kStep);
      };
      const auto* const aligned = reinterpret_cast<const Lane*>(sweep.lines[middle] + shift - skew);
      V sums[] = {((void)R, V(ends.start()))...};
      const Weighing::Pair* pair = first;
#pragma GCC unroll 1
      for (; pair != near; ++pair)
        ((sums[R] = plus_weighted<Lane>(sums[R], at(pair->line, R) + at(pair->other, R),
                                        weight_as<Lane>(*pair))),
         ...);
#pragma GCC unroll 1
      do {
        const auto index = simd::counting<Index, 0, kStep>(simd::Indices<kStep>()) +
                           static_cast<Index>((address(pair->other) - base) / sizeof(Lane));
        ((sums[R] = plus_weighted<Lane>(
              sums[R], at(pair->line, R) + simd::permuted<2 * kStep>(aligned + R * kStep, index),
              weight_as<Lane>(*pair))),
         ...);
      } while (++pair != singles);
#pragma GCC unroll 1
      for (; pair != last; ++pair)
        ((sums[R] = plus_weighted<Lane>(sums[R], at(pair->line, R), weight_as<Lane>(*pair))), ...);
      Out* const out = reinterpret_cast<Out*>(sweep.out + k * sweep.out_stride) + x;
      (store(out + R * kStep, ends.finish(sums[R])), ...);
    }
  }
  return true;
}

// Its lines must be readable for one more register.
template <class Lane, class Out>
[[gnu::noinline]] void weigh_row(const Sweep& given, const Weighing& weighing) {
  if constexpr (simd::kRegisterBytes == 64 && sizeof(Lane) <= 4)
    if (weigh_spliced<Lane, Out>(Sweep(given), weighing,
                                 simd::Indices<kLanes / simd::kPerRegister<Lane>>()))
      return;
  weigh<Lane, Lane, Out>(given, weighing);
}

// A binomial line of bytes, by the averaging tree of its length.
template <class Out>
[[gnu::noinline]] void average(const Sweep& given, const Weighing& weighing) {
  using Byte = std::uint8_t;
  const Sweep sweep = given;
  const int first = weighing.pairs[0].line;
  const int length = weighing.pairs[0].other - first + 1;
  const auto unit = static_cast<Out>(weighing.unit);
  for (int k = 0; k < sweep.outputs; ++k) {
    const std::byte* lines[5] = {};
    for (int tap = 0; tap < length; ++tap) lines[tap] = sweep.line(k, first + tap);
    Out* const out = reinterpret_cast<Out*>(sweep.out + k * sweep.out_stride);
#pragma GCC unroll 1
    for (int x = 0; x < sweep.count; x += kLanes) {
      const auto at = [&](int tap) __attribute__((always_inline)) {
        return block_at<Byte>(lines[tap], x, 0);
      };
      const Block<Byte> mean = length == 5   ? average_1_4_6_4_1(at(0), at(1), at(2), at(3), at(4))
                               : length == 3 ? average_1_2_1(at(0), at(1), at(2))
                               : length == 4 ? average_1_3_3_1(at(0), at(1), at(2), at(3))
                               : length == 2 ? average_1_1(at(0), at(1))
                                             : at(0);
      if constexpr (sizeof(Out) == 1)
        store(out + x, mean);
      else
        store(out + x, rounded(to<Out>(mean) * unit));
    }
  }
}

}  // namespace loops
}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
