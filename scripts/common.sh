# shellcheck shell=bash
# What the other scripts share. Source it; do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ cmake ninja-build ccache libdeal.ii-dev libboost-program-options-dev libfmt-dev
  nlohmann-json3-dev zlib1g-dev openmpi-bin)
plot_packages=(python3 python3-numpy python3-matplotlib)
# shellcheck disable=SC2034  # used by the scripts that source this
test_packages=(libgtest-dev python3-vtk9 "${plot_packages[@]}")

# Installs those of the given Debian packages that are missing.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so these are assumed to be there: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" -eq 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# build FOLDER TARGET [CMAKE OPTION...]
build() {
  local folder=$root/$1 target=$2 generator=()
  shift 2
  install_missing "${build_packages[@]}"
  [ -f "$folder/CMakeCache.txt" ] || generator=(-G Ninja)
  if [ ${#generator[@]} -gt 0 ] || [ $# -gt 0 ]; then
    cmake -S "$root" -B "$folder" "${generator[@]}" "$@" >/dev/null
  fi
  cmake --build "$folder" --target "$target" --parallel "$(nproc)" >&2
}
