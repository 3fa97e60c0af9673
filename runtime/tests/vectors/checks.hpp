// These tests are built by several compilers for several instruction sets, so they do without
// GoogleTest, which would double the time. LANES is the length of their vectors.
#pragma once

#include <cstdint>
#include <cstdio>
#include <limits>
#include <type_traits>

#include "perforate/vectors/vectors.hpp"

using namespace perforate::engine;

inline constexpr int N = LANES;
using Ints = Vec<int, N>;
using Truths = Vec<bool, N>;

inline int failures = 0;

[[gnu::noinline]] inline void expect(bool holds, const char* what, long double a = 0,
                                     long double b = 0) {
  if (!holds && ++failures <= 40) std::printf("wrong: %s (%.17Lg, %.17Lg)\n", what, a, b);
}
#define EXPECT(...) expect(__VA_ARGS__, #__VA_ARGS__, __LINE__)

// Signs of zero count, and NaN equals NaN.
template <class T>
bool same(T a, T b) {
  if constexpr (std::is_floating_point_v<T>)
    return a == b ? __builtin_signbit(a) == __builtin_signbit(b) : a != a && b != b;
  else
    return a == b;
}

// Knuth's generator for MMIX, with its better half in both halves.
[[gnu::noinline]] inline std::uint64_t random_bits() {
  static std::uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return state ^ state >> 32;
}

inline int random_below(int limit) { return static_cast<int>(random_bits() % limit); }

// Edge values half of the time, else any magnitude.
template <class T>
[[gnu::noinline]] T awkward() {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::is_same_v<T, bool>) {
    return random_below(2) == 0;
  } else if constexpr (std::is_integral_v<T>) {
    const T edges[] = {
        0, 1, 2, 7, T(-1), T(-7), Limits::min(), Limits::max(), T(Limits::max() - 1)};
    return random_below(2) ? edges[random_below(9)]
                           : T(std::int64_t(random_bits()) >> random_below(64));
  } else {
    const T edges[] = {0,
                       1,
                       2,
                       3,
                       0.5,
                       1.5,
                       2.5,
                       T(0.5) - Limits::epsilon() / 4,
                       1 / Limits::epsilon() + 1,
                       1 / Limits::epsilon() - T(0.5),
                       0x1p31,
                       Limits::denorm_min(),
                       Limits::min(),
                       Limits::max(),
                       Limits::infinity(),
                       Limits::quiet_NaN()};
    const T size =
        random_below(2) ? edges[random_below(16)] : T(random_bits() >> random_below(64)) / 16;
    return random_below(2) ? size : -size;
  }
}
