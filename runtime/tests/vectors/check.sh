#!/usr/bin/env bash
# Builds and runs one test of the vectors: check.sh TEST COMPILER FLAGS...
set -euo pipefail
here=$(dirname "$0")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

"${@:2}" -std=c++20 -Wall -Wextra -Werror -fno-exceptions -fno-rtti -I"$here/../../include" \
  "$here/$1.cpp" -o "$work/test"
"$work/test"
