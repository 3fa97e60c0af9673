// A stage's locals, one value for each pixel of a strip.
#pragma once

#include <cstdint>
#include <cstring>

#include "perforate/detail/shape.hpp"
#include "perforate/lowered/math.hpp"
#include "perforate/stage/tile.hpp"

// Stands before each lane loop. Left alone, clang unrolls such a loop before it thinks of vectors,
// and g++ jams the enclosing loop into it and then gives up.
#ifdef __clang__
#define PERFORATE_VECTORISE _Pragma("clang loop vectorize(enable)")
#else
#define PERFORATE_VECTORISE __asm__ volatile("");
#endif

// Stands before a loop around lane loops. Unrolled, it has so many uses of each array of lanes that
// clang stops tracking them, and keeps them in memory.
#define PERFORATE_KEEP_LOOP _Pragma("GCC unroll 1")

namespace perforate::lowered::inline PERFORATE_ISA {

// Pixels in a strip of regular samples, and in one of scattered samples.
inline constexpr int kLanes = detail::kRowQuantum;
inline constexpr int kScatteredLanes = engine::kScatteredQuantum;

template <class T, int Count = kLanes>
struct alignas(64) Lanes {
  T values[Count];

  T& operator[](int lane) { return values[lane]; }
  const T& operator[](int lane) const { return values[lane]; }
};

template <int Count>
bool any(const Lanes<int, Count>& mask) {
  int found = 0;
  for (int lane = 0; lane < Count; ++lane) found |= mask[lane];
  return found != 0;
}

// Lanes past a row's end, or outside a mask, may hold any number; their results are dropped.
template <class To, class From>
#ifdef __clang__
[[clang::no_sanitize("float-cast-overflow")]]
#endif
[[gnu::always_inline]] inline To
narrow(From value) {
  return static_cast<To>(value);
}

template <class Real>
[[gnu::always_inline]] inline long lround(Real value) {
  return narrow<long>(math::round(value));
}

// Copies arrays too.
template <class T, class Same>
[[gnu::always_inline]] inline void assign(T& to, const Same& from) {
  static_assert(sizeof to == sizeof from);
  std::memcpy(static_cast<void*>(&to), &from, sizeof to);
}

// Stands for a helper's parameter or result where the helper is written out. Unlike a cast, it
// keeps the compiler from fusing a product into a sum that the call kept apart.
template <class T>
[[gnu::always_inline]] constexpr T as(T value) {
  return value;
}

// A maths function whose arguments are first converted, as <cmath> would.
template <class T, T (*Function)(T), class A>
[[gnu::always_inline]] inline T call(A a) {
  return Function(static_cast<T>(a));
}

template <class T, T (*Function)(T, T), class A, class B>
[[gnu::always_inline]] inline T call(A a, B b) {
  return Function(static_cast<T>(a), static_cast<T>(b));
}

}  // namespace perforate::lowered::inline PERFORATE_ISA
