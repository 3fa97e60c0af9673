// Linear interpolation of integer and packed pixels by averages alone: bias 0, peak error 1/2.
//
// Halves and quarters use the searched [1 1] and [1 3] trees. Finer steps use a chain with one
// average per bit of the numerator. The denominator chooses between the two, and they settle ties
// differently, so 4/8 need not give what 1/2 gives.
#ifndef PERFORATE_RECONSTRUCTORS_TREE_HPP
#define PERFORATE_RECONSTRUCTORS_TREE_HPP

#include <cstring>
#include <utility>

#include "perforate/averaging.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::detail::inline PERFORATE_ISA {

// All the bits of each channel that holds an odd value.
template <class T, class Words>
[[gnu::always_inline]] inline Words odd_channels(Words words) {
  using Bytes = Vector<std::uint8_t>;
  if constexpr (FixedPoint<T>) {
    return -(words & 1);
  } else if constexpr (T::layout.whole_bytes()) {
    return Words(-(Bytes(words) & 1));
  } else {
    constexpr Layout layout = T::layout;
    const Words red_and_blue = words & BitsOf<T>{1 << layout.r.shift | 1 << layout.b.shift};
    const Words green = words & BitsOf<T>{1 << layout.g.shift};
    return (red_and_blue << layout.r.width) - red_and_blue + (green << layout.g.width) - green;
  }
}

// a + (b - a) * numerators / 2^Bits, lane by lane. Averages that round up, then one that rounds
// down, give the nearest level with ties going down. Complementing the channels where `a` is odd
// sends their ties up instead, which cancels the bias.
template <int Bits, class T>
[[gnu::always_inline]] inline PixelVector<T> chain(PixelVector<T> a, PixelVector<T> b,
                                                   Vector<BitsOf<T>> numerators) {
  using V = PixelVector<T>;
  using Words = typename V::Words;
  const Words flip = odd_channels<T>(a.bits);
  const Words start = a.bits ^ flip, change = a.bits ^ b.bits;
  V value{start};
#pragma GCC unroll 6
  for (int bit = 0; bit < Bits; ++bit) {
    const auto mask = static_cast<BitsOf<T>>(1 << bit);
    const V end{start ^ (change & Words((numerators & mask) != 0))};
    value = bit + 1 < Bits ? average_up(value, end) : average_down(value, end);
  }
  return {value.bits ^ flip};
}

template <int Bits, class T>
void blend_by_chain(const T* a, const T* b, int numerator, T* out, int count) {
  using V = PixelVector<T>;
  const auto numerators = typename V::Words{} + static_cast<BitsOf<T>>(numerator);
  for (int x = 0; x < count; x += V::kSize)
    chain<Bits>(V::at(a + x), V::at(b + x), numerators).store_at(out + x);
}

// Repeats each of the first lanes 2^Bits times.
template <int Bits, class T, std::size_t... Lane>
[[gnu::always_inline]] inline PixelVector<T> spread(PixelVector<T> v,
                                                    std::index_sequence<Lane...>) {
#if defined(__SSE2__) && !defined(__SSSE3__)
  // SSE2 has no general shuffle of bytes.
  for (int bit = 0; bit < Bits; ++bit) v = interleave<0>(v, v);
  return v;
#else
  return {__builtin_shufflevector(v.bits, v.bits, (Lane >> Bits)...)};
#endif
}

template <int Bits, class T, std::size_t... Lane>
void expand_by_chain(const T* samples, T* out, int count, std::index_sequence<Lane...> lanes) {
  using V = PixelVector<T>;
  constexpr int step = 1 << Bits;
  // A span longer than a vector takes several; the chain ignores a numerator's higher bits.
  constexpr int span = max(step, V::kSize);
  for (int x = 0; x < count; x += span) {
    const V a = spread<Bits>(V::at(samples + (x >> Bits)), lanes);
    const V b = spread<Bits>(V::at(samples + (x >> Bits) + 1), lanes);
    for (int first = 0; first < span; first += V::kSize) {
      const auto numerators = typename V::Words{Lane...} + static_cast<BitsOf<T>>(first);
      chain<Bits>(a, b, numerators).store_at(out + x + first);
    }
  }
}

template <class T>
void blend_half(const T* a, const T* b, T* out, int count) {
  using V = PixelVector<T>;
  for (int x = 0; x < count; x += V::kSize)
    perforate::average_1_1(V::at(a + x), V::at(b + x)).store_at(out + x);
}

template <class T>
void blend_quarter(const T* light, const T* heavy, T* out, int count) {
  using V = PixelVector<T>;
  for (int x = 0; x < count; x += V::kSize)
    perforate::average_1_3(V::at(light + x), V::at(heavy + x)).store_at(out + x);
}

template <class T>
void expand_by_2(const T* samples, T* out, int count) {
  using V = PixelVector<T>;
  for (int k = 0; 2 * k < count; k += V::kSize) {
    const V a = V::at(samples + k), b = V::at(samples + k + 1);
    store_interleaved(a, perforate::average_1_1(a, b), out + 2 * k, count - 2 * k);
  }
}

