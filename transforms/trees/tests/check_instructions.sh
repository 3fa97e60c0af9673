#!/bin/sh
# usage: check_instructions.sh COMPILER [FLAGS]
# Fails unless each function of instructions.cpp has its averaging instructions and none that widen.
set -eu
here=$(dirname "$0")
assembly=$("$@" -std=c++20 -O3 -S -o - -I "$here/../../../runtime/include" "$here/instructions.cpp")
printf '%s\n' "$assembly" | awk '
  /^[a-z][A-Za-z_]*_[0-9]+:/ { name = $1; sub(/:.*/, "", name); averages[name] = 0; ++functions }
  /\.cfi_endproc/ { name = "" }
  name != "" && $1 ~ /^(v?pavg[bw]|ur?hadd)$/ { ++averages[name] }
  name != "" && $1 ~ /^(v?pmovzx|v?punpckh|uxtl|ushll|uadd[lw])/ { widens[name] = $1 }
  END {
    for (name in averages) {
      needed = name; sub(/.*_/, "", needed)
      if (averages[name] < needed + 0) { print name ": only " averages[name] " averages"; failed = 1 }
      if (name in widens) { print name ": widens with " widens[name]; failed = 1 }
    }
    if (functions == 0) print "no functions found"
    else if (!failed) print functions " functions use the averaging instructions and never widen"
    exit failed || functions == 0
  }'
