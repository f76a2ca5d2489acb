# The run-time layer: kafmm-runtime, and with MPI also kafmm-runtime-mpi.

set(KAFMM_RUNTIME_FLAGS "" CACHE STRING "More compiler flags for the run-time layer alone")
mark_as_advanced(KAFMM_RUNTIME_FLAGS)

add_library(kafmm-runtime STATIC
  bindings/runtime/solvers.cpp bindings/runtime/layers.cpp bindings/runtime/table_info.cpp)
target_link_libraries(kafmm-runtime PUBLIC kafmm::kafmm)
target_compile_options(kafmm-runtime PRIVATE ${KAFMM_RUNTIME_FLAGS})

# What links kafmm-runtime-all gets MPI's part too, where there is one.
add_library(kafmm-runtime-all INTERFACE)
target_link_libraries(kafmm-runtime-all INTERFACE kafmm-runtime)
set(kafmm_compiled_layers ${PROJECT_SOURCE_DIR}/bindings/runtime/compiled_layers.hpp)

if(TARGET kafmm::mpi)
  add_library(kafmm-runtime-mpi STATIC bindings/runtime/mpi_runtime.cpp)
  target_link_libraries(kafmm-runtime-mpi PUBLIC kafmm-runtime kafmm::mpi)
  target_compile_options(kafmm-runtime-mpi PRIVATE ${KAFMM_RUNTIME_FLAGS})
  target_link_libraries(kafmm-runtime-all INTERFACE kafmm-runtime-mpi)
  target_compile_definitions(kafmm-runtime-all INTERFACE KAFMM_WITH_MPI)
  set(kafmm_compiled_layers ${PROJECT_SOURCE_DIR}/bindings/runtime/compiled_mpi_layer.hpp)
endif()
