#!/usr/bin/env bash
# Builds and runs a copy of tests/install outside the checkout, as a user's project.
# Usage: downstream.sh prefix|archive|fetch KAFMM_BUILD_DIRECTORY [CMAKE_ARGUMENTS...]
set -euo pipefail

way=$1
build=$2
shift 2
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

case $way in
  prefix)
    cmake --install "$build" --prefix "$scratch/kafmm"
    origin=-DCMAKE_PREFIX_PATH=$scratch/kafmm
    ;;
  archive)
    cpack --config "$build/CPackConfig.cmake" -B "$scratch/package"
    tar -xzf package/kafmm-*.tar.gz
    origin=-DCMAKE_PREFIX_PATH=$(echo "$scratch"/kafmm-*)
    ;;
  fetch)
    # A new repository holds uncommitted changes too. It has no tests, programs or examples, so a
    # subproject that asked for one of them would fail.
    git init -q -b main kafmm
    cp -R "$root"/{CMakeLists.txt,LICENSE,cmake,include,src} kafmm
    git -C kafmm add .
    git -C kafmm -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false \
      commit -q -m "Add kafmm"
    origin=-DKAFMM_URL=file://$scratch/kafmm
    ;;
esac

cp -R "$root/tests/install" project
cmake -S project -B build "$origin" "$@"
cmake --build build --parallel 1
build/downstream
[[ ! -e build/downstream_compiled ]] || build/downstream_compiled
