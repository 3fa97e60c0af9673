// Vec<bool, N>: which lanes a comparison holds for, or a statement applies to.
#ifndef PERFORATE_VECTORS_MASK_HPP
#define PERFORATE_VECTORS_MASK_HPP

#include "perforate/vectors/flags.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Holds its lanes once for each size of element that it may select among. The optimiser drops
// whichever nobody reads, so no kind of pipeline pays for converting to another's.
template <int N>
struct Vec<bool, N> {
  using Lane = bool;
  static constexpr int kCount = N;

  simd::Flags<8, N> for_doubles;
  simd::Flags<4, N> for_floats;
  simd::Flags<2, N> for_shorts;
  simd::Flags<1, N> for_bytes;

  Vec() = default;
  PERFORATE_INLINE Vec(bool value)
      : for_doubles(simd::same_flags<8, N>(value)),
        for_floats(simd::same_flags<4, N>(value)),
        for_shorts(simd::same_flags<2, N>(value)),
        for_bytes(simd::same_flags<1, N>(value)) {}

  template <class Flags>
  PERFORATE_INLINE static Vec of(const Flags& flags) {
    return {simd::resized<8>(flags), simd::resized<4>(flags), simd::resized<2>(flags),
            simd::resized<1>(flags)};
  }

  // Lane 0 is the lowest bit.
  PERFORATE_INLINE static Vec from_bits(std::uint64_t bits) {
    return of(simd::flags_from_bits<N>(bits));
  }
  PERFORATE_INLINE std::uint64_t bits() const { return simd::bits_of(for_floats); }

  template <int Bytes>
  PERFORATE_INLINE simd::Flags<Bytes, N> flags() const {
    if constexpr (Bytes == 1)
      return for_bytes;
    else if constexpr (Bytes == 2)
      return for_shorts;
    else if constexpr (Bytes == 4)
      return for_floats;
    else
      return for_doubles;
  }

  PERFORATE_INLINE bool operator[](int lane) const { return (bits() >> lane & 1) != 0; }
  PERFORATE_INLINE void set(int lane, bool value) {
    *this = from_bits((bits() & ~(std::uint64_t{1} << lane)) | std::uint64_t{value} << lane);
  }

  PERFORATE_INLINE friend Vec operator&(const Vec& a, const Vec& b) {
    return {a.for_doubles & b.for_doubles, a.for_floats & b.for_floats, a.for_shorts & b.for_shorts,
            a.for_bytes & b.for_bytes};
  }
  PERFORATE_INLINE friend Vec operator|(const Vec& a, const Vec& b) {
    return {a.for_doubles | b.for_doubles, a.for_floats | b.for_floats, a.for_shorts | b.for_shorts,
            a.for_bytes | b.for_bytes};
  }
  PERFORATE_INLINE friend Vec operator^(const Vec& a, const Vec& b) {
    return {a.for_doubles ^ b.for_doubles, a.for_floats ^ b.for_floats, a.for_shorts ^ b.for_shorts,
            a.for_bytes ^ b.for_bytes};
  }
  PERFORATE_INLINE friend Vec operator!(const Vec& a) { return a ^ true; }
  PERFORATE_INLINE friend Vec operator&&(const Vec& a, const Vec& b) { return a & b; }
  PERFORATE_INLINE friend Vec operator||(const Vec& a, const Vec& b) { return a | b; }
  PERFORATE_INLINE friend Vec operator!=(const Vec& a, const Vec& b) { return a ^ b; }
  PERFORATE_INLINE friend Vec operator==(const Vec& a, const Vec& b) { return !(a ^ b); }
  PERFORATE_INLINE friend Vec minimum(const Vec& a, const Vec& b) { return a & b; }
  PERFORATE_INLINE friend Vec maximum(const Vec& a, const Vec& b) { return a | b; }

 private:
  PERFORATE_INLINE Vec(const simd::Flags<8, N>& doubles, const simd::Flags<4, N>& floats,
                       const simd::Flags<2, N>& shorts, const simd::Flags<1, N>& bytes)
      : for_doubles(doubles), for_floats(floats), for_shorts(shorts), for_bytes(bytes) {}
};

#define PERFORATE_COMPARISON(op, relation, left, right)                                           \
  template <simd::Number T, int N>                                                                \
  PERFORATE_INLINE Vec<bool, N> operator op(const Vec<T, N>& a, const simd::Like<Vec<T, N>>& b) { \
    return Vec<bool, N>::of(simd::compare<simd::Relation::relation>(left, right));                \
  }                                                                                               \
  template <simd::Number T, int N>                                                                \
  PERFORATE_INLINE Vec<bool, N> operator op(simd::Like<T> a, const Vec<T, N>& b) {                \
    return Vec<T, N>(a) op b;                                                                     \
  }                                                                                               \
  template <simd::Number T, int N>                                                                \
  PERFORATE_INLINE Vec<bool, N> operator op(const Vec<T, N>& a, simd::Like<T> b) {                \
    return a op Vec<T, N>(b);                                                                     \
  }
