# Sourced by the other scripts: stops at the first failure and moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Without this, ccache passes over every file that uses a precompiled header.
export CCACHE_SLOPPINESS=${CCACHE_SLOPPINESS:-pch_defines,time_macros}

say() { printf '%s\n' "$*" >&2; }

fail() {
  say "error: $*"
  exit 1
}

apt_as_root() {
  local command=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300 "$@")
  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "run this as root first: apt-get $*"
    command=(sudo "${command[@]}")
  fi
  "${command[@]}" >&2
}

# install_packages NAME...: leaves apt alone when all are there.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    say "This is not Debian; going on as if the equivalents of these were installed: $*"
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  apt_as_root update || say "warning: the package lists could not be refreshed"
  apt_as_root install -y --no-install-recommends "${missing[@]}"
}

# install_listed FILE: the packages that it names, one to a line.
install_listed() {
  local packages
  mapfile -t packages < <(grep '^[^#]' "$1")
  install_packages "${packages[@]}"
}
