#!/usr/bin/env bash
# What a new user does on a bare Debian: the README's commands, and then each way to install, with a
# sum. `./dev matrix debian-12` runs this in a root of its own, as it adds and removes packages.
set -euo pipefail
cd "$(dirname "$0")/../.."

# shellcheck source=scripts/packages.sh
source scripts/packages.sh

[[ ! -e .git ]] || stop "this is for a bare root; run './dev matrix debian-12'."
step() { echo "dev: $* (after $SECONDS s)"; }

step "the README's commands"
./dev demo
./dev test

step "the package for Octave"
./dev octave

step "the system's own mpicxx and mpiexec"
mpi_works "" || stop "./dev test has left the system's MPI broken."

step "pip install from a git URL"
install_packages git make python3-venv
git init -q -b main
git add .
git -c user.name=test -c user.email=test@example.invalid commit -q -m "Add kafmm"
python3 -m venv --system-site-packages build/venv
tests/bindings/pip_install.sh "$PWD/build/venv/bin/python"

step "find_package"
cmake -S . -B build/package -DKAFMM_TESTS=OFF
tests/build/downstream.sh prefix "$PWD/build/package" -DEXPECT_MPI=ON \
  "-DEXPECTED_VERSION=$(sed -n 's/^CMAKE_PROJECT_VERSION:.*=//p' build/package/CMakeCache.txt)"

step "FetchContent"
tests/build/downstream.sh fetch "" -DEXPECT_MPI=ON

step "a C program through pkg-config"
tests/bindings/installed.sh "$PWD/build" cc "Unix Makefiles"

step "MPICH beside the broken Open MPI that mpi4py alone leaves"
DEBIAN_FRONTEND=noninteractive apt-get -q remove -y libopenmpi-dev
if mpi_works ""; then stop "Open MPI works without its headers, so this step shows nothing."; fi
cmake -S . -B build/beside -DKAFMM_TESTS=OFF | grep 'using the MPI of .*mpich'

step "all passed"
