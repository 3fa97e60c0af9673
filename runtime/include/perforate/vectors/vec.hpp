// Vec<T, N>: N values of T, one for each pixel of a strip, held in as many registers as they need.
#ifndef PERFORATE_VECTORS_VEC_HPP
#define PERFORATE_VECTORS_VEC_HPP

#include "perforate/vectors/native.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <int Width>
inline constexpr int kLanesOf = Width * simd::kPerRegister<float>;

template <class T, int N>
struct Vec;

namespace simd {

// Halves rather than an array: without loops or indices, both compilers keep all in registers.
template <class T, int N, bool Whole = (N <= kPerRegister<T>)>
struct Registers {
  Vec<T, N / 2> low, high;
};

template <class T, int N>
struct Registers<T, N, true> {
  Native<T, N> native;
};

}  // namespace simd

template <class T, int N>
struct Vec : simd::Registers<T, N> {
  static_assert(simd::Number<T> && N >= 2 && N <= 64 && (N & (N - 1)) == 0);

  using Lane = T;
  using Native = simd::Native<T, (N < simd::kPerRegister<T> ? N : simd::kPerRegister<T>)>;
  static constexpr int kCount = N;
  // Whether one register holds all lanes.
  static constexpr bool kWhole = N <= simd::kPerRegister<T>;

  Vec() = default;

  PERFORATE_INLINE Vec(T value) {
    // Subtracting zero, unlike adding it, keeps the sign of -0.
    if constexpr (kWhole)
      this->native = static_cast<simd::Element<T>>(value) - Native{};
    else
      this->low = this->high = Vec<T, N / 2>(value);
  }

  // From a register of the same size, bit for bit.
  template <class Register>
  PERFORATE_INLINE static Vec of(Register lanes) {
    Vec result;
    result.native = (Native)lanes;
    return result;
  }

  template <class Half>
  PERFORATE_INLINE static Vec of(const Half& low, const Half& high) {
    Vec result;
    if constexpr (kWhole) {
      result.native = simd::pick<0, 1>(low.native, high.native, simd::Indices<N>{});
    } else {
      result.low = low;
      result.high = high;
    }
    return result;
  }

  PERFORATE_INLINE T operator[](int lane) const {
    T value;
    __builtin_memcpy(&value, reinterpret_cast<const char*>(this) + lane * sizeof(T), sizeof(T));
    return value;
  }

  PERFORATE_INLINE void set(int lane, T value) {
    __builtin_memcpy(reinterpret_cast<char*>(this) + lane * sizeof(T), &value, sizeof(T));
  }
};

namespace simd {

template <int Which, class T, int N>
PERFORATE_INLINE Vec<T, N / 2> half(const Vec<T, N>& v) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N / 2>::of(pick<Which * N / 2, 1>(v.native, v.native, Indices<N / 2>{}));
  else if constexpr (Which == 0)
    return v.low;
  else
    return v.high;
}

template <class T, int First, int N, int... I>
PERFORATE_INLINE Vec<T, N> counting(std::integer_sequence<int, I...>) {
  if constexpr (Vec<T, N>::kWhole)
    return Vec<T, N>::of(Native<T, N>{(First + I)...});
  else
    return Vec<T, N>::of(counting<T, First, N / 2>(Indices<N / 2>{}),
                         counting<T, First + N / 2, N / 2>(Indices<N / 2>{}));
}

}  // namespace simd

template <int N, simd::Number T>
PERFORATE_INLINE Vec<T, N> load(const T* from) {
  if constexpr (Vec<T, N>::kWhole) {
    simd::Native<T, N> lanes;
    __builtin_memcpy(&lanes, from, sizeof lanes);
    return Vec<T, N>::of(lanes);
  } else {
    return Vec<T, N>::of(load<N / 2>(from), load<N / 2>(from + N / 2));
  }
}

template <simd::Number T, int N>
PERFORATE_INLINE void store(T* to, const Vec<T, N>& v) {
  if constexpr (Vec<T, N>::kWhole) {
    // Unlike a memcpy, this tells g++ that only values of T change.
    typedef std::conditional_t<std::is_same_v<T, simd::Element<T>>, T, char> Stored;
    typedef Stored Unaligned __attribute__((vector_size(sizeof v), aligned(1)));
    *reinterpret_cast<Unaligned*>(to) = (Unaligned)v.native;
  } else {
    store(to, v.low);
    store(to + N / 2, v.high);
  }
}

// 0, 1, 2, ...
template <int N>
PERFORATE_INLINE Vec<int, N> iota() {
  return simd::counting<int, 0, N>(simd::Indices<N>{});
}

template <simd::Number U, simd::Number T, int N>
PERFORATE_INLINE Vec<U, N> bits_as(const Vec<T, N>& v) {
  static_assert(sizeof(U) == sizeof(T));
  if constexpr (Vec<T, N>::kWhole)
    return Vec<U, N>::of(v.native);
  else
    return Vec<U, N>::of(bits_as<U>(v.low), bits_as<U>(v.high));
}

template <simd::Number U, simd::Number T>
PERFORATE_INLINE U bits_as(T value) {
  return __builtin_bit_cast(U, value);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
