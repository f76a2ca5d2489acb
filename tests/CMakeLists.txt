# The files FOLDER/NAME_test.cpp make one program, tests/kafmm-tests, and each folder is a CTest
# test, whose cases share their operators. Those in mpi/ make tests/mpi_test.

find_package(Catch2 QUIET)
find_package(Python3 QUIET COMPONENTS Interpreter)
if(NOT Catch2_FOUND OR NOT Python3_FOUND)
  message(FATAL_ERROR "The tests need Catch2 and Python 3 (Debian packages catch2 and python3). "
    "Install them, or pass -DKAFMM_TESTS=OFF.")
elseif(Catch2_VERSION VERSION_LESS 2.13)
  message(FATAL_ERROR "The tests need Catch2 2.13 or later, but found ${Catch2_VERSION}. "
    "Add the prefix of a newer one to CMAKE_PREFIX_PATH, or pass -DKAFMM_TESTS=OFF.")
endif()

add_custom_target(kafmm-sweeps)
add_subdirectory(build)
add_subdirectory(standalone)

# The tests spend their time in the compiler, and the solvers they call are built at -O2.
add_compile_options($<$<CONFIG:Release,Sanitize>:-O1>)
# The references' `omp simd` loops stay scalar under the sanitizers.
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
add_compile_definitions(
  KAFMM_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data"
  KAFMM_SUM_PATH="${PROJECT_BINARY_DIR}/kafmm-sum"
  KAFMM_BENCH_PATH="${PROJECT_BINARY_DIR}/kafmm-bench")
if(TARGET kafmm::mpi)
  add_compile_definitions(KAFMM_MPIEXEC_PATH="${MPIEXEC_EXECUTABLE}")
endif()

kafmm_glob(sources support/*.cpp)
add_library(kafmm-test-support STATIC ${sources} runner.cpp)
target_link_libraries(kafmm-test-support PUBLIC kafmm-apps Catch2::Catch2)
set_target_properties(kafmm-test-support PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(runner.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)

# Test files are compiled together, so each has a namespace of its own. `headers` come first.
function(kafmm_join_sources result name headers)
  list(TRANSFORM ARGN REPLACE "(.+)" "#include \"\\1\"\n")
  list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
  string(JOIN "" text ${headers} ${ARGN})
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "${text}")
  set(${result} ${${result}} ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp PARENT_SCOPE)
endfunction()

function(kafmm_add_test_program target)
  add_executable(${target} ${ARGN})
  # The linker keeps the first copy of an inline function, which must be the engine's.
  target_link_options(${target} PRIVATE
    $<TARGET_OBJECTS:kafmm-compiled> $<TARGET_OBJECTS:kafmm-runtime>)
  target_link_libraries(${target} PRIVATE kafmm-test-support)
  add_dependencies(kafmm-sweeps ${target})
endfunction()

kafmm_glob(sources *_test.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/mpi/mpi_[^/]*$")
foreach(source IN LISTS sources)
  cmake_path(GET source STEM stem)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  list(APPEND folders ${folder})
  list(APPEND ${folder}_cases "[#${stem}]~[.sweep]")

  file(READ ${source} text)
  if(text MATCHES "\\[(\\.sweep|thinned)\\]")
    string(REGEX REPLACE "_test$" "" name ${folder}/${stem})
    kafmm_add_test(${name} SWEEP
      COMMAND kafmm-tests "-#" "[#${stem}][.sweep],[#${stem}][thinned]")
  endif()
  # A file that includes the library's templates takes the engine from the run-time layer.
  if(text MATCHES "#include \"(kafmm/[^d]|kafmm/detail/[^s]|examples/|tests/particles/)")
    list(APPEND with_templates ${source})
  else()
    list(APPEND plain ${source})
  endif()
endforeach()
kafmm_join_sources(joined with_templates bindings/runtime/compiled_tables.hpp ${with_templates})
kafmm_join_sources(joined plain "" ${plain} ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
kafmm_add_test_program(kafmm-tests ${joined})
add_dependencies(kafmm-tests kafmm-sum kafmm-bench)

# The longest sweeps start first, so that none is left to run alone at the end.
set_tests_properties(sweep/accuracy/property PROPERTIES COST 600)
set_tests_properties(sweep/accuracy/cancelling sweep/accuracy/reference sweep/boundary/stored_sums
  PROPERTIES COST 300)

list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  list(JOIN ${folder}_cases , cases)
  kafmm_add_test(${folder} COMMAND kafmm-tests "-#" ${cases})
endforeach()

kafmm_glob(sources mpi/mpi_*.cpp)
if(sources)
  kafmm_join_sources(joined_mpi mpi ${kafmm_compiled_tables} ${sources})
  kafmm_add_test_program(mpi_test ${joined_mpi})
  foreach(ranks 1 2 3)
    kafmm_add_test(mpi/ranks_${ranks} RANKS ${ranks} COMMAND $<TARGET_FILE:mpi_test>)
  endforeach()
  # Ranks that share a core wait for each other's time slices.
  kafmm_add_test(mpi/ranks_5 SWEEP RANKS 5 COMMAND $<TARGET_FILE:mpi_test>)
  kafmm_add_test(mpi SWEEP RANKS 2 COMMAND $<TARGET_FILE:mpi_test> [.sweep])
  # These need all cores, which are free together only at the start.
  set_tests_properties(sweep/mpi sweep/mpi/ranks_5 PROPERTIES COST 1000)
endif()
