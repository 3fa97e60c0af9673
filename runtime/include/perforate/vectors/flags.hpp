// Flags<Bytes, N>: a truth value for each of N lanes of that size, as the processor compares and
// blends them. AVX-512 has a bit for each; elsewhere each is an integer, 0 or -1.
#ifndef PERFORATE_VECTORS_FLAGS_HPP
#define PERFORATE_VECTORS_FLAGS_HPP

#include "perforate/vectors/convert.hpp"

namespace perforate::engine::inline PERFORATE_ISA::simd {

// Numbered as x86 numbers them for integers.
enum class Relation { equal = 0, less = 1, at_most = 2, unequal = 4 };

template <int N>
inline constexpr std::uint64_t kEveryLane = ~std::uint64_t{0} >> (64 - N);

#ifdef PERFORATE_AVX512

template <int Bytes, int N, bool Whole = (Bytes * N <= kRegisterBytes)>
struct Flags {
  static constexpr bool kWhole = false;
  Flags<Bytes, N / 2> low, high;

  PERFORATE_INLINE static Flags of(Flags<Bytes, N / 2> low, Flags<Bytes, N / 2> high) {
    return {low, high};
  }
};

// So aligned that clang never packs several into one integer, which would leave the mask registers.
template <int Bytes, int N>
struct alignas(16) Flags<Bytes, N, true> {
  static constexpr bool kWhole = true;
  using Word = Unsigned<(N + 7) / 8>;
  Word native;  // bits from N up are clear

