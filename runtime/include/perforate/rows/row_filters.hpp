// A kernel applied to whole rows: spreading samples along x, and blending rows.
#ifndef PERFORATE_ROWS_ROW_FILTERS_HPP
#define PERFORATE_ROWS_ROW_FILTERS_HPP

#include "perforate/detail/buffer.hpp"
#include "perforate/rows/kernels.hpp"
#include "perforate/rows/source.hpp"
#include "perforate/rows/span.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class T, class Mixing>
class WeightedFilter {
 public:
  using Kernel = Mixing;
  using Work = typename Kernel::Work;
  static constexpr int kTaps = Kernel::kTaps;
  static constexpr int kBefore = Kernel::kBefore;

  // What `blend` and `expand` want to know of their samples, which are fewer than their results.
  static bool is_tame([[maybe_unused]] const RowReader& reader,
                      [[maybe_unused]] const std::byte* row,
                      [[maybe_unused]] const RowLayout& layout) {
    bool tame = true;
    if constexpr (kMixesReals<T, Kernel>)
      if (!reader.is_known_tame())
        for (int at = 0; tame && at < layout.channels * layout.size(); at += layout.length)
          tame = engine::is_tame<T, true>(row + at * sizeof(T), layout.count);
    return tame;
  }

  // One pixel of a cell that is `span` long.
  class Mixer {
   public:
    Mixer(int phase, int step, int span) : limit_(mix_limit<Work>(phase)) {
      for (int tap = 0; tap < kTaps; ++tap)
        weights_[tap] = weight_in_cell<Kernel>(tap, phase, step, span);
    }
    [[gnu::always_inline]] Work operator()(const Work* samples) const {
      Work taps[kTaps];
      for (int tap = 0; tap < kTaps; ++tap) taps[tap] = detail::load<Work>(samples + tap);
      return mixed<kMixesReals<T, Kernel>, Kernel>(taps, weights_, limit_);
    }

   private:
    Work weights_[kTaps];
    Work limit_;
  };

  // The value `phase / span` of the way from rows[kBefore] to the next.
  template <bool Careful = kMixesReals<T, Kernel>>
  [[gnu::noinline]] static void blend(const Work* const* rows, int phase, int step, int span,
                                      Work* out, int count, [[maybe_unused]] bool tame) {
    if constexpr (Careful)
      if (tame) return blend<false>(rows, phase, step, span, out, count, tame);
    Vector weights[kTaps];
    const Work* from[kTaps];
    for (int tap = 0; tap < kTaps; ++tap) {
      weights[tap] = Vector{} + weight_in_cell<Kernel>(tap, phase, step, span);
      from[tap] = rows[tap];
    }
    const Vector limit = Vector{} + mix_limit<Work>(phase);

#pragma GCC unroll 1
    for (int k = 0; k < count; k += kSize) {
      Vector taps[kTaps];
      for (int tap = 0; tap < kTaps; ++tap) taps[tap] = detail::load<Vector>(from[tap] + k);
      detail::store(out + k, mixed<Careful, Kernel>(taps, weights, limit));
    }
  }

  // For expanding rows to `count` pixels.
  WeightedFilter(int step, int count)
      : step_(step),
        count_(count),
        period_(step / static_cast<int>(gcd(step, kSize))),
        patterns_(detail::min(period_, count / kSize)) {
    for (int index = 0; index < period_ && index * kSize < count; ++index) {
      Pattern& pattern = patterns_[index];
      for (int lane = 0; lane < kSize; ++lane) {
        const int x = index * kSize % step + lane;
        pattern.samples[lane] = x / step;
        pattern.limit[lane] = mix_limit<Work>(x % step);
        for (int tap = 0; tap < kTaps; ++tap)
          pattern.weights[tap][lane] = Kernel::weight(tap, x % step, step);
      }
    }
  }

  template <bool Careful = kMixesReals<T, Kernel>>
  void expand(const Work* samples, Work* out, [[maybe_unused]] bool tame) const {
    if constexpr (Careful)
      if (tame) return expand<false>(samples, out, tame);
    const int pixels_per_period = period_ * kSize;
    const int samples_per_period = pixels_per_period / step_;
    const int count = count_;
    for (int index = 0; index < period_ && index * kSize < count; ++index) {
      const Pattern pattern = patterns_[index];
      const Work* from = samples + index * kSize / step_ - kBefore;
      const auto run = [&](auto tap_at) {

#pragma GCC unroll 1
        for (int x = index * kSize; x < count; x += pixels_per_period, from += samples_per_period) {
          Vector taps[kTaps];
          for (int tap = 0; tap < kTaps; ++tap) taps[tap] = tap_at(tap);
          detail::prefetch(out + x);
          detail::store(out + x, mixed<Careful, Kernel>(taps, pattern.weights, pattern.limit));
        }
      };
      // One load holds all the taps, unless vectors are very short.
      if constexpr (kSize / 2 + kTaps <= kSize)
        run([&](int tap) {
          return detail::permute(detail::load<Vector>(from),
                                 pattern.samples + static_cast<detail::BitsOf<Work>>(tap));
        });
      else
        run([&](int tap) {
          return detail::permute(detail::load<Vector>(from + tap), pattern.samples);
        });
    }
  }

 private:
  static constexpr int kSize = detail::kVectorSize<Work>;
  using Vector = detail::Vector<Work>;

  // How one output vector draws on the samples. The patterns repeat along the row.
  struct Pattern {
    detail::Vector<detail::BitsOf<Work>> samples;
    Vector weights[kTaps];
    Vector limit;
  };

  int step_;
  int count_;
  int period_;
  detail::Buffer<Pattern> patterns_;
};

// The filter of a kernel that weighs numbers.
template <template <class> class Kernel, class T>
  requires std::is_arithmetic_v<T>
using NumberFilter =
    WeightedFilter<T, std::conditional_t<std::is_integral_v<T> && sizeof(T) == 8,
                                         LongKernel<T, Kernel<double>>, Kernel<T>>>;

template <class T>
using LinearFilter = NumberFilter<LinearKernel, T>;

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
