# The compiled interfaces, each behind an option. The header-only library needs none of them.

option(KAFMM_C "Build and install libkafmm, the C interface" OFF)
option(KAFMM_PYTHON "Assemble the Python package in the build directory; implies KAFMM_C" OFF)
option(KAFMM_STKFMM "Build and install the drop-in for STKFMM; implies KAFMM_C" OFF)

if(NOT KAFMM_C AND NOT KAFMM_PYTHON AND NOT KAFMM_STKFMM)
  return()
endif()
if(NOT CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
  message(FATAL_ERROR "kafmm's compiled interfaces need an ELF system, such as Linux.")
endif()
if(KAFMM_STKFMM AND NOT TARGET kafmm::mpi)
  message(FATAL_ERROR "KAFMM_STKFMM needs KAFMM_MPI=ON and MPI, as STKFMM does "
    "(Debian packages libmpich-dev and mpich).")
endif()

enable_language(C)
include(GNUInstallDirs)
include(cmake/c-library.cmake)
if(KAFMM_PYTHON)
  include(cmake/python.cmake)
endif()
if(KAFMM_STKFMM)
  include(cmake/stkfmm.cmake)
endif()
if(KAFMM_INSTALL)
  install(EXPORT kafmm-compiled-targets NAMESPACE kafmm:: DESTINATION ${package_dir})
endif()

# `./dev bench-bindings` builds these. The C++ program takes nothing from the run-time layer.
add_executable(kafmm-steps-cpp EXCLUDE_FROM_ALL bindings/bench/steps.cpp)
target_link_libraries(kafmm-steps-cpp PRIVATE kafmm::kafmm)
add_executable(kafmm-steps-c EXCLUDE_FROM_ALL bindings/bench/steps.c)
target_link_libraries(kafmm-steps-c PRIVATE kafmm::c)

if(KAFMM_TESTS)
  include(CheckLanguage)
  check_language(Fortran)
  if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
  endif()
  set(kafmm_tests_bindings ON)
endif()