  PERFORATE_INLINE static Flags of(std::uint64_t bits) {
    return {static_cast<Word>(bits & kEveryLane<N>)};
  }
  PERFORATE_INLINE static Flags of(Flags<Bytes, N / 2> low, Flags<Bytes, N / 2> high) {
#ifndef __clang__
    if (!__builtin_constant_p(low.native) || !__builtin_constant_p(high.native)) {
      if constexpr (N == 16) return {__builtin_ia32_kunpckhi(high.native, low.native)};
      if constexpr (N == 32) return {__builtin_ia32_kunpcksi(high.native, low.native)};
      if constexpr (N == 64) return {__builtin_ia32_kunpckdi(high.native, low.native)};
    }
#endif
    return {static_cast<Word>(low.native | static_cast<Word>(high.native) << N / 2)};
  }
};

#define PERFORATE_LOGIC(op)                                                            \
  template <int Bytes, int N>                                                          \
  PERFORATE_INLINE Flags<Bytes, N> operator op(Flags<Bytes, N> a, Flags<Bytes, N> b) { \
    if constexpr (Flags<Bytes, N>::kWhole)                                             \
      return {static_cast<decltype(a.native)>(a.native op b.native)};                  \
    else                                                                               \
      return {a.low op b.low, a.high op b.high};                                       \
  }
PERFORATE_LOGIC(&)
PERFORATE_LOGIC(|)
#undef PERFORATE_LOGIC

template <int Bytes, int N>
PERFORATE_INLINE Flags<Bytes, N> operator^(Flags<Bytes, N> a, Flags<Bytes, N> b) {
  if constexpr (Flags<Bytes, N>::kWhole) {
#ifdef __clang__
    // Given m & ~(m & c), clang 19 can move it between mask and scalar registers for ever.
    if (!__builtin_constant_p(a.native)) __asm__("" : "+k"(a.native));
#endif
    return {static_cast<decltype(a.native)>(a.native ^ b.native)};
  } else {
    return {a.low ^ b.low, a.high ^ b.high};
  }
}

template <int Which, int Bytes, int N>
PERFORATE_INLINE Flags<Bytes, N / 2> half(Flags<Bytes, N> flags) {
  if constexpr (Flags<Bytes, N>::kWhole)
    return Flags<Bytes, N / 2>::of(flags.native >> Which * N / 2);
  else if constexpr (Which == 0)
    return flags.low;
  else
    return flags.high;
}

template <int To, int From, int N>
PERFORATE_INLINE Flags<To, N> resized(Flags<From, N> flags) {
  if constexpr (To == From)
    return flags;
  else if constexpr (Flags<To, N>::kWhole && Flags<From, N>::kWhole)
    return {flags.native};
  else
    return Flags<To, N>::of(resized<To>(half<0>(flags)), resized<To>(half<1>(flags)));
}

template <int Bytes, int N>
PERFORATE_INLINE std::uint64_t bits_of(Flags<Bytes, N> flags) {
  return resized<1>(flags).native;
}

template <int N>
PERFORATE_INLINE Flags<4, N> flags_from_bits(std::uint64_t bits) {
  return resized<4>(Flags<1, N>::of(bits));
}

template <int Bytes, int N>
PERFORATE_INLINE Flags<Bytes, N> same_flags(bool value) {
  return resized<Bytes>(Flags<1, N>::of(-static_cast<std::uint64_t>(value)));
}

// Does `action(bits, ...)` for the size of register that has `bytes`.
#define PERFORATE_BY_SIZE(bytes, action, ...)              \
  {                                                        \
    if constexpr ((bytes) == 16) action(128, __VA_ARGS__); \
    if constexpr ((bytes) == 32) action(256, __VA_ARGS__); \
    if constexpr ((bytes) == 64) action(512, __VA_ARGS__); \
  }

template <Relation R, class T, int N>
PERFORATE_INLINE Flags<sizeof(T), N> compare_register(const Vec<T, N>& a, const Vec<T, N>& b) {
  constexpr int kBytes = sizeof a < 16 ? 16 : sizeof a;
  constexpr int kCode = static_cast<int>(R);
  std::uint64_t bits = 0;
#define PERFORATE_ROUNDING_128
#define PERFORATE_ROUNDING_256
#define PERFORATE_ROUNDING_512 , 4
#define PERFORATE_REALS(size, name, Lane)                                        \
  bits = __builtin_ia32_##name##size##_mask(view<Lane, kBytes>(a.native),        \
                                            view<Lane, kBytes>(b.native), kCode, \
                                            -1 PERFORATE_ROUNDING_##size)
#define PERFORATE_INTEGERS(size, name, Lane)                              \
  bits = __builtin_ia32_##name##size##_mask(view<Lane, kBytes>(a.native), \
                                            view<Lane, kBytes>(b.native), kCode, -1)
#define PERFORATE_EITHER_SIGN(letter, Lane)                             \
  if constexpr (Integer<T> && sizeof(T) == sizeof(Lane)) {              \
    if constexpr (std::is_signed_v<T>)                                  \
      PERFORATE_BY_SIZE(kBytes, PERFORATE_INTEGERS, cmp##letter, Lane)  \
    else                                                                \
      PERFORATE_BY_SIZE(kBytes, PERFORATE_INTEGERS, ucmp##letter, Lane) \
  }
  if constexpr (std::is_same_v<T, float>) PERFORATE_BY_SIZE(kBytes, PERFORATE_REALS, cmpps, float)
  if constexpr (std::is_same_v<T, double>) PERFORATE_BY_SIZE(kBytes, PERFORATE_REALS, cmppd, double)
  PERFORATE_EITHER_SIGN(b, char)
  PERFORATE_EITHER_SIGN(w, short)
  PERFORATE_EITHER_SIGN(d, int)
  PERFORATE_EITHER_SIGN(q, long long)
#undef PERFORATE_EITHER_SIGN
#undef PERFORATE_INTEGERS
#undef PERFORATE_REALS
#undef PERFORATE_ROUNDING_128
#undef PERFORATE_ROUNDING_256
#undef PERFORATE_ROUNDING_512
  return Flags<sizeof(T), N>::of(bits);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> blend_register(Flags<sizeof(T), N> flags, const Vec<T, N>& yes,
                                          const Vec<T, N>& no) {
  constexpr int kBytes = sizeof yes < 16 ? 16 : sizeof yes;
#ifdef __clang__
#define PERFORATE_BLEND(size, letter, Lane)                                           \
  return Vec<T, N>::of(view<Lane, sizeof yes>(__builtin_ia32_select##letter##_##size( \
      flags.native, view<Lane, kBytes>(yes.native), view<Lane, kBytes>(no.native))))
#else
  if (__builtin_constant_p(flags.native) && flags.native == kEveryLane<N>) return yes;
  if (__builtin_constant_p(flags.native) && flags.native == 0) return no;
#define PERFORATE_BLEND(size, letter, Lane)                                                  \
  return Vec<T, N>::of(view<Lane, sizeof yes>(__builtin_ia32_blendm##letter##_##size##_mask( \
      view<Lane, kBytes>(no.native), view<Lane, kBytes>(yes.native), flags.native)))
#endif
  if constexpr (std::is_same_v<T, float>)
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, ps, float)
  else if constexpr (std::is_same_v<T, double>)
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, pd, double)
  else if constexpr (sizeof(T) == 1)
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, b, char)
  else if constexpr (sizeof(T) == 2)
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, w, short)
  else if constexpr (sizeof(T) == 4)
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, d, int)
  else
    PERFORATE_BY_SIZE(kBytes, PERFORATE_BLEND, q, long long)
