# Finds what kafmm needs, for this build and for the installed package alike, so that OpenMP and MPI
# are those of the compiler that uses the headers. It defines kafmm::dependencies and, where an
# MPI works, kafmm::mpi; or else it sets kafmm_MISSING to a message.

option(KAFMM_OPENMP "Thread kafmm with OpenMP, if the compiler has it" ON)
option(KAFMM_MPI "Offer kafmm::mpi, if MPI is found" ON)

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

# FindMPI stops the whole build, even if QUIET, when a wrapper names a folder that is not there.
# Debian's mpi4py brings such a wrapper. So FindMPI is first tried in a CMake process of its own,
# with this build's settings and the arguments. `tried` gets the wrapper that it came upon.
function(kafmm_try_mpi works tried)
  set(folder "${CMAKE_BINARY_DIR}/CMakeFiles/kafmm-mpi")
  file(WRITE "${folder}/CMakeLists.txt" "cmake_minimum_required(VERSION 3.22)\n"
    "project(mpi LANGUAGES CXX)\nfind_package(MPI REQUIRED COMPONENTS CXX)\n")

  set(shared "TOOLCHAIN_FILE|MAKE_PROGRAM|GENERATOR_(PLATFORM|TOOLSET)|SYSROOT|OSX_.*"
    "CXX_COMPILER(_TARGET)?|(CXX|EXE_LINKER)_FLAGS|FIND_(ROOT_PATH|USE_).*"
    "(PREFIX|PROGRAM|LIBRARY|INCLUDE|MODULE|IGNORE)_PATH")
  if(CMAKE_CROSSCOMPILING)
    list(APPEND shared "SYSTEM_(NAME|PROCESSOR)")
  endif()
  list(JOIN shared | shared)
  get_cmake_property(names VARIABLES)
  list(FILTER names INCLUDE REGEX "^(MPI(EXEC)?_.*|CMAKE_(${shared}))$")
  separate_arguments(compiler_arguments NATIVE_COMMAND "${CMAKE_CXX_COMPILER_ARG1}")
  list(APPEND CMAKE_CXX_COMPILER ${compiler_arguments})
  set(settings "")
  foreach(name IN LISTS names)
    string(APPEND settings "set(${name} [==[${${name}}]==] CACHE STRING \"\")\n")
  endforeach()
  file(WRITE "${folder}/settings.cmake" "${settings}")

  execute_process(COMMAND "${CMAKE_COMMAND}" -S . -B build -G "${CMAKE_GENERATOR}"
      -U "MPI*" -C settings.cmake -DMPI_CXX_SKIP_MPICXX=ON ${ARGN}
    WORKING_DIRECTORY "${folder}" RESULT_VARIABLE status OUTPUT_VARIABLE log ERROR_VARIABLE log)
  file(APPEND "${folder}/log" "${log}\n")
  if(EXISTS "${folder}/build/CMakeCache.txt")
    load_cache("${folder}/build" READ_WITH_PREFIX its_ MPI_CXX_COMPILER)
  endif()
  string(COMPARE EQUAL "${status}" 0 passed)
  if(NOT passed AND its_MPI_CXX_COMPILER AND NOT kafmm_FIND_QUIETLY)
    message(STATUS "kafmm: the MPI of ${its_MPI_CXX_COMPILER} does not work; see ${folder}/log")
  endif()
  set(${works} ${passed} PARENT_SCOPE)
  set(${tried} "${its_MPI_CXX_COMPILER}" PARENT_SCOPE)
endfunction()

# Whether FindMPI will find an MPI that works: its own choice, or else the first on the PATH, which
# this puts in the cache. An MPI that the user named is never exchanged for another.
function(kafmm_choose_mpi result)
  file(REMOVE_RECURSE "${CMAKE_BINARY_DIR}/CMakeFiles/kafmm-mpi")
  kafmm_try_mpi(works tried)
  set(${result} ${works} PARENT_SCOPE)
  if(works OR MPI_CXX_COMPILER OR MPI_COMPILER OR MPI_EXECUTABLE_SUFFIX OR MPI_HOME
      OR NOT "$ENV{MPI_HOME}" STREQUAL "")
    return()
  endif()

  file(REAL_PATH "${tried}" seen)
  cmake_path(CONVERT "$ENV{PATH}" TO_CMAKE_PATH_LIST folders)
  foreach(folder IN LISTS folders)
    file(GLOB wrappers "${folder}/mpicxx" "${folder}/mpicxx[.-]*")
    foreach(wrapper IN LISTS wrappers)
      file(REAL_PATH "${wrapper}" program)
      if(program IN_LIST seen)
        continue()
      endif()
      list(APPEND seen "${program}")
      kafmm_try_mpi(works tried "-DMPI_CXX_COMPILER=${wrapper}")
      if(works)
        set(MPI_CXX_COMPILER "${wrapper}" CACHE FILEPATH "MPI compiler for CXX" FORCE)
        string(REGEX REPLACE "mpicxx([^/]*)$" "mpiexec\\1" launcher "${wrapper}")
        if(EXISTS "${launcher}" AND NOT MPIEXEC_EXECUTABLE)
          set(MPIEXEC_EXECUTABLE "${launcher}" CACHE FILEPATH "MPI's launcher" FORCE)
        endif()
        set(${result} TRUE PARENT_SCOPE)
        return()
      endif()
    endforeach()
  endforeach()
endfunction()

if(KAFMM_MPI AND NOT TARGET kafmm::mpi)
  # No trial is needed for the MPI of the last run while its files are there, or for one that the
  # project has found itself.
  set(kafmm_mpi_works ${KAFMM_MPI_FILES})
  foreach(kafmm_file IN LISTS KAFMM_MPI_FILES)
    if(NOT EXISTS "${kafmm_file}" OR NOT MPI_CXX_COMPILER IN_LIST KAFMM_MPI_FILES)
      set(kafmm_mpi_works FALSE)
    endif()
  endforeach()
  if(MPI_CXX_FOUND)
    set(kafmm_mpi_works TRUE)
  elseif(NOT kafmm_mpi_works AND CMAKE_CXX_COMPILER_LOADED AND NOT CMAKE_DISABLE_FIND_PACKAGE_MPI)
    kafmm_choose_mpi(kafmm_mpi_works)
  endif()
  if(kafmm_mpi_works)
    find_package(MPI QUIET COMPONENTS CXX)
  endif()

  if(MPI_CXX_FOUND)
    set(KAFMM_MPI_FILES ${MPI_CXX_COMPILER} ${MPI_CXX_INCLUDE_DIRS} ${MPI_CXX_LIBRARIES}
      CACHE INTERNAL "The files of the MPI that worked")
    add_library(kafmm::mpi INTERFACE IMPORTED GLOBAL)
    target_link_libraries(kafmm::mpi INTERFACE kafmm::kafmm MPI::MPI_CXX)
    set(kafmm_mpi_report ${MPI_CXX_COMPILER} ${MPI_CXX_LIBRARIES})
    list(FILTER kafmm_mpi_report EXCLUDE REGEX "-NOTFOUND$")
    list(JOIN kafmm_mpi_report ", " kafmm_mpi_report)
    string(PREPEND kafmm_mpi_report "using the MPI of ")
  else()
    set(kafmm_mpi_report "no MPI, so no kafmm::mpi (Debian packages libmpich-dev and mpich)")
  endif()
  if(NOT kafmm_FIND_QUIETLY)
    message(STATUS "kafmm: ${kafmm_mpi_report}")
  endif()
endif()
