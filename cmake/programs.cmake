# kafmm-sum, kafmm-bench, and the two libraries that they share with the examples and tests.

add_library(kafmm-app-base INTERFACE)
target_link_libraries(kafmm-app-base INTERFACE kafmm::kafmm)
if(TARGET kafmm::mpi)
  target_link_libraries(kafmm-app-base INTERFACE kafmm::mpi)
  target_compile_definitions(kafmm-app-base INTERFACE KAFMM_WITH_MPI)
endif()

kafmm_add_library(kafmm-solvers apps/solvers kafmm-app-base)
kafmm_add_library(kafmm-io apps/io kafmm-app-base)

function(kafmm_add_program name folder)
  kafmm_glob(sources ${folder}/*.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE kafmm-io kafmm-solvers)
endfunction()

kafmm_add_program(kafmm-sum apps/sum)
kafmm_add_program(kafmm-bench bench)