#undef PERFORATE_BLEND
}

#undef PERFORATE_BY_SIZE

#else

template <int Bytes, int N>
using Flags = Vec<Signed<Bytes>, N>;

template <int To, class T, int N>
PERFORATE_INLINE Flags<To, N> resized(const Vec<T, N>& flags) {
  return to<Signed<To> >(flags);
}

template <int N>
PERFORATE_INLINE std::uint64_t bits_of(const Vec<int, N>& flags) {
  if constexpr (!Vec<int, N>::kWhole)
    return bits_of(half<0>(flags)) | bits_of(half<1>(flags)) << N / 2;
#ifdef __AVX2__
  else if constexpr (N == 8)
    return static_cast<unsigned>(__builtin_ia32_movmskps256((Raw<float, N>)flags.native));
#endif
  else {
#ifdef __SSE2__
    return __builtin_ia32_movmskps(view<float, 16>(flags.native)) & kEveryLane<N>;
#else
    const auto bits = view<int, 16>(flags.native) & Raw<int, 4>{1, 2, 4, 8};
    return (bits[0] + bits[1] + bits[2] + bits[3]) & kEveryLane<N>;
#endif
  }
}

template <int N>
PERFORATE_INLINE Flags<4, N> flags_from_bits(std::uint64_t bits) {
  if constexpr (Flags<4, N>::kWhole)
    return Flags<4, N>::of((static_cast<int>(bits) & (1 << iota<N>().native)) != 0);
  else
    return Flags<4, N>::of(flags_from_bits<N / 2>(bits), flags_from_bits<N / 2>(bits >> N / 2));
}

template <int Bytes, int N>
PERFORATE_INLINE Flags<Bytes, N> same_flags(bool value) {
  return static_cast<Signed<Bytes> >(-static_cast<int>(value));
}

template <Relation R, class T, int N>
PERFORATE_INLINE Flags<sizeof(T), N> compare_register(const Vec<T, N>& a, const Vec<T, N>& b) {
  using Result = Flags<sizeof(T), N>;
  if constexpr (R == Relation::equal) return Result::of(a.native == b.native);
  if constexpr (R == Relation::less) return Result::of(a.native < b.native);
  if constexpr (R == Relation::at_most) return Result::of(a.native <= b.native);
  if constexpr (R == Relation::unequal) return Result::of(a.native != b.native);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> blend_register(const Flags<sizeof(T), N>& flags, const Vec<T, N>& yes,
                                          const Vec<T, N>& no) {
#if defined(__SSE4_2__) || defined(__clang__)
  return Vec<T, N>::of(flags.native < 0 ? yes.native : no.native);
#else
  using Bits = decltype(flags.native);
  return Vec<T, N>::of((flags.native & (Bits)yes.native) | (~flags.native & (Bits)no.native));
#endif
}

#endif

template <Relation R, class T, int N>
PERFORATE_INLINE Flags<sizeof(T), N> compare(const Vec<T, N>& a, const Vec<T, N>& b) {
  if constexpr (Vec<T, N>::kWhole)
    return compare_register<R>(a, b);
  else
    return Flags<sizeof(T), N>::of(compare<R>(a.low, b.low), compare<R>(a.high, b.high));
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> blend(const Flags<sizeof(T), N>& flags, const Vec<T, N>& yes,
                                 const Vec<T, N>& no) {
  if constexpr (Vec<T, N>::kWhole)
    return blend_register(flags, yes, no);
  else
    return Vec<T, N>::of(blend(flags.low, yes.low, no.low), blend(flags.high, yes.high, no.high));
}

template <class F>
PERFORATE_INLINE bool any_flag(const F& flags) {
  if constexpr (F::kWhole)
    return bits_of(flags) != 0;
  else
    return any_flag(flags.low | flags.high);
}

}  // namespace perforate::engine::inline PERFORATE_ISA::simd

#endif
