#!/usr/bin/env bash
# Usage: run.sh BUILD_DIRECTORY. Installs outside the checkout, and runs the tests and the example there.
set -euo pipefail
tests=$(cd "$(dirname "$0")" && pwd)
prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT

cmake --install "$1" --prefix "$prefix" >/dev/null
package=$(echo "$prefix"/lib*/kafmm/matlab)
cd "$prefix"
octave-cli --no-init-file --no-history --path "$package/fmm3d" --path "$tests" "$tests/all_tests.m"
octave-cli --no-init-file --no-history --path "$package" "$tests/../../../examples/matlab/ellipsoid_drag.m"
