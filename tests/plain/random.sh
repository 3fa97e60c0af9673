#!/usr/bin/env bash
# random.sh PERFORATE CHECKER COUNT FIRST_SEED [FLAGS...]: compares random pipelines of plain loops.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

batch=25 status=0
for ((seed = $4, end = $4 + $3; seed < end; seed += batch)); do
  file=$work/from_seed_$seed.cpp
  python3 -B "$here/generate.py" $((end - seed < batch ? end - seed : batch)) "$seed" >"$file"
  "$here/compare.sh" "$1" "$2" "$file" "${@:5}" || status=1
done
exit $status
