#!/usr/bin/env bash
# Checks that the packages of ./dev leave the system's MPI whole, and the one that it was. The
# system is a folder, with Debian's own update-alternatives and a stand-in for apt.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

update-alternatives() {
  command update-alternatives --quiet --altdir "$PWD/links" --admindir "$PWD/choices" \
    --log "$PWD/log" "$@"
}

offer() {
  touch "$1.$2"
  update-alternatives --install "$PWD/$1" "$1" "$PWD/$1.$2" "$3"
}

# What each of Debian's packages offers as the system's MPI, with its priority.
add_packages() {
  local package
  for package; do
    case $package in
      mpich) offer mpi mpich 40 && offer mpirun mpich 40 ;;
      libmpich-dev) offer mpi-x86_64-linux-gnu mpich 40 ;;
      python3-mpi4py) offer mpi openmpi 50 && offer mpirun openmpi 50 ;;
      mpi-default-dev) offer mpi-x86_64-linux-gnu openmpi 50 ;;
    esac
  done
}

# check MPI [PACKAGE...]: a system that has the packages ends with all three choices of that MPI.
check() (
  cd "$(mktemp -d -p "$scratch")"
  mkdir links choices
  add_packages "${@:2}"

  # shellcheck source=scripts/packages.sh
  source "$root/scripts/packages.sh"
  # shellcheck disable=SC2317
  {
    has_apt() { true; }
    dpkg-query() { false; }
    as_root() { if [[ $1 == env ]]; then add_packages "$@"; else "$@"; fi; }
  }
  install_packages libmpich-dev mpich
  need_mpi4py
  printf '%s\n' {mpi,mpi-x86_64-linux-gnu,mpirun}".$1" |
    diff - <(system_mpi | sed 's|.*/||' | LC_ALL=C sort -t . -k 1,1)
)

check openmpi
check mpich libmpich-dev mpich
check openmpi libmpich-dev mpich python3-mpi4py # The wrappers lack their headers at first.
