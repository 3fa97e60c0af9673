#!/usr/bin/env bash
# A header includes only its own layer and those before it.
set -euo pipefail
cd "$(dirname "$0")/../include/perforate"

layers=(detail vectors language rows filters planes reconstructors stage samplers targets engine lowered)

rank() {
  local layer=${1%%[/.]*} index
  [[ $1 == */* || $layer == targets || $layer == engine || $layer == lowered ]] || layer=language
  for index in "${!layers[@]}"; do
    if [[ ${layers[index]} == "$layer" ]]; then
      found=$index
      return
    fi
  done
  echo "$1 belongs to no layer" >&2
  exit 1
}

status=0
while IFS=: read -r header included; do
  included=${included#*perforate/}
  included=${included%[\">]*}
  rank "$header"
  own=$found
  rank "$included"
  if ((found > own)); then
    echo "$header includes $included, which lies above it" >&2
    status=1
  fi
done < <(grep -rE '^#include ["<]perforate/' -- *)
exit $status
