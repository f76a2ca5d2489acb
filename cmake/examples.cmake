# Each examples/NAME.cpp is the target example-NAME and the program examples/NAME. CTest runs it
# once for each of its lines `// CI runs: ARGUMENTS`, on two ranks if NAME starts with mpi_.

# An example needs only the headers. Beside the tests, which build the run-time layer anyway, the
# examples take the engine from there, and the headers from one precompiled file.
if(KAFMM_TESTS)
  file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
  add_library(kafmm-precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
  target_link_libraries(kafmm-precompiled PRIVATE kafmm-runtime-all)
  target_precompile_headers(kafmm-precompiled PRIVATE ${kafmm_compiled_tables}
    <kafmm/engine/eigen_operator.hpp> <fstream> <random>)
endif()

function(kafmm_use_compiled_tables target)
  target_link_libraries(${target} PRIVATE kafmm-runtime-all)
  target_precompile_headers(${target} REUSE_FROM kafmm-precompiled)
  # GCC 12 forgets the pragmas of a precompiled header, which silence its false alarms in its own
  # intrinsics.
  target_compile_options(${target} PRIVATE
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")
endfunction()

function(kafmm_add_example source)
  cmake_path(GET source STEM name)
  set(target example-${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  add_executable(${target} ${source})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY examples)

  target_link_libraries(${target} PRIVATE kafmm::kafmm)
  if(KAFMM_TESTS)
    kafmm_use_compiled_tables(${target})
  endif()
  set(ranks 0)
  if(name MATCHES "^mpi_")
    target_link_libraries(${target} PRIVATE kafmm::mpi)
    set(ranks 2)
  endif()

  file(STRINGS ${source} runs REGEX "^// CI runs:")
  if(NOT runs)
    message(FATAL_ERROR "${source} has no line `// CI runs: ARGUMENTS`, so no test would run it.")
  endif()
  set(count 0)
  foreach(run IN LISTS runs)
    math(EXPR count "${count} + 1")
    string(REPLACE "// CI runs:" "" arguments "${run}")
    separate_arguments(arguments UNIX_COMMAND "${arguments}")
    kafmm_add_test(examples/${name}/${count} RANKS ${ranks}
      COMMAND ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${target}> ${arguments})
    set_tests_properties(examples/${name}/${count} PROPERTIES FAIL_REGULAR_EXPRESSION "on 1 ranks")
  endforeach()
endfunction()

kafmm_glob(examples examples/*.cpp)
foreach(example IN LISTS examples)
  kafmm_add_example(${example})
endforeach()
