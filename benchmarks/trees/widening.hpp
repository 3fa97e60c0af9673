// The usual ways to filter 16-bit numbers: multiply and add in 32 bits, then round and shift.
// Each rounding is vectorised in several ways, and the benchmark reports the fastest.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "perforate/detail/simd.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace tree_benchmark {

using perforate::detail::load;
using perforate::detail::store;
using Narrow = perforate::detail::Vector<std::uint16_t>;
using Wide = perforate::detail::Vector<std::uint32_t>;

inline constexpr int kLanes = perforate::detail::kVectorSize<std::uint16_t>;
// The dither table repeats after this many values, so that it stays in the first-level cache.
inline constexpr int kNoiseSize = 2048;

// Unaligned loads cross cache lines, and shuffles take arithmetic units: every method tries both.
enum class Fetch { load, shuffle };

// The vector that starts `Offset` values after `from`, with the bits of `Flip` inverted.
template <Fetch How, int Offset, std::uint16_t Flip = 0>
[[gnu::always_inline]] inline Narrow fetch(const std::uint16_t* from) {
  if constexpr (How == Fetch::load) return load<Narrow>(from + Offset) ^ Flip;
  const Narrow first = load<Narrow>(from) ^ Flip, second = load<Narrow>(from + kLanes) ^ Flip;
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
    return __builtin_shufflevector(first, second, (Offset + Lane)...);
  }(std::make_integer_sequence<int, kLanes>());
}

enum class Rounding { up, even, dither };

template <Rounding Mode, int... Weights>
struct Widening {
  static constexpr int kTaps = sizeof...(Weights);
  static constexpr std::uint32_t kWeights[] = {Weights..., 0};
  static constexpr std::uint32_t kSum = (Weights + ...);
  static constexpr int kShift = std::countr_zero(kSum);

  template <class Number>
  static Number normalise(Number sum, Number noise) {
    if constexpr (Mode == Rounding::up) return (sum + kSum / 2) >> kShift;
    if constexpr (Mode == Rounding::dither) return (sum + noise) >> kShift;
    return (sum + (kSum / 2 - 1) + (sum >> kShift & 1)) >> kShift;
  }

  // Left to the compiler's vectoriser.
  static void plain(const std::uint16_t* in, const std::uint16_t* noise,
                    std::uint16_t* __restrict out, int count) {
    for (int first = 0; first < count; first += kNoiseSize, in += kNoiseSize, out += kNoiseSize)
      for (int x = 0; x < kNoiseSize; ++x) {
        std::uint32_t sum = 0;
        for (int tap = 0; tap < kTaps; ++tap) sum += kWeights[tap] * in[x + tap];
        out[x] = normalise<std::uint32_t>(sum, noise[x]);
      }
  }

  static Wide join(Wide even_sums, Wide odd_sums, const std::uint16_t* noise) {
    const auto pairs = load<Wide>(noise);
    return normalise(even_sums, pairs & 0xffff) | normalise(odd_sums, pairs >> 16) << 16;
  }

  template <Fetch How, int Tap>
  [[gnu::always_inline]] static Wide widened(const std::uint16_t* from) {
    const auto pairs = Wide(fetch<How, Tap / 2 * 2>(from));
    return Tap % 2 == 0 ? pairs & 0xffff : pairs >> 16;
  }

  // Even and odd outputs apart, which widens by masks and shifts instead of unpacking.
  template <Fetch How>
  static void split(const std::uint16_t* in, const std::uint16_t* noise, std::uint16_t* out,
                    int count) {
    [&]<int... Tap>(std::integer_sequence<int, Tap...>) {
      for (int x = 0; x < count; x += kLanes)
        store(out + x, join(((kWeights[Tap] * widened<How, Tap>(in + x)) + ...),
                            ((kWeights[Tap] * widened<How, Tap + 1>(in + x)) + ...),
                            noise + (x & (kNoiseSize - 1))));
    }(std::make_integer_sequence<int, kTaps>());
  }

#ifdef __AVX2__
  // pmaddwd multiplies signed numbers, so the inputs move down by 2^15.
  template <Fetch How, int Tap, int Offset>
  [[gnu::always_inline]] static Wide two_taps(const std::uint16_t* from) {
    const Narrow values = fetch<How, Tap + Offset, 0x8000>(from);
    const Wide weights = Wide{} + (kWeights[Tap] | kWeights[Tap + 1] << 16);
#ifdef __AVX512BW__
    return Wide(_mm512_madd_epi16(__m512i(values), __m512i(weights)));
#else
    return Wide(_mm256_madd_epi16(__m256i(values), __m256i(weights)));
#endif
  }

  // Like split, with one instruction to widen, multiply and add two taps.
  template <Fetch How>
  static void paired(const std::uint16_t* in, const std::uint16_t* noise, std::uint16_t* out,
                     int count) {
    [&]<int... Pair>(std::integer_sequence<int, Pair...>) {
      for (int x = 0; x < count; x += kLanes)
        store(out + x, join((two_taps<How, 2 * Pair, 0>(in + x) + ...) + (kSum << 15),
                            (two_taps<How, 2 * Pair, 1>(in + x) + ...) + (kSum << 15),
                            noise + (x & (kNoiseSize - 1))));
    }(std::make_integer_sequence<int, (kTaps + 1) / 2>());
  }
#endif
};

}  // namespace tree_benchmark
