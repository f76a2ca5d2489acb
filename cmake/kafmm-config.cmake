# What find_package(kafmm) reads. A component makes the target of its name a requirement: mpi for
# the headers over MPI, and c, c_mpi, STKFMM_STATIC and the like for a compiled library.

cmake_policy(VERSION 3.22)

include("${CMAKE_CURRENT_LIST_DIR}/kafmm-compiled-targets.cmake" OPTIONAL)

# A project that asks for compiled libraries alone needs neither C++ nor the headers' dependencies.
set(kafmm_MISSING "")
set(kafmm_other_components ${kafmm_FIND_COMPONENTS})
list(FILTER kafmm_other_components EXCLUDE REGEX "^(c|c_.*|STKFMM_.*)$")
if(NOT kafmm_FIND_COMPONENTS OR kafmm_other_components)
  include("${CMAKE_CURRENT_LIST_DIR}/kafmm-dependencies.cmake")
  if(NOT kafmm_MISSING)
    include("${CMAKE_CURRENT_LIST_DIR}/kafmm-targets.cmake")
    include("${CMAKE_CURRENT_LIST_DIR}/kafmm-engine.cmake")
    kafmm_add_compiled("${CMAKE_CURRENT_LIST_DIR}/kafmm.cpp")
  endif()
endif()

foreach(kafmm_component IN LISTS kafmm_FIND_COMPONENTS)
  if(TARGET kafmm::${kafmm_component})
    set(kafmm_${kafmm_component}_FOUND TRUE)
  elseif(kafmm_FIND_REQUIRED_${kafmm_component})
    string(APPEND kafmm_MISSING "The component ${kafmm_component} is not available. mpi needs "
      "KAFMM_MPI=ON and an MPI that works (Debian packages libmpich-dev and mpich). c and c_mpi "
      "need a kafmm that was built with KAFMM_C=ON, and STKFMM_STATIC and STKFMM_SHARED with "
      "KAFMM_STKFMM=ON.\n")
  endif()
endforeach()

if(kafmm_MISSING)
  set(kafmm_FOUND FALSE)
  set(kafmm_NOT_FOUND_MESSAGE "${kafmm_MISSING}")
endif()
