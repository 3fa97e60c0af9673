#!/usr/bin/env bash
# examples_test.sh PROGRAM: checks the fenced blocks of README.md and docs/*.md.
#
#   cpp      Compiles without a warning. One with no #include is taken as statements on 8-bit images.
#            One with a stage also goes through `perforate emit`, and its variant compiles too.
#            A first line such as `// name.hpp` names the file for the page's other blocks.
#   toml     Is accepted for a pipeline on the same page, or for a benchmark.
#   console  Is a `$ perforate ...` line, and exactly what that prints.
source "$(dirname "$0")/../checks.sh"
shopt -s nullglob
program=$1
flags=(-std=c++20 -fsyntax-only -Wall -Wextra -Werror -I "$checkout/runtime/include")
opencv=/usr/include/opencv4

# Writes each block into the current folder, named by its line unless it names itself.
extract() {
  awk '
    /^ *```/ { kind = inside ? "" : $1; sub(/^`+/, "", kind); inside = !inside; file = ""; next }
    kind == "c++" { kind = "cpp" }
    kind !~ /^(cpp|toml|console)$/ { next }
    file == "" { file = /^\/\/ [a-z_]+\.[ch]pp$/ ? $2 : "line_" NR "." kind }
    { print > file }' "$1"
}

wrap_statements() {
  local statements
  statements=$(<"$1")
  cat >"$1" <<END
#include <perforate/perforate.hpp>
namespace pf = perforate;
void example([[maybe_unused]] const pf::Image<std::uint8_t>& in,
             [[maybe_unused]] pf::Image<std::uint8_t>& out,
             [[maybe_unused]] int x, [[maybe_unused]] int y, [[maybe_unused]] int c) {
$statements
}
END
}

check_cpp() {
  if grep -q '<opencv2/' "$1" && [[ ! -f $opencv/opencv2/core.hpp ]]; then
    echo "skipped: OpenCV's headers (libopencv-core-dev) are not installed"
  elif ! grep -q '#include' "$1"; then
    wrap_statements "$1"
    succeeds g++ "${flags[@]}" "$1"
  else
    succeeds g++ "${flags[@]}" -isystem $opencv "$1"
    grep -q 'pf::each(' "$1" || return 0
    succeeds "$program" emit "$1" -o variant.cc -- -isystem $opencv
    succeeds clang++-19 "${flags[@]}" -isystem $opencv variant.cc
  fi
}

check_toml() {
  local stage pipeline refusals=""
  stage=$(sed -n 's/^\[stage\.\(.*\)\]/\1/p' "$1" | head -n 1)
  for pipeline in ./*.cpp "$checkout"/benchmarks/*.cpp; do
    grep -qF "\"$stage" "$pipeline" || continue
    refusals+=$("$program" emit "$pipeline" --schedule "$1" -o variant.cc 2>&1)$'\n' && return 0
  done
  fail "no pipeline takes this schedule"$'\n'"$refusals"
}

check_console() {
  local words
  read -ra words <"$1"
  [[ ${words[*]:0:2} == '$ perforate' ]] || fail "a console block must start with: \$ perforate"
  succeeds "$program" "${words[@]:2}"
  diff <(tail -n +2 "$1") - <<<"$printed" || fail "the program prints something else"
}

declare -A checked
for page in "$checkout"/README.md "$checkout"/docs/*.md; do
  cd "$(mktemp -d -p "$work")"
  extract "$page"
  for kind in cpp toml console; do
    for block in *."$kind"; do
      echo "${page#"$checkout"/}: $block"
      "check_$kind" "$block"
      checked[$kind]=yes
    done
  done
done
((${#checked[@]} == 3)) || fail "found only these kinds of block: ${!checked[*]}"
