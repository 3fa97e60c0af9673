// What a variant for several processors includes first. It is built without -march, and then
// includes the engine once for each target, between targets/begin.hpp and targets/end.hpp.
#pragma once

// The pipeline as written fuses no product into a sum in such a build, and a last bit can change an
// integer that is made from a float. So neither does any target, nor the user's code inlined there.
#if defined(__x86_64__) && !defined(__FMA__)
#define PERFORATE_UNFUSED
#ifdef __clang__
#pragma clang fp contract(off)
#endif
#endif

#include "perforate/targets/level.hpp"

// Targets are numbered as the levels of x86-64; 1 is whatever the build's own flags allow.
// Defining PERFORATE_ONLY_LEVEL leaves the stages' other forms out.
#if !defined(__x86_64__)
#define PERFORATE_HAS_LEVEL(level) ((level) == 1)
#elif defined(PERFORATE_ONLY_LEVEL)
#define PERFORATE_HAS_LEVEL(level) ((level) == PERFORATE_ONLY_LEVEL)
#else
#define PERFORATE_HAS_LEVEL(level) 1
#endif

#ifdef PERFORATE_ONLY_LEVEL
#define PERFORATE_LEVEL_WITHIN(first, last) true
#else
#define PERFORATE_LEVEL_WITHIN(first, last) \
  (::perforate::target_level() >= (first) && ::perforate::target_level() <= (last))
#endif

#define PERFORATE_FEATURES_2 "sse3,ssse3,sse4.1,sse4.2,popcnt"
#define PERFORATE_FEATURES_3 "sse3,ssse3,sse4.1,sse4.2,popcnt,avx,avx2,fma,bmi,bmi2"
#define PERFORATE_FEATURES_4                                                                  \
  "sse3,ssse3,sse4.1,sse4.2,popcnt,avx,avx2,fma,bmi,bmi2,avx512f,avx512bw,avx512cd,avx512dq," \
  "avx512vl"

// After a lambda's parameters. Lambdas take no target from the function around them.
#if defined(__clang__) || !defined(PERFORATE_UNFUSED)
#define PERFORATE_FOR_LEVEL(level) __attribute__((target(PERFORATE_FEATURES_##level)))
#else
#define PERFORATE_FOR_LEVEL(level) \
  __attribute__((target(PERFORATE_FEATURES_##level), optimize("fp-contract=off")))
#endif