template <class T>
void expand_by_4(const T* samples, T* out, int count) {
  using V = PixelVector<T>;
  for (int k = 0; 4 * k < count; k += V::kSize) {
    const V a = V::at(samples + k), b = V::at(samples + k + 1);
    const V first = perforate::average_1_3(b, a), second = perforate::average_1_1(a, b),
            third = perforate::average_1_3(a, b);
    const int middle = 4 * k + 2 * V::kSize;
    store_interleaved(interleave<0>(a, second), interleave<0>(first, third), out + 4 * k,
                      count - 4 * k);
    if (middle >= count) return;
    store_interleaved(interleave<1>(a, second), interleave<1>(first, third), out + middle,
                      count - middle);
  }
}

[[noreturn]] inline void refuse_tree_spacing() {
  detail::raise<std::invalid_argument>(
      "perforate: tree reconstruction needs a power of two up to 64");
}

}  // namespace perforate::detail::inline PERFORATE_ISA

namespace perforate::engine::inline PERFORATE_ISA {

// out = a + (b - a) * numerator / denominator, for 0 <= numerator <= denominator. `count` is a
// multiple of 64; the pointers need no alignment, and `out` may be `a` or `b`.
template <detail::Averageable T>
[[gnu::always_inline]] inline void tree_blend(const T* a, const T* b, int numerator,
                                              int denominator, T* out, int count) {
  if (numerator == 0 || numerator == denominator) {
    std::memmove(out, numerator == 0 ? a : b, sizeof(T) * count);
    return;
  }
  switch (denominator) {
    case 2:
    case 4:
      if (2 * numerator == denominator) return detail::blend_half(a, b, out, count);
      return detail::blend_quarter(numerator == 1 ? b : a, numerator == 1 ? a : b, out, count);
    case 8: return detail::blend_by_chain<3>(a, b, numerator, out, count);
    case 16: return detail::blend_by_chain<4>(a, b, numerator, out, count);
    case 32: return detail::blend_by_chain<5>(a, b, numerator, out, count);
    case 64: return detail::blend_by_chain<6>(a, b, numerator, out, count);
    default: detail::refuse_tree_spacing();
  }
}

// out[k * step + p] is tree_blend's value for samples[k], samples[k + 1], p and step. `count`
// outputs, a multiple of 64; `samples` is readable for count / step + 128 elements.
template <detail::Averageable T>
[[gnu::always_inline]] inline void tree_expand(const T* samples, int step, T* out, int count) {
  constexpr auto lanes = std::make_index_sequence<detail::kVectorSize<T>>();
  switch (step) {
    case 1: std::memmove(out, samples, sizeof(T) * count); return;
    case 2: return detail::expand_by_2(samples, out, count);
    case 4: return detail::expand_by_4(samples, out, count);
    case 8: return detail::expand_by_chain<3>(samples, out, count, lanes);
    case 16: return detail::expand_by_chain<4>(samples, out, count, lanes);
    case 32: return detail::expand_by_chain<5>(samples, out, count, lanes);
    case 64: return detail::expand_by_chain<6>(samples, out, count, lanes);
    default: detail::refuse_tree_spacing();
  }
}

template <class T>
class TreeFilter {
 public:
  using Work = T;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static bool is_tame(const RowReader&, const std::byte*, const RowLayout&) { return true; }

  // No tree divides by the length of the last cell, so there the chain's rounding is worked out.
  class Mixer {
   public:
    Mixer(int phase, int /*step*/, int span) : phase_(phase), span_(span), share_(0.5 / span) {}

    [[gnu::always_inline]] T operator()(const T* taps) const { return between(taps[0], taps[1]); }

    [[gnu::always_inline]] T between(T a, T b) const {
      if constexpr (std::is_integral_v<T>) {
        return static_cast<T>(level(a, b));
      } else {
        const auto mix = [&](detail::Field field) {
          return std::uint32_t(level(int(field.get(a.bits)), int(field.get(b.bits))))
                 << field.shift;
        };
        constexpr detail::Layout layout = T::layout;
        return {static_cast<detail::BitsOf<T>>(mix(layout.r) | mix(layout.g) | mix(layout.b) |
                                               mix(layout.a))};
      }
    }

   private:
    [[gnu::always_inline]] int level(int a, int b) const {
      return static_cast<int>((2 * (a * span_ + (b - a) * phase_) + span_ + (a & 1) - 0.5) *
                              share_);
    }

    int phase_;
    int span_;
    double share_;
  };

  static void blend(const T* const* rows, int phase, int step, int span, T* out, int count, bool) {
    if (span == step) return tree_blend(rows[0], rows[1], phase, step, out, count);
    const Mixer mixer(phase, step, span);
    const T* const a = rows[0];
    const T* const b = rows[1];
    for (int x = 0; x < count; ++x) out[x] = mixer.between(a[x], b[x]);
  }

  TreeFilter(int step, int count) : step_(step), count_(count) {}
  void expand(const T* samples, T* out, bool) const { tree_expand(samples, step_, out, count_); }

 private:
  int step_;
  int count_;
};

template <>
struct Reconstructor<Reconstruct::tree> {
  template <detail::Averageable T>
  using Filter = TreeFilter<T>;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
