// Opens the copy of the engine for PERFORATE_LEVEL, in the namespace perforate::level_<number>.
// Level 1 must come first, so that the standard headers are read as the build's flags have them.
// Neither compiler's pragma sets the macros by which the engine chooses its vectors.
#include "perforate/targets.hpp"
#include "perforate/targets/forget.hpp"

#if PERFORATE_LEVEL >= 2
#pragma push_macro("__SSE3__")
#define __SSE3__ 1
#pragma push_macro("__SSSE3__")
#define __SSSE3__ 1
#pragma push_macro("__SSE4_1__")
#define __SSE4_1__ 1
#pragma push_macro("__SSE4_2__")
#define __SSE4_2__ 1
#pragma push_macro("__POPCNT__")
#define __POPCNT__ 1
#endif
#if PERFORATE_LEVEL >= 3
#pragma push_macro("__AVX__")
#define __AVX__ 1
#pragma push_macro("__AVX2__")
#define __AVX2__ 1
#pragma push_macro("__FMA__")
#define __FMA__ 1
#pragma push_macro("__BMI__")
#define __BMI__ 1
#pragma push_macro("__BMI2__")
#define __BMI2__ 1
#endif
#if PERFORATE_LEVEL >= 4
#pragma push_macro("__AVX512F__")
#define __AVX512F__ 1
#pragma push_macro("__AVX512BW__")
#define __AVX512BW__ 1
#pragma push_macro("__AVX512CD__")
#define __AVX512CD__ 1
#pragma push_macro("__AVX512DQ__")
#define __AVX512DQ__ 1
#pragma push_macro("__AVX512VL__")
#define __AVX512VL__ 1
#endif

#define PERFORATE_LEVEL_NAMESPACE PERFORATE_JOIN(level_, PERFORATE_LEVEL, , , , )

// Whatever the copy does not declare anew is shared.
namespace perforate::PERFORATE_LEVEL_NAMESPACE {
using namespace ::perforate;
namespace detail {
using namespace ::perforate::detail;
}
namespace engine {
using namespace ::perforate::engine;
}
}  // namespace perforate::PERFORATE_LEVEL_NAMESPACE

#define perforate perforate::PERFORATE_LEVEL_NAMESPACE

#if PERFORATE_LEVEL > 1
#define PERFORATE_EXPANDED_PRAGMA(text) PERFORATE_PRAGMA(text)
#define PERFORATE_FEATURES PERFORATE_JOIN(PERFORATE_FEATURES_, PERFORATE_LEVEL, , , , )
#ifdef __clang__
PERFORATE_EXPANDED_PRAGMA(clang attribute push(__attribute__((target(PERFORATE_FEATURES))),
                                               apply_to = function))
#else
#pragma GCC push_options
// It would warn of the unused function that a lambda without captures converts to.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wpsabi"
PERFORATE_EXPANDED_PRAGMA(GCC target(PERFORATE_FEATURES))
#ifdef PERFORATE_UNFUSED
#pragma GCC optimize("fp-contract=off")
#endif
#endif
#endif
