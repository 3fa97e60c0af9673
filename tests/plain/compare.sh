#!/usr/bin/env bash
# compare.sh PERFORATE CHECKER FILE [FLAGS...]: runs the cases of FILE against its variant.
# Every nest must be taken, but for those whose line says `// stays: <part of the reason>`.
# A schedule beside FILE is applied. CXX chooses the compiler.
set -euo pipefail
perforate=$1 checker=$2 file=$3
here=$(dirname "$(readlink -f "$0")")
flags=(-std=c++20 -march=native -O0 -ffp-contract=off -I"$here" -I"$here/../../runtime/include"
  -fsanitize=address,undefined -fno-sanitize-recover=all -Wall -Wextra -Werror "${@:4}")
libraries=()
if grep -q '<opencv2/' "$file"; then
  flags+=(-isystem /usr/include/opencv4) libraries+=(-lopencv_core)
fi
work=${KEEP:-$(mktemp -d)}
[[ -n ${KEEP-} ]] || trap 'rm -rf "$work"' EXIT

"$perforate" stages "$file" --auto -- "${flags[@]}" >"$work/stages.txt"
status=0
python3 -B "$here/check_listing.py" "$file" "$work/stages.txt" || status=1

schedule=()
[[ ! -f ${file%.cpp}.toml ]] || schedule=(--schedule "${file%.cpp}.toml")
"$perforate" emit "$file" --auto "${schedule[@]}" -o "$work/variant.cpp" -- "${flags[@]}"
sed -i 's|// As written, for images.*|++fallbacks;|' "$work/variant.cpp"
"${CXX:-clang++-19}" "${flags[@]}" -Wno-unknown-pragmas -c "$file" -o "$work/written.o"
"${CXX:-clang++-19}" "${flags[@]}" -DCASES=variant_cases "$work/variant.cpp" "$work/written.o" \
  "$checker" "${libraries[@]}" -o "$work/check"
"$work/check" || status=1
exit $status
