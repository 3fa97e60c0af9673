// What a kernel is, and the linear one that several reconstructors share. A kernel says how to
// weigh and mix its taps along one axis; tap `kBefore` is the sample at or before the position.
#ifndef PERFORATE_ROWS_KERNELS_HPP
#define PERFORATE_ROWS_KERNELS_HPP

#include "perforate/rows/pixel_values.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Of a real number, or of a vector of them.
template <class V>
[[gnu::always_inline]] inline V magnitude(V value) {
  if constexpr (std::is_same_v<V, float>) {
    return __builtin_fabsf(value);
  } else if constexpr (std::is_same_v<V, double>) {
    return __builtin_fabs(value);
  } else {
    using Bits = detail::BitsOf<decltype(value[0])>;
    using Words = detail::Vector<Bits, sizeof(V) / sizeof(Bits)>;
    return __builtin_bit_cast(V, __builtin_bit_cast(Words, value) & (~Bits{} >> 1));
  }
}

// Mixing real pixels would lose the sign of a zero, and make NaN of infinities. So the mix counts
// only while its size is below a limit: none at a sample, and infinity between samples. Otherwise
// the sample at or before the position stands.
template <class Work>
constexpr Work mix_limit(int phase) {
  constexpr Work kInfinity = std::numeric_limits<Work>::infinity();
  return phase == 0 ? Work{} : kInfinity;
}

template <class T, class Kernel>
inline constexpr bool kMixesReals =
    std::is_floating_point_v<T> && std::is_same_v<T, typename Kernel::Work>;

template <bool Careful, class Kernel, class V>
[[gnu::always_inline]] inline V mixed(const V* taps, const V* weights, [[maybe_unused]] V limit) {
  const V value = Kernel::mix(taps, weights);
  if constexpr (Careful)
    return magnitude(value) < limit ? value : taps[Kernel::kBefore];
  else
    return value;
}

// In a cell that is `span` long. All are `step` long but the last, which ends at the edge.
template <class Kernel>
constexpr typename Kernel::Work weight_in_cell(int tap, int phase, int step, int span) {
  if constexpr (requires { Kernel::last_weight; })
    if (span != step) return Kernel::last_weight(tap, phase, step, span);
  return Kernel::weight(tap, phase, span);
}

// The weighted kernels mix differences, so that a flat picture stays flat to the last bit.
template <class T>
struct LinearKernel {
  using Work = RealOf<T>;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static constexpr Work weight(int, int phase, int step) {
    return static_cast<Work>(phase) / static_cast<Work>(step);
  }

  template <class V>
  [[gnu::always_inline]] static V mix(const V* taps, const V* weights) {
    return taps[0] + weights[1] * (taps[1] - taps[0]);
  }
};

// Doubles cannot hold 64-bit integers, so a kernel of doubles mixes their differences from a
// sample. Taps and weights travel as bits.
template <class T, class OfDoubles>
struct LongKernel {
  using Work = std::uint64_t;
  static constexpr int kTaps = OfDoubles::kTaps;
  static constexpr int kBefore = OfDoubles::kBefore;

  static constexpr Work weight(int tap, int phase, int step) {
    return __builtin_bit_cast(Work, OfDoubles::weight(tap, phase, step));
  }
  static constexpr Work last_weight(int tap, int phase, int step, int span) {
    return __builtin_bit_cast(Work, weight_in_cell<OfDoubles>(tap, phase, step, span));
  }

  template <class V>
  static V mix(const V* taps, const V* weights) {
    V result;
    for (std::size_t at = 0; at < sizeof(V); at += sizeof(T)) {
      const auto lane = [at](const V& all) {
        return reinterpret_cast<const std::byte*>(&all) + at;
      };
      const T base = detail::load<T>(lane(taps[kBefore]));
      double differences[kTaps];
      double shares[kTaps];
      for (int tap = 0; tap < kTaps; ++tap) {
        differences[tap] = difference(detail::load<T>(lane(taps[tap])), base);
        shares[tap] = detail::load<double>(lane(weights[tap]));
      }
      detail::store(reinterpret_cast<std::byte*>(&result) + at,
                    changed(base, OfDoubles::mix(differences, shares)));
    }
    return result;
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
