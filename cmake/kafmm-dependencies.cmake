# Finds what kafmm needs, for this build and for the installed package alike, so that OpenMP and MPI
# are those of the compiler that uses the headers. It defines kafmm::dependencies and, where an
# MPI works, kafmm::mpi; or else it sets kafmm_MISSING to a message.

option(KAFMM_OPENMP "Thread kafmm with OpenMP, if the compiler has it" ON)

# The headers use the attributes, pragmas and assembly syntax of these two. IntelLLVM is a Clang.
if(CMAKE_CXX_COMPILER_LOADED AND NOT CMAKE_CXX_COMPILER_ID MATCHES "^GNU$|Clang$|^IntelLLVM$")
  string(CONCAT kafmm_MISSING "kafmm needs GCC or Clang, but this compiler is "
    "'${CMAKE_CXX_COMPILER_ID}'; set CMAKE_CXX_COMPILER to g++ or clang++.\n")
  return()
endif()

if(NOT TARGET Eigen3::Eigen)
  # No version is asked for, as Eigen 5 refuses a request for 3.4, and Eigen 3.4.0 a range.
  find_package(Eigen3 QUIET NO_MODULE)
endif()
find_path(KAFMM_FFTW_INCLUDE_DIR fftw3.h)
find_library(KAFMM_FFTW_LIBRARY fftw3)
find_path(KAFMM_XSIMD_INCLUDE_DIR xsimd/xsimd.hpp)

set(kafmm_MISSING "")
if(NOT TARGET Eigen3::Eigen)
  string(APPEND kafmm_MISSING "  Eigen 3.4 (Debian package libeigen3-dev)\n")
endif()
if(NOT KAFMM_FFTW_INCLUDE_DIR OR NOT KAFMM_FFTW_LIBRARY)
  string(APPEND kafmm_MISSING "  FFTW 3 (Debian package libfftw3-dev)\n")
endif()
if(NOT KAFMM_XSIMD_INCLUDE_DIR)
  string(APPEND kafmm_MISSING "  xsimd (Debian package libxsimd-dev)\n")
endif()
if(kafmm_MISSING)
  string(PREPEND kafmm_MISSING
    "kafmm needs these libraries. Install them, or add their prefixes to CMAKE_PREFIX_PATH:\n")
  return()
endif()

file(STRINGS ${KAFMM_XSIMD_INCLUDE_DIR}/xsimd/config/xsimd_config.hpp kafmm_xsimd_version
  REGEX "^#define XSIMD_VERSION_")
string(REGEX MATCHALL "[0-9]+" kafmm_xsimd_version "${kafmm_xsimd_version}")
list(JOIN kafmm_xsimd_version . kafmm_xsimd_version)
if(kafmm_xsimd_version VERSION_LESS 8)
  string(APPEND kafmm_MISSING "kafmm needs xsimd 8 or later, but ${KAFMM_XSIMD_INCLUDE_DIR} has "
    "${kafmm_xsimd_version}; unpack a newer release and add its folder to CMAKE_PREFIX_PATH.\n")
  unset(KAFMM_XSIMD_INCLUDE_DIR CACHE)
endif()
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  string(APPEND kafmm_MISSING "kafmm needs Eigen 3.4 or later, but ${Eigen3_DIR} has "
    "${Eigen3_VERSION}; install a newer release and add its prefix to CMAKE_PREFIX_PATH.\n")
  unset(Eigen3_DIR CACHE)
endif()
if(kafmm_MISSING)
  return()
endif()

if(NOT TARGET kafmm::dependencies)
  find_package(Threads REQUIRED)
  add_library(kafmm::dependencies INTERFACE IMPORTED)
  target_include_directories(kafmm::dependencies INTERFACE
    "${KAFMM_FFTW_INCLUDE_DIR}" "${KAFMM_XSIMD_INCLUDE_DIR}")
  target_link_libraries(kafmm::dependencies INTERFACE
    Eigen3::Eigen "${KAFMM_FFTW_LIBRARY}" Threads::Threads)
  if(KAFMM_OPENMP)
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(OpenMP_CXX_FOUND)
      target_link_libraries(kafmm::dependencies INTERFACE OpenMP::OpenMP_CXX)
    else()
      message(STATUS "kafmm: no OpenMP, so one thread (Clang needs the Debian package libomp-dev)")
    endif()
  endif()
endif()

include("${CMAKE_CURRENT_LIST_DIR}/kafmm-mpi.cmake")
