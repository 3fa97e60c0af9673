// The inner loops of weighted sums.
#ifndef PERFORATE_FILTERS_WEIGH_HPP
#define PERFORATE_FILTERS_WEIGH_HPP

#include "perforate/detail/tree_table.hpp"
#include "perforate/filters/sweep.hpp"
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
        sweep.prefetch<sizeof...(B) * sizeof(Block<In>)>(x * sizeof(In));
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
  const int width = paired > 0 ? sweep.count : 0;
  const Weighing::Pair* const first = weighing.pairs.begin();
  const Weighing::Pair* const singles = first + weighing.sums;
  const Weighing::Pair* const last = weighing.pairs.end();
#pragma GCC unroll 1
  for (int x = 0; x < width; x += kStep) {
    sweep.prefetch<kStep * sizeof(In)>(x * sizeof(In));
#pragma GCC unroll 1
    for (int k = 0; k < paired; k += 2) {
      const auto at = [&, lines = sweep.lines + k * step](int line) __attribute__((always_inline)) {
        return to<Lane>(load<kStep>(reinterpret_cast<const In*>(lines[line] + sweep.shift) + x));
      };
      V upper = Lane{}, lower = Lane{};
      V above = at(first->line), below = at(first->other + step);
      const Weighing::Pair* pair = first;
#pragma GCC unroll 2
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
  if (paired > 0) sweep.fresh_count = 0;
  if (sweep.outputs > 0) weigh<In, Lane, Lane>(sweep, weighing);
}

// The tap in the middle, if all lie side by side with mirrored weights.
template <class Lane>
const std::byte* middle_of(const Sweep& sweep, const Weighing& weighing) {
  if (weighing.spacing != 1 || static_cast<int>(weighing.pairs.size()) != weighing.sums + 1)
    return nullptr;
  const std::byte* const middle = sweep.lines[weighing.pairs.back().line];
  const auto is_at = [&](int line, std::ptrdiff_t distance) {
    return reinterpret_cast<std::intptr_t>(sweep.lines[line]) -
               reinterpret_cast<std::intptr_t>(middle) ==
           distance * std::ptrdiff_t{sizeof(Lane)};
  };
  for (int pair = 0; pair < weighing.sums; ++pair)
    if (!is_at(weighing.pairs[pair].line, pair - weighing.sums) ||
        !is_at(weighing.pairs[pair].other, weighing.sums - pair))
      return nullptr;
  return middle;
}

template <int Distance, class V, int... I>
PERFORATE_INLINE V spliced(const V& low, const V& high, std::integer_sequence<int, I...>) {
  return V::of(__builtin_shufflevector(low.native, high.native, (Distance + I)...));
}

// A 64-byte load off its boundary takes two turns. So the near taps on the right are cut out of
// registers, while those on the left are loaded.
template <class Lane, class Out, int... R, int... D>
PERFORATE_INLINE void weigh_around(const std::byte* middle, const Sweep sweep,
                                   const Weighing& weighing, std::integer_sequence<int, R...>,
                                   std::integer_sequence<int, D...>) {
  constexpr int kStep = simd::kPerRegister<Lane>;
  using V = Vec<Lane, kStep>;
  const int radius = weighing.sums;
  const std::size_t ahead = sweep.next_written == nullptr
                                ? detail::kPrefetchBytes
                                : reinterpret_cast<std::uintptr_t>(sweep.next_written) -
                                      reinterpret_cast<std::uintptr_t>(sweep.out);
  const Weighing::Pair* const centre = &weighing.pairs[radius];
  const Ends<Lane, Out> ends(weighing);
#pragma GCC unroll 1
  for (int k = 0; k < sweep.outputs; ++k) {
    const auto* line = reinterpret_cast<const Lane*>(middle + sweep.shift + k * sweep.shift_step);
    Out* out = reinterpret_cast<Out*>(sweep.out + k * sweep.out_stride);
#pragma GCC unroll 1
    for (const Lane* const end = line + sweep.count; line != end; line += kLanes, out += kLanes) {
      const auto at = [&](int part, int distance) __attribute__((always_inline)) {
        return load<kStep>(line + part * kStep + distance);
      };
      const V parts[] = {at(R, 0)..., at(sizeof...(R), 0)};
      V sums[] = {plus_weighted<Lane>(V(ends.start()), parts[R], weight_as<Lane>(*centre))...};
      const auto add_near = [&]<int Distance>(std::integral_constant<int, Distance>) __attribute__((
                                always_inline)) {
        ((sums[R] = plus_weighted<Lane>(
              sums[R],
              at(R, -Distance) + spliced<Distance>(parts[R], parts[R + 1], simd::Indices<kStep>()),
              weight_as<Lane>(centre[-Distance]))),
         ...);
        return Distance < radius;
      };
      if ((add_near(std::integral_constant<int, D + 1>()) && ...)) {
#pragma GCC unroll 1
        for (int distance = sizeof...(D) + 1; distance <= radius; ++distance)
          ((sums[R] = plus_weighted<Lane>(sums[R], at(R, -distance) + at(R, distance),
                                          weight_as<Lane>(centre[-distance]))),
           ...);
      }
      (detail::prefetch(out + R * kStep, ahead), ...);
      (store(out + R * kStep, ends.finish(sums[R])), ...);
    }
  }
}

// Its lines must be readable for one more register.
template <class Lane, class Out>
[[gnu::noinline]] void weigh_row(const Sweep& sweep, const Weighing& weighing) {
  constexpr int kNear = 12;
  if constexpr (simd::kRegisterBytes == 64 && sizeof(Lane) <= 4)
    if (const std::byte* middle = weighing.sums > 2 ? middle_of<Lane>(sweep, weighing) : nullptr)
      return weigh_around<Lane, Out>(middle, sweep, weighing,
                                     simd::Indices<kLanes / simd::kPerRegister<Lane>>(),
                                     simd::Indices<kNear>());
  weigh<Lane, Lane, Out>(sweep, weighing);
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
