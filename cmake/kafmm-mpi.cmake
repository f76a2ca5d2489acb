# Defines kafmm::mpi, where an MPI works.

option(KAFMM_MPI "Offer kafmm::mpi, if MPI is found" ON)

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
