// The warnings that a variant's code is excused from.
#pragma once

// Around a variant's code. A loop that the compiler cannot vectorise is still right, a local may
// lose its last use to a window or to NDEBUG, and a body loses its fall-through marks.
#define PERFORATE_PRAGMA(text) _Pragma(#text)
#define PERFORATE_IGNORE(warning) PERFORATE_PRAGMA(GCC diagnostic ignored warning)
#ifdef __clang__
#define PERFORATE_IGNORE_FOR_COMPILER PERFORATE_IGNORE("-Wpass-failed")
#else
#define PERFORATE_IGNORE_FOR_COMPILER
#endif
#define PERFORATE_UNROLL(turns) PERFORATE_PRAGMA(GCC unroll turns)
#define PERFORATE_BEGIN_VARIANT                 \
  PERFORATE_PRAGMA(GCC diagnostic push)         \
  PERFORATE_IGNORE("-Wunused-parameter")        \
  PERFORATE_IGNORE("-Wunused-variable")         \
  PERFORATE_IGNORE("-Wunused-but-set-variable") \
  PERFORATE_IGNORE("-Wimplicit-fallthrough") PERFORATE_IGNORE_FOR_COMPILER
#define PERFORATE_END_VARIANT PERFORATE_PRAGMA(GCC diagnostic pop)
