# Sourced by the tests that are shell scripts. Each runs in a folder that is removed afterwards.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  printf 'FAILED: %s\n' "$*" >&2
  exit 1
}

# succeeds COMMAND... and is_refused COMMAND... leave what it printed in $printed.
succeeds() { printed=$("$@" 2>&1) || fail "$*"$'\n'"$printed"; }
is_refused() { ! printed=$("$@" 2>&1) || fail "this should have been refused: $*"; }

# CMake wraps its messages, so all runs of white space count as one space.
one_line() { tr -s '[:space:]' ' ' <<<"$printed"; }
says() { [[ $(one_line) == *"$1"* ]] || fail "expected \"$1\" in:"$'\n'"$printed"; }
does_not_say() { [[ $(one_line) != *"$1"* ]] || fail "unexpected \"$1\" in:"$'\n'"$printed"; }
