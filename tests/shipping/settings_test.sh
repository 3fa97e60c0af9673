#!/usr/bin/env bash
# settings_test.sh CASE PROGRAM: variants under other macros, flags and compilers than they were
# made for.
source "$(dirname "$0")/../checks.sh"
perforate=$2
refusal="this variant was made"

# pipeline BEFORE VALUE [STATEMENTS]: a stage that stores VALUE, after STATEMENTS.
pipeline() {
  cat >p.cpp <<END
#include <perforate/perforate.hpp>
namespace pf = perforate;
$1
void entry(const pf::Image<float>& in, pf::Image<float>& out) {
${3:-}
  for (auto [x, y] : pf::each(out, "store"))
    for (int c : pf::channels(out)) out(x, y, c) = $2;
}
END
}

emit() { succeeds "$perforate" emit p.cpp -o v.cpp "$@"; }
compiles() { succeeds "$1" -std=c++20 -fsyntax-only -Wall -Wextra -Werror -I "$checkout/runtime/include" v.cpp "${@:2}"; }
preprocess() { "$1" -std=c++20 -E -o /dev/null -I "$checkout/runtime/include" v.cpp "${@:2}"; }

# hangs_on BEFORE VALUE [STATEMENTS]: made without -DOTHER, refused with it, and the other way round.
hangs_on() {
  pipeline "$@"
  emit
  succeeds preprocess g++
  is_refused preprocess g++ -DOTHER
  says "$refusal for another branch"
  emit -- -DOTHER
  succeeds preprocess g++ -DOTHER
  is_refused preprocess g++
  says "$refusal for another branch"
}

# Both the pipeline and its exact variant, on one black pixel, give the byte $1.
gives() {
  printf 'P6 1 1 255 \0\0\0' >black.ppm
  printf 'P6 1 1 255 %s' "$1$1$1" >right.ppm
  echo 'format = 1' >exact.toml
  succeeds "$perforate" run p.cpp --schedule exact.toml black.ppm out.png "${@:2}"
  succeeds "$perforate" compare right.ppm out.png
  says 0.000000
}

TheParserSeesWhatTheCompilerSees() {
  pipeline '#if defined(__OPTIMIZE__) && !defined(__clang__) && __GNUC__ > 4 && _OPENMP
#include <omp.h>
static float level(float base) { return base + 65; }
int threads() {
  int count = 0;
#pragma omp parallel reduction(+ : count)
  count += omp_get_thread_num() >= 0;
  return count;
}
#else
static float level(float base) { return base + 90; }
#endif' 'level(in(x, y, c)) / 255'
  gives A --cxx g++ -- -fopenmp

  # Whatever -march=native defines here, the parser has it.
  clang++-19 -march=native -dM -E -x c++ /dev/null |
    awk '/ __(AVX|SSE|ARM_FEATURE)/ { print "#ifndef " $2 "\n#error\n#endif" }' >native.hpp
  [[ -s native.hpp ]] || fail "found no macros of the processor"
  pipeline '#include "native.hpp"' 'in(x, y, c)'
  succeeds "$perforate" stages p.cpp
}

AVariantRefusesAnotherBranchOfWhatItTranslated() {
  hangs_on $'#ifdef OTHER\nstatic float f(float v) { return v; }\n#else\nstatic float f(float v) { return -v; }\n#endif' 'f(in(x, y, c))'
  hangs_on $'#ifdef OTHER\n#define WIDE 1\n#endif\n#if WIDE\nusing Real = double;\n#else\nusing Real = float;\n#endif
constexpr Real kGain = 0.1;' 'in(x, y, c) * kGain'
  hangs_on $'static float f(double v) { return v; }\n#ifdef OTHER\nstatic float f(float v) { return -v; }\n#endif' 'f(in(x, y, c))'
  hangs_on $'struct Gain {\n  static float of(float v) {\n#ifdef OTHER\n    v *= 2;\n#endif\n    return v;\n  }\n};' 'Gain::of(in(x, y, c))'
  hangs_on $'#ifdef OTHER\n#define SHOW(image) out = image\n#else\n#define SHOW(image)\n#endif' 'rows(x, y, c)' \
    $'pf::Image<float> rows(in.width(), in.height(), 3);\nfor (auto [x, y] : pf::each(rows, "rows")) rows(x, y, 0) = 1;\nSHOW(rows);'
  hangs_on '' 'in.clamped(x + step, y, c)' $'int step = 1;\n#ifdef OTHER\nstep = 100;\n#endif'
  echo 'constexpr int kStep = 1;' >one.hpp
  echo 'constexpr int kStep = 2;' >two.hpp
  hangs_on $'#ifdef OTHER\n#include "one.hpp"\n#else\n#include "two.hpp"\n#endif' 'in.clamped(x + kStep, y, c)'

  mkdir elsewhere
  printf '#if __has_include(<extra.hpp>)\n#define STEP 2\n#else\n#define STEP 1\n#endif\n' >elsewhere/step.hpp
  for how in '#include <step.hpp>' ''; do
    local flags=(-I elsewhere)
    [[ $how ]] || flags+=(-include elsewhere/step.hpp)
    pipeline "$how" 'in.clamped(x + STEP, y, c)'
    emit -- "${flags[@]}"
    succeeds preprocess clang++-19 "${flags[@]}"
    touch elsewhere/extra.hpp
    is_refused preprocess clang++-19 "${flags[@]}"
    says "$refusal for another branch of '#if __has_include(<extra.hpp>)' at step.hpp:1"
    rm elsewhere/extra.hpp
  done
}

