# Flags and helpers of the project's own programs and tests. None of this reaches a user's build.

include(CheckCXXCompilerFlag)

set(KAFMM_ARCH native CACHE STRING "The value of -march for programs and tests; empty for none")
set(KAFMM_TEST_TIMEOUT 600 CACHE STRING "The seconds after which CTest stops a test")
option(KAFMM_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include_directories(${PROJECT_SOURCE_DIR})
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${KAFMM_WERROR}>:-Werror>)
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-ffp-contract=fast>)

if(KAFMM_ARCH)
  string(MAKE_C_IDENTIFIER "KAFMM_HAS_ARCH_${KAFMM_ARCH}" has_arch)
  check_cxx_compiler_flag(-march=${KAFMM_ARCH} ${has_arch})
  if(NOT ${has_arch})
    message(FATAL_ERROR "The compiler refuses -march=${KAFMM_ARCH}. "
      "Pass another -DKAFMM_ARCH=NAME, or -DKAFMM_ARCH= for none.")
  endif()
  add_compile_options(-march=${KAFMM_ARCH})
endif()

# The files that match the patterns, without those named mpi_*.cpp where there is no MPI.
function(kafmm_glob result)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  if(NOT TARGET kafmm::mpi)
    list(FILTER files EXCLUDE REGEX "/mpi_[^/]*\\.cpp$")
  endif()
  set(${result} ${files} PARENT_SCOPE)
endfunction()

# The launchers' settings for tests: as root, on more ranks than cores, and without binding. MPICH
# needs none; the OMPI_MCA names are for Open MPI 4 and the PRTE_MCA ones for 5.
set(kafmm_test_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_orte_execute_quiet=1)

# kafmm_add_test(name [SWEEP] [RANKS n] COMMAND program arguments...) runs in a directory of its
# own. Idle threads sleep, as tests share the cores, and all threads have small stacks. A SWEEP test
# runs only under `ctest -C sweep`, as sweep/name, and has only the time-out that CTest is given.
# KAFMM_SOAK in the environment makes it run all its cases at full size.
function(kafmm_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg SWEEP RANKS COMMAND)
  if(arg_SWEEP)
    set(name sweep/${name})
    set(only CONFIGURATIONS sweep)
  endif()
  set(directory ${PROJECT_BINARY_DIR}/scratch/${name})
  file(MAKE_DIRECTORY ${directory})
  set(environment OMP_WAIT_POLICY=passive OMP_STACKSIZE=512K ${kafmm_test_environment})
  if(arg_SWEEP)
    list(APPEND environment KAFMM_SWEEP=1)
  endif()
  set(processors 1)
  if(arg_RANKS)
    list(PREPEND arg_COMMAND
      ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${arg_RANKS} ${MPIEXEC_PREFLAGS})
    list(APPEND environment OMP_NUM_THREADS=2 KAFMM_TEST_RANKS=${arg_RANKS})
    set(processors ${arg_RANKS})
  endif()
  add_test(NAME ${name} ${only} COMMAND ${arg_COMMAND} WORKING_DIRECTORY ${directory})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${processors})
  if(NOT arg_SWEEP)
    set_tests_properties(${name} PROPERTIES TIMEOUT ${KAFMM_TEST_TIMEOUT})
  endif()
endfunction()