PERFORATE_COMPARISON(==, equal, a, b)
PERFORATE_COMPARISON(!=, unequal, a, b)
PERFORATE_COMPARISON(<, less, a, b)
PERFORATE_COMPARISON(<=, at_most, a, b)
PERFORATE_COMPARISON(>, less, b, a)
PERFORATE_COMPARISON(>=, at_most, b, a)
#undef PERFORATE_COMPARISON

template <class T, int N>
PERFORATE_INLINE Vec<T, N> select(const Vec<bool, N>& mask, const Vec<T, N>& yes,
                                  const simd::Like<Vec<T, N>>& no) {
  if constexpr (std::is_same_v<T, bool>)
    return (mask && yes) || (!mask && no);
  else
    return simd::blend(mask.template flags<sizeof(T)>(), yes, no);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> select(const Vec<bool, N>& mask, simd::Like<T> yes,
                                  const Vec<T, N>& no) {
  return select(mask, Vec<T, N>(yes), no);
}

template <class T, int N>
PERFORATE_INLINE Vec<T, N> select(const Vec<bool, N>& mask, simd::Like<T> yes, simd::Like<T> no) {
  return select(mask, Vec<T, N>(yes), Vec<T, N>(no));
}

template <class U, int N>
PERFORATE_INLINE Vec<U, N> to(const Vec<bool, N>& mask) {
  if constexpr (std::is_same_v<U, bool>)
    return mask;
  else
    return select<U>(mask, U(1), U(0));
}

template <class U, simd::Number T, int N>
  requires std::is_same_v<U, bool>
PERFORATE_INLINE Vec<bool, N> to(const Vec<T, N>& v) {
  return v != T(0);
}

template <int N>
PERFORATE_INLINE Vec<bool, N> load(const bool* from) {
  return to<bool>(load<N>(reinterpret_cast<const unsigned char*>(from)));
}

template <int N>
PERFORATE_INLINE void store(bool* into, const Vec<bool, N>& mask) {
  store(reinterpret_cast<unsigned char*>(into), to<unsigned char>(mask));
}

template <int N>
PERFORATE_INLINE bool any(const Vec<bool, N>& mask) {
  return simd::any_flag(mask.for_floats);
}

template <int N>
PERFORATE_INLINE bool all(const Vec<bool, N>& mask) {
  return !any(!mask);
}

// Any count will do, also below 0 and above N.
template <int N>
PERFORATE_INLINE Vec<bool, N> first_lanes(int count) {
#ifdef PERFORATE_AVX512
  return Vec<bool, N>::from_bits(count >= N ? simd::kEveryLane<N>
                                            : (std::uint64_t{1} << maximum(count, 0)) - 1);
#else
  return iota<N>() < count;
#endif
}

// The highest set lane, or -1.
template <int N>
PERFORATE_INLINE int last_of(const Vec<bool, N>& mask) {
  const std::uint64_t bits = mask.bits();
  return bits == 0 ? -1 : 63 - __builtin_clzll(bits);
}

// What `where` returns: a variable of which only some lanes are assigned.
template <class T, int N>
struct Masked {
  const Vec<bool, N>& mask;
  Vec<T, N>& variable;

  PERFORATE_INLINE void operator=(const Vec<T, N>& value) && {
    variable = select(mask, value, variable);
  }

#define PERFORATE_COMPOUND(op)                                              \
  template <class B>                                                        \
  PERFORATE_INLINE void operator op##=(B&& value)&& {                       \
    variable = select(mask, variable op static_cast<B&&>(value), variable); \
  }
  PERFORATE_COMPOUND(+)
  PERFORATE_COMPOUND(-)
  PERFORATE_COMPOUND(*)
  PERFORATE_COMPOUND(/)
  PERFORATE_COMPOUND(%)
  PERFORATE_COMPOUND(&)
  PERFORATE_COMPOUND(|)
  PERFORATE_COMPOUND(^)
  PERFORATE_COMPOUND(<<)
  PERFORATE_COMPOUND(>>)
#undef PERFORATE_COMPOUND
};

template <class T, int N>
PERFORATE_INLINE Masked<T, N> where(const simd::Like<Vec<bool, N>>& mask, Vec<T, N>& variable) {
  return {mask, variable};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
