// Floating products, which fuse into sums exactly where they would in scalar code.
//
// g++ fuses after inlining, and treats vectors and scalars nearly alike. Clang fuses only within
// one source expression, so there a product remembers its factors, and + and - spell it out again.
#ifndef PERFORATE_VECTORS_PRODUCT_HPP
#define PERFORATE_VECTORS_PRODUCT_HPP

#include "perforate/vectors/arithmetic.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

#ifdef __clang__
template <class T, int N, bool Negated = false>
struct Product : Vec<T, N> {
  Vec<T, N> left, right;
};

namespace simd {

// False for a reference or a constant: a product with a name has been rounded.
template <class T>
inline constexpr bool kFuses = false;
template <class T, int N, bool Negated>
inline constexpr bool kFuses<Product<T, N, Negated>> = true;

template <class T, int N>
PERFORATE_INLINE Vec<T, N> contracted(const Vec<T, N>& a, const Vec<T, N>& b, const Vec<T, N>& c) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(a.native * b.native + c.native);
  else
    return Vec<T, N>::of(contracted(a.low, b.low, c.low), contracted(a.high, b.high, c.high));
}

}  // namespace simd

template <simd::Real T, int N>
PERFORATE_INLINE Product<T, N> operator*(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  return {times(a, b), a, b};
}

template <simd::Real T, int N>
PERFORATE_INLINE Product<T, N> operator*(simd::Like<T> a, const Vec<T, N>& b) {
  return Vec<T, N>(a) * b;
}

// Clang looks through one negation, but not two.
template <class T, int N>
PERFORATE_INLINE Product<T, N, true> operator-(Product<T, N>&& a) {
  return {-a, -a.left, a.right};
}

template <class T, int N, bool Negated>
PERFORATE_INLINE Product<T, N, Negated> operator+(Product<T, N, Negated>&& a) {
  return a;
}

template <class A, class B>
  requires(simd::kFuses<A> || simd::kFuses<B>)
PERFORATE_INLINE auto operator+(A&& a, B&& b) {
  if constexpr (simd::kFuses<A>)
    return simd::contracted(a.left, a.right, decltype(a.left)(b));
  else
    return simd::contracted(b.left, b.right, decltype(b.left)(a));
}

template <class A, class B>
  requires(simd::kFuses<A> || simd::kFuses<B>)
PERFORATE_INLINE auto operator-(A&& a, B&& b) {
  if constexpr (simd::kFuses<A>)
    return simd::contracted(a.left, a.right, -decltype(a.left)(b));
  else
    return simd::contracted(-b.left, b.right, decltype(b.left)(a));
}
#else
template <class T, int N>
struct Product : Vec<T, N> {};

namespace simd {

// Hides that v is a product.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> opaque(const Vec<T, N>& v) {
  if constexpr (Vec<T, N>::kWhole) {
    auto lanes = v.native;
#if defined(__FMA__) || defined(__AVX512F__)
    __asm__("" : "+v"(lanes));
#elif defined(__aarch64__)
    __asm__("" : "+w"(lanes));
#endif
    return Vec<T, N>::of(lanes);
  } else {
    return Vec<T, N>::of(opaque(v.low), opaque(v.high));
  }
}

}  // namespace simd

template <simd::Real T, int N>
PERFORATE_INLINE Product<T, N> operator*(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) {
  return {times(a, b)};
}

template <simd::Real T, int N>
PERFORATE_INLINE Product<T, N> operator*(simd::Like<T> a, const Vec<T, N>& b) {
  return {times(a, b)};
}

// Of two products g++ fuses the one computed first: the left of scalars, but the right of classes.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> operator+(Product<T, N>&& a, Product<T, N>&& b) {
  return a + simd::opaque(b);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> operator-(Product<T, N>&& a, Product<T, N>&& b) {
  return a - simd::opaque(b);
}
#endif

namespace simd {

// For the arm of a branch that drops v. Clang would otherwise move the additions of an unfused sum
// into the other arm, and spill all its products on the way there.
template <class T, int N>
PERFORATE_INLINE void keep_in_use([[maybe_unused]] const Vec<T, N>& v) {
#if defined(__clang__) && defined(PERFORATE_UNFUSED)
  if constexpr (!Real<T> || sizeof v < 16) {
    return;
  } else if constexpr (!Vec<T, N>::kWhole) {
    keep_in_use(v.low);
    keep_in_use(v.high);
  } else {
    __asm__("" : : "v"(v.native));
  }
#endif
}

}  // namespace simd

// What a value becomes by passing through a variable or a parameter.
template <class T, int N>
PERFORATE_INLINE Vec<T, N> rounded(const Vec<T, N>& v) {
  return v;
}

template <class T>
  requires std::is_arithmetic_v<T>
PERFORATE_INLINE constexpr T rounded(T value) {
  return value;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
