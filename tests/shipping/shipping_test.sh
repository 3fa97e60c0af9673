#!/usr/bin/env bash
# shipping_test.sh CASE PROGRAM: what a build takes in, and what a reviewer sees.
source "$(dirname "$0")/../checks.sh"
perforate=$2

write_project() {
  mkdir -p "my headers" build
  echo 'constexpr float kGain = GAIN;' >"my headers/gain.hpp"
  cat >scale.cpp <<'END'
#include <gain.hpp>
#include <perforate/perforate.hpp>
void scale(const perforate::Image<float>& in, perforate::Image<float>& out) {
  for (auto [x, y] : perforate::each(out, "scale"))
    for (int c : perforate::channels(out)) out(x, y, c) = kGain * in(x, y, c);
}
END
}

EveryCommandTakesFlagsFromABuild() {
  write_project
  # The build has its own copy of the runtime, as FetchContent leaves one.
  cp -r "$checkout/runtime/include" build/runtime
  cat >build/compile_commands.json <<END
[{"directory": "$work/build", "file": "../scale.cpp", "arguments": ["g++", "-I../my headers",
  "-Iruntime", "-DGAIN=0", "-std=c++17", "-fPIE", "-fipa-pta", "-fsanitize=address", "-Werror",
  "-MD", "-o", "scale.o", "-c", "../scale.cpp"]}]
END
  is_refused "$perforate" stages scale.cpp
  succeeds "$perforate" stages scale.cpp -p build
  says multilinear
  succeeds "$perforate" emit scale.cpp -p build/compile_commands.json -o variant.cpp
  is_refused "$perforate" scale.cpp --train . -p nowhere
  says "no compile_commands.json in nowhere"

  # The flags after -- win.
  printf 'P6 2 1 255 abcdef' >in.ppm
  succeeds "$perforate" run scale.cpp in.ppm out.png -p build -- -DGAIN=1 -O0
  succeeds "$perforate" compare in.ppm out.png
  says 0.000000
}

ADepfileListsEveryInput() {
  write_project
  echo '#define GAIN 1' >forced.hpp
  echo 'format = 1' >exact.toml
  local emit=("$perforate" emit scale.cpp --schedule exact.toml -o "a variant.cpp")
  local flags=(-- -I "my headers" -include forced.hpp)
  succeeds "${emit[@]}" --depfile rule.d "${flags[@]}"
  succeeds cat rule.d
  for part in 'a\ variant.cpp:' scale.cpp 'my\ headers/gain.hpp' forced.hpp exact.toml; do
    says "$part"
  done
  is_refused "${emit[@]}" --depfile "my headers/gain.hpp" "${flags[@]}"
  says "is an input"
  is_refused "${emit[@]}" --depfile "./a variant.cpp" "${flags[@]}"
  says "different names"
}

CommentsAndNamesStayWithTheVectorisedCode() {
  succeeds "$perforate" emit "$checkout/tests/shipping/commented.cpp" -o variant.cpp
  succeeds sed '/As written/,$d' variant.cpp
  for note in {1..13}; do
    (($(grep -c "note $note:" <<<"$printed") == 1)) || fail "note $note is not there once: $printed"
  done
  says "// that all pixels share const float share ="
  says "after a declaration pfe::Vec<float, N> energy = 0.0F;"
  says "on the taps for (int step ="
  says "pfe::where(taken, energy) *= share;"
  succeeds g++ -std=c++20 -fsyntax-only -Wall -Wextra -Werror -I "$checkout/runtime/include" variant.cpp
}

VariantsAreFormattedAndTheSameFromAnyFolder() {
  local schedule name style
  style='{BasedOnStyle: Google, ColumnLimit: 100, DerivePointerAlignment: false, SortIncludes: Never,
          StatementMacros: [PERFORATE_UNROLL]}'
  for schedule in "$checkout"/benchmarks/schedules/{bilateral_grid,unsharp}.toml; do
    name=$(basename "$schedule" .toml)
    succeeds "$perforate" emit "$checkout/benchmarks/$name.cpp" --schedule "$schedule" -o first.cpp
    succeeds clang-format-19 --style="$style" --dry-run --Werror first.cpp
    cp "$checkout/benchmarks/$name.cpp" "$schedule" .
    succeeds "$perforate" emit "$name.cpp" --schedule "$name.toml" -o second.cpp
    succeeds diff first.cpp second.cpp
  done
}

"$1"
