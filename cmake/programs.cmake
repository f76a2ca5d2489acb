# kafmm-sum, kafmm-bench, and the library that they share with the tests. The sources of each are
# compiled as one file, so that the standard headers are parsed once.

kafmm_glob(sources apps/io/*.cpp apps/support/*.cpp)
add_library(kafmm-apps STATIC ${sources})
target_link_libraries(kafmm-apps PUBLIC kafmm-runtime-all)
set_target_properties(kafmm-apps PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

function(kafmm_add_program name folder)
  kafmm_glob(sources ${folder}/*.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE kafmm-apps)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

kafmm_add_program(kafmm-sum apps/sum)
kafmm_add_program(kafmm-bench bench)
