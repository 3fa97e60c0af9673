// What the maths is built from. V is a float or a double, or a register of them: one text serves
// both, and for scalars it has no branches, so that compilers vectorise a loop around it.
#ifndef PERFORATE_VECTORS_MATH_PARTS_HPP
#define PERFORATE_VECTORS_MATH_PARTS_HPP

#include "perforate/vectors/mask.hpp"
#include "perforate/vectors/product.hpp"

namespace perforate::engine::inline PERFORATE_ISA::math::parts {

using simd::Like;
using simd::Real;

template <class V>
struct Traits {
  using Lane = V;
  using Truth = bool;
};
template <class T, int N>
struct Traits<Vec<T, N>> {
  using Lane = T;
  using Truth = Vec<bool, N>;
};

template <class V>
using Lane = typename Traits<V>::Lane;
template <class V>
using Truth = typename Traits<V>::Truth;
template <class V>
using Bits = simd::Unsigned<sizeof(Lane<V>)>;
// V with lanes of U.
template <class U, class V>
using With = decltype(to<U>(std::declval<V>()));

template <class V>
inline constexpr bool kSingle = sizeof(Lane<V>) == 4;
template <class V>
inline constexpr int kMantissa = kSingle<V> ? 23 : 52;
template <class V>
inline constexpr int kBias = kSingle<V> ? 127 : 1023;
template <class V>
inline constexpr Bits<V> kSign = Bits<V>{1} << (8 * sizeof(Lane<V>) - 1);
template <class V>
inline constexpr auto kInfinity = static_cast<Lane<V>>(__builtin_inf());
template <class V>
inline constexpr auto kNan = static_cast<Lane<V>>(__builtin_nan(""));
template <class V>
inline constexpr auto kSmallestNormal = static_cast<Lane<V>>(kSingle<V> ? 0x1p-126 : 0x1p-1022);
// From here up every value is whole.
template <class V>
inline constexpr auto kWhole = static_cast<Lane<V>>(Bits<V>{1} << kMantissa<V>);
// Adding this rounds to a whole number and leaves that number in the low bits.
template <class V>
inline constexpr Lane<V> kRounder = kWhole<V> * Lane<V>(1.5);

inline constexpr double kPi = 3.141592653589793;
inline constexpr double kLn2 = 0.6931471805599453;
inline constexpr double kLog2E = 1.4426950408889634;
// The head is short enough for its product with any exponent to be exact.
template <class V>
inline constexpr auto kLn2Head = static_cast<Lane<V>>(kSingle<V> ? 0x1.62e4p-1 : 0x1.62e42feep-1);
template <class V>
inline constexpr auto kLn2Tail =
    static_cast<Lane<V>>(kSingle<V> ? kLn2 - 0x1.62e4p-1 : 1.9082149292705877e-10);

#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
inline constexpr bool kFused = true;
#else
inline constexpr bool kFused = false;
#endif

// A constant that differs with the precision.
template <class V>
constexpr Lane<V> either(double for_float, double for_double) {
  return static_cast<Lane<V>>(kSingle<V> ? for_float : for_double);
}

template <class V>
PERFORATE_INLINE auto bits(const V& x) {
  return bits_as<Bits<V>>(x);
}

template <class V>
PERFORATE_INLINE V from_bits(const With<Bits<V>, V>& x) {
  return bits_as<Lane<V>>(x);
}

// g++ moves arithmetic into the arms of `?:`, then refuses to vectorise it because it may trap.
template <Real T>
PERFORATE_INLINE T select(bool condition, T yes, Like<T> no) {
#ifdef __clang__
  return condition ? yes : no;
#else
  const Bits<T> mask = -static_cast<Bits<T>>(condition);
  return from_bits<T>(((bits(yes) ^ bits(no)) & mask) ^ bits(no));
#endif
}

// Keeps NaN.
template <class V>
PERFORATE_INLINE V limit(const V& x, Lane<V> low, Lane<V> high) {
  if constexpr (Real<V>) {
    const V raised = select(x < low, low, x);
    return select(raised > high, high, raised);
  } else {
    return minimum(maximum(x, low), high);
  }
}

template <class V>
PERFORATE_INLINE V with_sign(const V& x, const Like<V>& sign) {
  return from_bits<V>((bits(x) & ~kSign<V>) | (bits(sign) & kSign<V>));
}

// Whether low < x < high, both being negative.
template <class V>
PERFORATE_INLINE Truth<V> between(const V& x, Lane<V> low, Lane<V> high) {
  // The bits are moved so that the interval starts at the lowest int.
  if constexpr (kSingle<V>)
    return bits_as<int>(bits(x) + (kSign<V> - 1 - bits(high))) <
           bits_as<int>(kSign<V> - 1 + bits(low) - bits(high));
  else
    return x > low && x < high;
}

// a * b + c, rounded once.
template <Real T>
PERFORATE_INLINE T fused(T a, T b, T c) {
  if constexpr (kSingle<T>)
    return __builtin_fmaf(a, b, c);
  else
    return __builtin_fma(a, b, c);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> fused(const Vec<T, N>& a, const Vec<T, N>& b, const Vec<T, N>& c) {
  using V = Vec<T, N>;
  if constexpr (!V::kWhole) {
    return V::of(fused(a.low, b.low, c.low), fused(a.high, b.high, c.high));
  } else {
    auto x = a.native;
    const auto y = b.native, z = c.native;
#if __has_builtin(__builtin_elementwise_fma)
    x = __builtin_elementwise_fma(x, y, z);
#else
#ifdef PERFORATE_AVX512
    if constexpr (sizeof x == 64 && kSingle<T>)
      return V::of(__builtin_ia32_vfmaddps512_mask(x, y, z, -1, 4));
    if constexpr (sizeof x == 64 && !kSingle<T>)
      return V::of(__builtin_ia32_vfmaddpd512_mask(x, y, z, -1, 4));
#endif
#ifdef __FMA__
    if constexpr (sizeof x == 32 && kSingle<T>) return V::of(__builtin_ia32_vfmaddps256(x, y, z));
    if constexpr (sizeof x == 32 && !kSingle<T>) return V::of(__builtin_ia32_vfmaddpd256(x, y, z));
#endif
    for (int lane = 0; lane < N; ++lane) x[lane] = fused(x[lane], y[lane], z[lane]);
#endif
    return V::of(x);
  }
}

// a * b + c, fused where the processor can.
template <class V>
PERFORATE_INLINE V mul_add(const V& a, const Like<V>& b, const Like<V>& c) {
  if constexpr (kFused)
    return fused(a, b, c);
  else
    return a * b + c;
}

// Lowest power first.
template <class V, class... Higher>
PERFORATE_INLINE V polynomial([[maybe_unused]] const V& x, double constant, Higher... higher) {
  if constexpr (sizeof...(Higher) == 0)
    return static_cast<Lane<V>>(constant);
  else
    return mul_add(polynomial(x, higher...), x, static_cast<Lane<V>>(constant));
}

// The whole number nearest to x >= 0, ties to even.
template <class V>
PERFORATE_INLINE V nearest_whole(const V& x) {
  return select(x < kWhole<V>, (x + kWhole<V>)-kWhole<V>, x);
}

// Defines a function of vectors from `implementation`, which takes one register at a time: that
// keeps its many temporaries in registers, and is compiled once for all widths.
#define PERFORATE_BY_REGISTER(name, implementation)     \
  template <simd::Real T, int N>                        \
  PERFORATE_INLINE Vec<T, N> name(const Vec<T, N>& x) { \
    if constexpr (Vec<T, N>::kWhole)                    \
      return implementation(x);                         \
    else                                                \
      return Vec<T, N>::of(name(x.low), name(x.high));  \
  }

#define PERFORATE_BY_REGISTERS(name, implementation)                                    \
  template <simd::Real T, int N>                                                        \
  PERFORATE_INLINE Vec<T, N> name(const Vec<T, N>& x, const simd::Like<Vec<T, N>>& y) { \
    if constexpr (Vec<T, N>::kWhole)                                                    \
      return implementation(x, y);                                                      \
    else                                                                                \
      return Vec<T, N>::of(name(x.low, y.low), name(x.high, y.high));                   \
  }                                                                                     \
  template <simd::Real T, int N>                                                        \
  PERFORATE_INLINE Vec<T, N> name(simd::Like<T> x, const Vec<T, N>& y) {                \
    return name(Vec<T, N>(x), y);                                                       \
  }

// Compilers make a product of a constant square in scalar code too.
#define PERFORATE_SCALAR_EXPONENT                                       \
  template <simd::Real T, int N>                                        \
  PERFORATE_INLINE Vec<T, N> pow(const Vec<T, N>& x, simd::Like<T> y) { \
    if (__builtin_constant_p(y) && y == 2) return times(x, x);          \
    return pow(x, Vec<T, N>(y));                                        \
  }

// The same for scalars.
#define PERFORATE_OF_SCALAR(name, implementation) \
  template <simd::Real T>                         \
  PERFORATE_INLINE T name(T x) {                  \
    return implementation(x);                     \
  }

#define PERFORATE_OF_SCALARS(name, implementation) \
  template <simd::Real T>                          \
  PERFORATE_INLINE T name(T x, simd::Like<T> y) {  \
    return implementation(x, y);                   \
  }

}  // namespace perforate::engine::inline PERFORATE_ISA::math::parts

#endif
