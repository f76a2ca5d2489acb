# shellcheck shell=bash
# The part of ./dev that installs Debian packages and chooses an MPI.

library_packages=(g++ cmake ninja-build libeigen3-dev libfftw3-dev libxsimd-dev)

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

stop() {
  echo "dev: $*" >&2
  exit 1
}

as_root() {
  if (($(id -u) == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    stop "there is no sudo, so run this as root: $*"
  fi
}

# Debian's choice of mpicxx, mpiexec and libmpi, as lines of NAME MODE PATH.
system_mpi() {
  update-alternatives --get-selections 2>/dev/null | grep -E '^mpi(run|-[^ ]+)? ' || true
}
first_system_mpi=$(system_mpi)

# Installing Open MPI makes it the system's MPI, and other projects may rely on the one before it.
keep_system_mpi() {
  local name path
  path=$(awk '$1 == "mpi" {print $3}' <<<"$first_system_mpi")
  [[ -n $path && $path != $(system_mpi | awk '$1 == "mpi" {print $3}') ]] || return 0
  while read -r name _ path; do
    as_root update-alternatives --set "$name" "$path"
  done <<<"$first_system_mpi"
}

# Standard output stays the program's alone.
install_packages() {
  local missing=() package status
  if ! has_apt; then
    echo "dev: this system has no apt-get. If the build stops, install what it calls: $*"
    return
  fi
  for package; do
    status=$(dpkg-query -W -f='<${db:Status-Status}>' "$package" 2>/dev/null || true)
    [[ $status == *'<installed>'* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "dev: installing the Debian packages ${missing[*]}"
  local apt=(as_root env DEBIAN_FRONTEND=noninteractive apt-get -q)
  local install=("${apt[@]}" install -y --no-install-recommends "${missing[@]}")
  if ! "${install[@]}"; then
    echo "dev: updating the package lists and trying again"
    "${apt[@]}" update
    "${install[@]}"
  fi
  keep_system_mpi
} >&2

# Installs the library's packages and those given.
need() {
  install_packages "${library_packages[@]}" "$@"
  if ! has_apt || [[ -n ${CMAKE_PREFIX_PATH:-} || -d /usr/local/include/xsimd ]]; then return; fi
  local version
  version=$(dpkg-query -W -f='${Version}' libxsimd-dev)
  dpkg --compare-versions "$version" ge 8 || stop "this system's xsimd is $version and kafmm" \
    "needs 8 or later, so run 'git clone https://github.com/xtensor-stack/xsimd ~/xsimd' and" \
    "then this command with CMAKE_PREFIX_PATH=~/xsimd in front."
}

# mpi_works SUFFIX: whether mpiexec starts two ranks of a program by mpicxx that find each other.
mpi_works() {
  local folder status=0
  folder=$(mktemp -d)
  "mpicxx$1" -x c++ -o "$folder/ranks" - <<'END' &>/dev/null &&
#include <mpi.h>
int main() {
  int size = 0;
  MPI_Init(nullptr, nullptr);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Finalize();
  return size == 2 ? 0 : 1;
}
END
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
      OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe \
      timeout 60 "mpiexec$1" -n 2 "$folder/ranks" </dev/null &>/dev/null || status=$?
  rm -rf "$folder"
  return $status
}

# use_mpi SUFFIX: Debian's two MPIs stand side by side, as mpicxx.mpich and mpicxx.openmpi.
use_mpi() {
  cmake_options+=("-DMPI_CXX_COMPILER=$(command -v "mpicxx$1")"
    "-DMPIEXEC_EXECUTABLE=$(command -v "mpiexec$1")")
}

# An MPI of the user's own is taken as it is. Of the system's, MPICH is preferred, but Ubuntu 24.04
# has one that starts every process as rank 0 of 1.
need_mpi() {
  local found
  found=$(command -v mpicxx || true)
  if ! has_apt || [[ -n $found && $found != /usr/bin/* && $found != /bin/* ]]; then return; fi
  if ! command -v mpicxx.mpich >/dev/null && mpi_works .openmpi; then
    use_mpi .openmpi
    return
  fi
  install_packages libmpich-dev mpich
  if mpi_works .mpich; then
    use_mpi .mpich
    return
  fi
  echo "dev: the ranks of this system's MPICH do not find each other, so Open MPI is used" >&2
  install_packages libopenmpi-dev openmpi-bin
  mpi_works .openmpi || stop "neither MPICH nor Open MPI can start two ranks here, so put the" \
    "mpicxx and mpiexec of an MPI that can first on the PATH."
  use_mpi .openmpi
}

# mpi4py brings Open MPI's wrappers, which become the system's mpicxx but compile nothing without
# the headers. Call this after need_mpi, which would otherwise settle for that Open MPI.
need_mpi4py() { install_packages python3-mpi4py mpi-default-dev; }