AVariantRefusesOtherValuesOfItsMacros() {
  pipeline $'#ifndef STEP\n#define STEP 3\n#endif' 'SCALED(in.clamped(x + STEP, y, c))'
  local scaled='-DSCALED(v)=(v*GAIN)'
  emit -- "$scaled" -DGAIN=0.5F
  compiles g++ "$scaled" -DGAIN=0.5F -DSTEP=3
  is_refused clang++-19 -std=c++20 -fsyntax-only -I "$checkout/runtime/include" v.cpp "$scaled" -DGAIN=0.25F -DSTEP=4
  says "$refusal with STEP defined as 3"
  says "$refusal with GAIN defined as 0.5F"
}

AnOrdinaryVariantHasNoGuards() {
  cat >helpers.hpp <<'END'
#ifndef HELPERS_HPP
#define HELPERS_HPP
#include <cassert>
#include <cfloat>
#include <cmath>
#include <cstdio>
#if defined(__clang__)
#define HOT inline __attribute__((always_inline))
#define LIKELY(test) __builtin_expect(!!(test), 1)
#else
#define HOT inline
#define LIKELY(test) (test)
#endif
#ifdef helpers_EXPORTS
#define EXPORTED __attribute__((visibility("default")))
#else
#define EXPORTED
#endif
#define API EXPORTED
#define SOFT 1
#ifdef __cplusplus
extern "C" {
#endif
API HOT float soften(float v) {
  assert(v >= 0);
#if SOFT
  return LIKELY(v > FLT_EPSILON) ? v / float(M_PI) : 0;
#else
  return v;
#endif
}
#ifdef __cplusplus
}
#endif
#ifdef __AVX2__
#include <immintrin.h>
inline const char* isa(float v) { return soften(v) > 0 ? "wide" : ""; }
#else
inline const char* isa(float) { return "narrow"; }
#endif
#endif
END
  pipeline $'#include "helpers.hpp"\n#include "helpers.hpp"\n#ifdef _OPENMP\n#include <omp.h>\n#endif' 'soften(in(x, y, c))' \
    $'#ifndef NDEBUG\n  std::printf("%d %s", in.width(), isa(0));\n#endif\n#ifdef _OPENMP\n  omp_set_num_threads(2);\n#endif'
  emit
  succeeds cat v.cpp
  does_not_say "$refusal"
  compiles g++ -DNDEBUG -fopenmp
}

AnOpenMpLineAboveAStageIsNamedOnce() {
  pipeline '' 'in(x, y, c)' $'#ifdef _OPENMP\n#pragma omp parallel \\\n  for\n#endif'
  for compiler in g++ clang++-19; do
    is_refused "$perforate" stages p.cpp --cxx $compiler -- -fopenmp
    says "p.cpp:6: error: OpenMP cannot divide a marked loop"
    (($(wc -l <<<"$printed") == 1)) || fail "more than one message: $printed"
  done
  pipeline '' 'in(x, y, c)' '_Pragma("omp simd")'
  is_refused "$perforate" stages p.cpp -- -fopenmp-simd
  says "p.cpp:5: error: OpenMP cannot"
  pipeline '' 'in(x, y, c)' $'#pragma omp parallel\n#pragma omp for'
  emit
  says "p.cpp:6: warning: OpenMP cannot"
  compiles g++ -fopenmp
  succeeds grep -A1 'pragma omp' v.cpp
  does_not_say "omp for"
  does_not_say "pf::each"
}

"$1"
