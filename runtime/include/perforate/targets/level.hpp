// Which level of x86-64 the processor has, as far as the engine uses its instructions.
#pragma once

#include <cstdlib>
#include <cstring>

#include "perforate/detail/shape.hpp"

namespace perforate {

namespace detail {

PERFORATE_PER_ISA inline int level_of_processor() {
#ifdef __x86_64__
  __builtin_cpu_init();  // for callers that run before main
  if (!(__builtin_cpu_supports("sse3") && __builtin_cpu_supports("ssse3") &&
        __builtin_cpu_supports("sse4.1") && __builtin_cpu_supports("sse4.2") &&
        __builtin_cpu_supports("popcnt")))
    return 1;
  if (!(__builtin_cpu_supports("avx") && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")))
    return 2;
  if (!(__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")))
    return 3;
  return 4;
#else
  return 1;
#endif
}

PERFORATE_PER_ISA inline int level_allowed() {
  const char* const names[] = {"x86-64", "x86-64-v2", "x86-64-v3"};
  const char* wanted = std::getenv("PERFORATE_TARGET");
  for (int level = 1; wanted != nullptr && level <= 3; ++level)
    if (std::strcmp(wanted, names[level - 1]) == 0) return level;
  return 4;
}

}  // namespace detail

// The highest level that this processor runs, or the lower one that the environment variable
// PERFORATE_TARGET names.
PERFORATE_PER_ISA inline int target_level() {
  static const int level = detail::min(detail::level_of_processor(), detail::level_allowed());
  return level;
}

}  // namespace perforate
