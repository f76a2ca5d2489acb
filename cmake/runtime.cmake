# The run-time layer: kafmm-runtime, and with MPI also kafmm-runtime-mpi.

set(KAFMM_RUNTIME_FLAGS "" CACHE STRING "More compiler flags for the run-time layer alone")
mark_as_advanced(KAFMM_RUNTIME_FLAGS)

# For code that goes into libkafmm, which keeps all but its C functions to itself. GCC's "unique"
# symbols could not be made local.
function(kafmm_compile_for_library target)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)
  target_compile_definitions(${target} PRIVATE MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)
endfunction()

# The engine takes the flags of this, its first user.
add_library(kafmm-runtime STATIC bindings/runtime/solvers.cpp bindings/runtime/suspensions.cpp
  bindings/runtime/table_info.cpp)
target_link_libraries(kafmm-runtime PUBLIC kafmm::compiled)
kafmm_compile_for_library(kafmm-compiled)
target_compile_options(kafmm-runtime PRIVATE ${KAFMM_RUNTIME_FLAGS})
kafmm_compile_for_library(kafmm-runtime)

# What links kafmm-runtime-all gets MPI's part too, where there is one.
add_library(kafmm-runtime-all INTERFACE)
target_link_libraries(kafmm-runtime-all INTERFACE kafmm-runtime)
set(kafmm_compiled_tables ${PROJECT_SOURCE_DIR}/bindings/runtime/compiled_tables.hpp)

if(TARGET kafmm::mpi)
  add_library(kafmm-runtime-mpi STATIC bindings/runtime/mpi_runtime.cpp)
  target_link_libraries(kafmm-runtime-mpi PUBLIC kafmm-runtime kafmm::mpi)
  target_compile_options(kafmm-runtime-mpi PRIVATE ${KAFMM_RUNTIME_FLAGS})
  kafmm_compile_for_library(kafmm-runtime-mpi)
  target_link_libraries(kafmm-runtime-all INTERFACE kafmm-runtime-mpi)
  target_compile_definitions(kafmm-runtime-all INTERFACE KAFMM_WITH_MPI)
  set(kafmm_compiled_tables ${PROJECT_SOURCE_DIR}/bindings/runtime/compiled_mpi.hpp)
endif()
