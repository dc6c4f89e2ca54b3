#!/usr/bin/env bash
# Checks other compilers and processors against GCC on x86-64. ./run portability provides Python's tools.
# With --kernels, it leaves out the build and tests of the whole package with Clang.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
work=$root/build/portability
# shellcheck source=scripts/setup.sh
source scripts/setup.sh

[[ $(uname -m) == x86_64 ]] || fail "the other processors are compared with x86-64, so run this on one"
missing=()
for package in clang libc++-dev libc++abi-dev g++-aarch64-linux-gnu qemu-user; do
  is_installed "$package" || missing+=("$package")
done
((${#missing[@]} == 0)) || install_packages "${missing[@]}"

# Unpacked beside the build, so that the system need not know a second architecture.
fetch_arm_highway() {
  local state=$work/arm-apt package
  mkdir -p "$state/lists/partial"
  local apt=(-o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state" -o Debug::NoLocking=1
    -o APT::Architecture=arm64 -o APT::Architectures=arm64)
  apt-get "${apt[@]}" -qq update
  (cd "$state" && apt-get "${apt[@]}" -qq download libhwy-dev:arm64 libhwy1:arm64)
  for package in "$state"/*.deb; do dpkg -x "$package" "$work/arm"; done
  rm -r "$state"
}

build_kernels() {
  local name=$1
  shift
  say "building the kernels and the network for $name"
  cmake -S tests/portability -B "$work/$name" -G Ninja -DCMAKE_BUILD_TYPE=Release "$@" >/dev/null
  cmake --build "$work/$name"
}

compare() {
  say "$1"
  shift
  "$@" "$work/reference.txt"
}

arm_libraries=$work/arm/usr/lib/aarch64-linux-gnu
[[ -e $arm_libraries/cmake/hwy ]] || fetch_arm_highway
build_kernels gcc -DCMAKE_CXX_COMPILER=g++
build_kernels libc++ -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS=-stdlib=libc++
build_kernels aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSTEM_NAME=Linux \
  -DCMAKE_SYSTEM_PROCESSOR=aarch64 -Dhwy_DIR="$arm_libraries/cmake/hwy"

"$work/gcc/SameResults" >"$work/reference.txt"
compare "GCC on this processor" "$work/gcc/SameResults"
compare "Clang and libc++" "$work/libc++/SameResults"
for processor in Westmere qemu64; do
  compare "x86-64 without AVX2: $processor" qemu-x86_64 -cpu "$processor" "$work/gcc/SameResults"
done
for processor in cortex-a72 max,sve256=on; do
  compare "aarch64: $processor" qemu-aarch64 -cpu "$processor" -L /usr/aarch64-linux-gnu "$work/aarch64/SameResults"
done
[[ ${1:-} != --kernels ]] || exit 0

# Debian's ITK and Highway need libstdc++. The archives that CMake fetches are built with the same library as we are.
say "building the package, ITK and Highway with Clang and libc++"
# shellcheck disable=SC2086
cmake -S . -B "$work/package" -G Ninja -DTISSUESEG_PYTHON=ON -DTISSUESEG_OWN_LIBRARIES=ON -DCMAKE_UNITY_BUILD=ON \
  -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_FLAGS=-stdlib=libc++ \
  -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" -DPython_EXECUTABLE="$(command -v python)" ${CMAKE_ARGS:-}
cmake --build "$work/package"
python tests/with_core.py "$work"/package/cpp/bindings/_core*.so tests/methods tests/anatomy
