#!/usr/bin/env bash
# replay_test.sh RELEASE COMPILER [FLAGS...]: builds a release's variants with today's runtime,
# without a warning, and compares what they compute with what was recorded.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
release=$here/$1
corrected=$here/corrected-$1.txt
shift

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# As one unit, since most of the time goes into the engine, which they share.
for source in "$release"/variants/*.cpp; do echo "#include \"$source\""; done >"$work/variants.cpp"
"$@" -std=c++20 -Wall -Wextra -Werror -I "$here/../../runtime/include" \
  "$here/replay.cpp" "$work/variants.cpp" -ltbb -o "$work/replay"
"$work/replay" "$release/results.txt" "$corrected"
