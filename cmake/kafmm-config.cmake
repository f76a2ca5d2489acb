# What find_package(kafmm) reads. The one component, mpi, makes kafmm::mpi a requirement.

cmake_policy(VERSION 3.22)

include("${CMAKE_CURRENT_LIST_DIR}/kafmm-dependencies.cmake")

foreach(kafmm_component IN LISTS kafmm_FIND_COMPONENTS)
  if(kafmm_component STREQUAL "mpi" AND TARGET kafmm::mpi)
    set(kafmm_mpi_FOUND TRUE)
  elseif(kafmm_FIND_REQUIRED_${kafmm_component})
    string(APPEND kafmm_MISSING "The component ${kafmm_component} is not available. kafmm has one, "
      "mpi, which needs KAFMM_MPI=ON and MPI (Debian packages libmpich-dev and mpich).\n")
  endif()
endforeach()

if(kafmm_MISSING)
  set(kafmm_FOUND FALSE)
  set(kafmm_NOT_FOUND_MESSAGE "${kafmm_MISSING}")
  return()
endif()

include("${CMAKE_CURRENT_LIST_DIR}/kafmm-targets.cmake")
