// What the inner loops of sums and extremes are given. Each combines whole lines, so that one
// serves a pass down the columns and one along a row alike.
#ifndef PERFORATE_FILTERS_SWEEP_HPP
#define PERFORATE_FILTERS_SWEEP_HPP

#include "perforate/filters/terms.hpp"
#include "perforate/vectors/across.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using simd::Fold;

struct Sweep {
  const std::byte* const* lines;
  std::ptrdiff_t shift;
  std::byte* out;
  int count;  // a multiple of loops::kLanes
  int outputs = 1;
  int step = 0;
  std::ptrdiff_t out_stride = 0;
  std::ptrdiff_t shift_step = 0;
  // Lines that are folded already, and so have the type of the output.
  const std::byte* const* partials = nullptr;
  int partial_count = 0;
  std::ptrdiff_t partial_shift = 0;
  const std::byte* next_written = nullptr;  // as in RowReader
  // Lines of an image that no earlier sweep has read.
  const int* fresh = nullptr;
  int fresh_count = 0;

  template <std::size_t Bytes>
  PERFORATE_INLINE void prefetch(std::ptrdiff_t at) const {
#pragma GCC unroll 1
    for (int k = 0; k < fresh_count; ++k)
      for (std::size_t line = 0; line < Bytes; line += 64)
        detail::prefetch(lines[fresh[k]] + shift + at, line + 512);
  }

  PERFORATE_INLINE const std::byte* line(int output, int tap) const {
    return lines[output * step + tap] + shift + output * shift_step;
  }
};

// Taps of one weight, or of opposite ones, share a multiplication.
struct Weighing {
  struct Pair {
    int line;
    int other;
    float single;
    double real;
    long long whole;
  };

  List<Pair> pairs;  // sums, then differences, then taps that are alone
  int sums = 0;
  int differences = 0;
  int spacing = 0;      // of the sums' lines, if they close in evenly and there are no differences
  double unit = 1;      // of a result in fixed point
  long long least = 0;  // of a result that wraps in its lanes

  Weighing() = default;

  [[gnu::noinline]] explicit Weighing(const Line& weights) {
    const auto size = static_cast<int>(weights.size());
    List<bool> is_paired(size);
    const auto add = [&](int line, int other, double weight) {
      is_paired[line] = is_paired[other] = true;
      const bool fits = size_of(weight) < 9e18;
      pairs.add(Pair{line, other, static_cast<float>(weight), weight,
                     fits ? static_cast<long long>(weight + (weight < 0 ? -0.5 : 0.5)) : 0});
    };
    for (const int sign : {1, -1}) {
      for (int line = 0; line < size; ++line)
        for (int other = size - 1; other > line && !is_paired[line] && weights[line] != 0; --other)
          if (!is_paired[other] &&
              size_of(weights[line] - sign * weights[other]) <= 1e-12 * size_of(weights[line]))
            add(line, other, weights[line]);
      (sign > 0 ? sums : differences) = static_cast<int>(pairs.size());
    }
    for (int line = 0; line < size; ++line)
      if (!is_paired[line] && weights[line] != 0) add(line, line, weights[line]);
    if (sums < 2 || differences > sums) return;
    spacing = pairs[1].line - pairs[0].line;
    for (int at = 1; at < sums; ++at)
      if (pairs[at].line - pairs[at - 1].line != spacing ||
          pairs[at - 1].other - pairs[at].other != spacing)
        spacing = 0;
  }
};

namespace loops {

inline constexpr int kLanes = kLanesOf<4>;

template <class T>
using Block = Vec<T, kLanes>;

template <class T>
PERFORATE_INLINE Block<T> block_at(const std::byte* line, std::ptrdiff_t shift, int block) {
  return load<kLanes>(reinterpret_cast<const T*>(line + shift) + block * kLanes);
}

// Calls run(x, blocks...) for stretches of four registers, and then for what is left.
template <class Lane, class Run>
PERFORATE_INLINE void for_stretches(int count, const Run& run) {
  constexpr int kBlocks = sizeof(Lane) < 4 ? 4 / sizeof(Lane) : 1;
  int x = 0;
#pragma GCC unroll 1
  for (; x + kBlocks * kLanes <= count; x += kBlocks * kLanes) run(x, simd::Indices<kBlocks>());
  if constexpr (kBlocks > 1) {
#pragma GCC unroll 1
    for (; x < count; x += kLanes) run(x, simd::Indices<1>());
  }
}

}  // namespace loops
}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
