#!/usr/bin/env bash
# Installs the C library, checks what it exports, and builds the C example against it.
# Usage: installed.sh KAFMM_BUILD_DIRECTORY C_COMPILER CMAKE_GENERATOR
set -euo pipefail

build=$1
compiler=$2
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cmake --install "$build" --prefix "$scratch/kafmm" >/dev/null
lib=$(dirname "$(find "$scratch/kafmm" -name libkafmm.a)")

# Each library defines the functions of kafmm.h and those for the drop-ins, and no other name.
grep -oh 'kafmm_[a-z0-9_]*(' kafmm/include/kafmm.h "$root/bindings/c/fmm3d/calls.h" | tr -d '(' |
  sort -u >declared
for library in "$lib"/libkafmm*.a "$lib"/libkafmm*.so; do
  table=--extern-only
  [[ $library == *.a ]] || table=--dynamic
  nm "$table" --defined-only "$library" | awk 'NF == 3 {print $3}' | sort | diff declared -
done
if readelf -d "$lib/libkafmm.so" | grep 'NEEDED.*mpi'; then exit 1; fi

cp "$root/examples/c/first_sum.c" "$root/tests/bindings/installed/CMakeLists.txt" .
cmake -S . -B build -G "$3" "-DCMAKE_C_COMPILER=$compiler" "-DCMAKE_PREFIX_PATH=$scratch/kafmm"
cmake --build build --parallel 1
for program in build/sum_c*; do "$program"; done

export PKG_CONFIG_PATH=$lib/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs kafmm)"
"$compiler" first_sum.c "${flags[@]}" -o shared
LD_LIBRARY_PATH=$lib ./shared
rm "$lib"/libkafmm.so*
read -ra flags <<<"$(pkg-config --static --cflags --libs kafmm)"
"$compiler" first_sum.c "${flags[@]}" -o static
./static
