# shellcheck shell=bash
# What the other scripts share. Source it; do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ dpkg-dev file cmake ninja-build ccache libdeal.ii-dev libhypre-dev
  libboost-program-options-dev libfmt-dev nlohmann-json3-dev libpugixml-dev libqhull-dev zlib1g-dev
  liblz4-dev liblzma-dev openmpi-bin)
python_packages=(python3 python3-numpy python3-matplotlib python3-scipy python3-pandas python3-xarray)
# shellcheck disable=SC2034  # the scripts that source this use it
test_packages=(libgtest-dev gmsh python3-meshio python3-vtk9 python3-pytest "${python_packages[@]}")

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the given Debian packages that are missing.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so these are assumed to be there: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# configure FOLDER [CMAKE OPTION...]
configure() {
  local folder=$root/$1 generator=()
  shift
  install_missing "${build_packages[@]}"
  [ -f "$folder/CMakeCache.txt" ] || generator=(-G Ninja)
  if [ ${#generator[@]} -gt 0 ] || [ $# -gt 0 ]; then
    cmake -S "$root" -B "$folder" "${generator[@]}" "$@" >/dev/null
  fi
}

# build FOLDER TARGET [CMAKE OPTION...]
build() {
  configure "$1" "${@:3}"
  # With this, ccache serves one checkout from what another has compiled.
  CCACHE_BASEDIR=$root cmake --build "$root/$1" --target "$2" --parallel "$(nproc)" >&2
}

# Builds the program with the flags of scripts/test, so that neither compiles what the other has.
# A compiler that warns of something new must not keep a user from running, though.
build_program() {
  local cache=$root/build/CMakeCache.txt
  [ -f "$cache" ] || configure build -DWEIR_WARNINGS_AS_ERRORS=ON
  build build weir && return
  grep -q '^WEIR_WARNINGS_AS_ERRORS:BOOL=ON' "$cache" || return 1
  echo "Building again, with warnings allowed." >&2
  build build weir -DWEIR_WARNINGS_AS_ERRORS=OFF
}

# Debian's Python, unlike one that may come first on the path, sees Debian's packages.
python=$(PATH=/usr/bin:$PATH command -v python3 || echo /usr/bin/python3)

# run_studies GROUP [STUDY...]
run_studies() {
  PYTHONPATH=$root/scripts:$root/python "$python" -B -m studies "$@"
}
