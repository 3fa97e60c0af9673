#!/usr/bin/env bash
# usage: check.sh COMPILER
# Parts built for two instruction sets share no function of the runtime, and run in either link
# order. Nothing is optimised, so that every inline function is there for the linker to merge.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

compile=("$1" -std=c++20 -O0 -Wall -Wextra -Werror -I "$here/../../include" -c)
"${compile[@]}" "$here/part.cpp" -DPART=wide -march=native -o wide.o
"${compile[@]}" "$here/part.cpp" -DPART=narrow -o narrow.o
"${compile[@]}" "$here/main.cpp" -fno-exceptions -fno-rtti -o main.o

# std::move and std::forward only pass an address on, and kept_blocks is data.
functions() {
  nm -C "$1" | sed -n 's/^[0-9a-f]* W //p' | grep perforate |
    grep -vE ' std::(move|forward)<|::kept_blocks$' | sort
}
[[ -n $(functions wide.o) ]]
shared=$(comm -12 <(functions wide.o) <(functions narrow.o))
if [[ -n $shared ]]; then
  printf 'One name for code of two instruction sets:\n%s\n' "$shared" >&2
  exit 1
fi

"$1" wide.o narrow.o main.o -o wide_first
./wide_first
"$1" main.o narrow.o wide.o -o narrow_first
./narrow_first

# Without exceptions everything still compiles, and an error prints and aborts.
"${compile[@]}" "$here/part.cpp" -DPART=plain -fno-exceptions -fno-rtti -fsyntax-only \
  -include perforate/lowered/parallel.hpp -include perforate/stage/observed.hpp
{ ./narrow_first negative || echo "status $?"; } >message 2>&1
grep -q "an extent is negative" message
grep -q "status 134" message
