# The drop-in for STKFMM, under its names. Each library holds all of libkafmm_mpi, since programs
# written for STKFMM look for one file.

add_library(kafmm-stkfmm-calls OBJECT bindings/stkfmm/c_functions.cpp bindings/stkfmm/kernels.cpp
  bindings/stkfmm/stkfmm.cpp bindings/stkfmm/kernel_sum.cpp)
target_include_directories(kafmm-stkfmm-calls PRIVATE bindings/c/include bindings/stkfmm/include)
target_link_libraries(kafmm-stkfmm-calls PRIVATE kafmm::mpi)
target_compile_definitions(kafmm-stkfmm-calls PRIVATE MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)
set_target_properties(kafmm-stkfmm-calls PROPERTIES
  POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

foreach(type SHARED STATIC)
  set(target STKFMM_${type})
  kafmm_add_sealed_library(${target} ${type}
    AS ${target} FILE ${target} OBJECT kafmm_mpi NEEDS ${kafmm_c_mpi_needs})
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:kafmm-stkfmm-calls>)
  target_include_directories(${target} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/bindings/stkfmm/include>)
endforeach()
# A program may also link libkafmm, whose functions take no communicator.
target_link_options(STKFMM_SHARED PRIVATE LINKER:-Bsymbolic-functions)

if(KAFMM_INSTALL)
  install(DIRECTORY bindings/stkfmm/include/STKFMM TYPE INCLUDE)
endif()
