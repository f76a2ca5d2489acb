# shellcheck shell=bash disable=SC2154
# The part of ./dev that runs the tests with other compilers, flags, libraries and systems.

matrix_names=(fast-math released headers clang libc++ open-mpi no-mpi no-openmp fast-math-suite
  neon debian-12 debian-13 threads sanitizers)

# test_with NAME [CMAKE_ARGUMENTS...]. The tests of the installed package do not depend on these.
test_with() {
  configure "build/$1" -DKAFMM_WERROR=ON -DKAFMM_TEST_TIMEOUT=10800 "${@:2}"
  build "build/$1" all
  run_tests "build/$1" --exclude-regex '^install/'
}

# run_standalone NAME PROGRAM [CMAKE_ARGUMENTS...]: builds and runs one of tests/standalone.
run_standalone() {
  configure "build/$1" -DKAFMM_WERROR=ON -DKAFMM_MPI=OFF --log-level=WARNING "${@:3}"
  build "build/$1" "$2"
  OMP_WAIT_POLICY=passive "build/$1/tests/standalone/$2"
}

avx2_or_native() {
  if grep -qw avx2 /proc/cpuinfo 2>/dev/null; then echo x86-64-v3; else echo native; fi
}

# Cross-compiles for 64-bit ARM, and runs the shorter tests under QEMU.
test_on_arm() {
  need g++-aarch64-linux-gnu qemu-user
  # ARM's FFTW is unpacked beside the build, with package lists of its own.
  local root=$PWD/build/neon-libraries
  local apt=(apt-get -q -o "Dir::State::Lists=$root/lists" -o "Dir::Cache=$root/cache"
    -o Dir::State::status=/dev/null -o APT::Architecture=arm64 -o APT::Architectures=arm64)
  if [[ ! -d $root/usr ]]; then
    mkdir -p "$root"/{lists/partial,cache}
    "${apt[@]}" update || true # Some sources may have nothing for ARM.
    (cd "$root" && "${apt[@]}" download libfftw3-dev && dpkg-deb -x libfftw3-dev_*.deb .)
  fi
  configure build/neon -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS=-Wno-psabi -DKAFMM_ARCH=armv8-a \
    '-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64;-L;/usr/aarch64-linux-gnu' \
    "-DKAFMM_FFTW_INCLUDE_DIR=$root/usr/include" -DKAFMM_MPI=OFF -DKAFMM_WERROR=ON \
    "-DKAFMM_FFTW_LIBRARY=$root/usr/lib/aarch64-linux-gnu/libfftw3.a" -DKAFMM_TEST_TIMEOUT=10800
  build build/neon kafmm-tests released
  run_tests build/neon --tests-regex '^(core|kernels|operators|tables|tree|standalone/released)$'
}

# test_in_bare_debian SUITE: what a new user does, in a new root that has no compiler yet.
test_in_bare_debian() {
  install_packages debootstrap debian-archive-keyring git
  local root=$PWD/build/$1 mirror
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  as_root rm -rf --one-file-system "$root"
  mkdir -p build
  # Without a Debian source in apt, debootstrap takes its own default.
  as_root debootstrap --variant=minbase "$1" "$root" ${mirror:+"$mirror"}
  apt-config dump | sed -n '/^Acquire::https\?::Proxy/p' |
    as_root tee "$root/etc/apt/apt.conf.d/proxy" >/dev/null
  as_root cp /etc/hosts "$root/etc/hosts"
  as_root mkdir "$root/kafmm"
  git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - |
    as_root tar -x -C "$root/kafmm"
  # The mounts belong to a namespace of their own, and end with it.
  # shellcheck disable=SC2016
  as_root unshare --mount sh -ec '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    mount --rbind /sys "$1/sys"
    exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin KAFMM_WERROR=ON \
      ${http_proxy:+"http_proxy=$http_proxy"} /kafmm/tests/build/new_user.sh
  ' sh "$root"
}

matrix() {
  echo "dev: matrix $1"
  [[ $1 == debian-* ]] || need "${test_packages[@]}"
  case $1 in
    fast-math)
      need clang libomp-dev
      run_standalone fast-math-gcc fast-math -DCMAKE_CXX_COMPILER=g++ &
      local gcc=$! status=0
      run_standalone fast-math-clang fast-math -DCMAKE_CXX_COMPILER=clang++ || status=$?
      wait $gcc && return $status
      ;;
    released)
      rm -rf build/released # so that CMake looks for the libraries again
      run_standalone released released-alone
      ;;
    headers)
      need clang libomp-dev
      need_mpi
      for compiler in g++ clang++; do
        configure "build/headers-$compiler" -DKAFMM_WERROR=ON -DCMAKE_CXX_COMPILER=$compiler
        build "build/headers-$compiler" kafmm-headers-alone
      done
      ;;
    clang)
      need clang libomp-dev
      need_mpi
      test_with clang -DCMAKE_CXX_COMPILER=clang++
      ;;
    libc++)
      # Debian's Catch2 3 is compiled for libstdc++, so this entry needs Catch2 2, as in Debian 12.
      need clang-19 libc++-19-dev libc++abi-19-dev
      need_mpi
      test_with libc++ -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_CXX_FLAGS=-stdlib=libc++
      ;;
    open-mpi)
      need libopenmpi-dev openmpi-bin
      use_mpi .openmpi
      test_with open-mpi
      ;;
    # The builds without MPI and without OpenMP also try the two narrower vector widths.
    no-mpi) test_with no-mpi -DKAFMM_MPI=OFF "-DKAFMM_ARCH=$(avx2_or_native)" ;;
    no-openmp)
      need_mpi
      test_with no-openmp -DKAFMM_OPENMP=OFF -DKAFMM_ARCH=
      ;;
    # The engine is built with -Ofast, and the tests' own references without.
    fast-math-suite)
      need_mpi
      test_with fast-math-suite -DKAFMM_RUNTIME_FLAGS=-Ofast -DCMAKE_EXE_LINKER_FLAGS=-Ofast
      ;;
    neon) test_on_arm ;;
    debian-12) test_in_bare_debian bookworm ;;
    debian-13) test_in_bare_debian trixie ;;
    threads)
      # LLVM's OpenMP loads Archer, which tells the sanitizer of its barriers.
      need clang libomp-dev libclang-rt-dev
      TSAN_OPTIONS=ignore_noninstrumented_modules=1 run_standalone threads threads \
        -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS='-g1 -fsanitize=thread'
      ;;
    sanitizers)
      # GCC takes many times as long to instrument the pair loops. MPICH loads hwloc's plug-ins,
      # which leak.
      need clang libomp-dev libclang-rt-dev
      need_mpi
      LSAN_OPTIONS="suppressions='$PWD/tests/leaks.supp':print_suppressions=0:malloc_context_size=2" \
        HWLOC_PLUGINS_PATH=/nonexistent test_with sanitizers -DCMAKE_CXX_COMPILER=clang++ \
        -DCMAKE_BUILD_TYPE=Sanitize \
        -DCMAKE_CXX_FLAGS='-O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
      ;;
    *)
      echo "dev: there is no check $1; choose one of: ${matrix_names[*]}" >&2
      exit 2
      ;;
  esac
}
