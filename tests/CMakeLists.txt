# Each FOLDER/NAME_test.cpp is the program tests/FOLDER_NAME_test and the CTest test FOLDER/NAME.

find_package(Catch2 2.13 QUIET)
find_package(Python3 QUIET COMPONENTS Interpreter)
if(NOT Catch2_FOUND OR NOT Python3_FOUND)
  message(FATAL_ERROR "The tests need Catch2 2.13 and Python 3 (Debian packages catch2 and "
    "python3). Install them, or pass -DKAFMM_TESTS=OFF.")
endif()

add_subdirectory(build)
add_subdirectory(compile_fail)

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

kafmm_add_library(kafmm-test-support support kafmm-io kafmm-solvers Catch2::Catch2)

add_library(kafmm-test-main OBJECT main.cpp)
target_link_libraries(kafmm-test-main PRIVATE Catch2::Catch2 kafmm::kafmm)

# Parsed once, and not once for each test file.
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(kafmm-test-headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(kafmm-test-headers PRIVATE kafmm-app-base Catch2::Catch2)
target_precompile_headers(kafmm-test-headers PRIVATE
  <catch2/catch.hpp> <Eigen/Dense> <xsimd/xsimd.hpp> <filesystem> <fstream> <random> <ranges>)

function(kafmm_add_test_program target)
  add_executable(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE kafmm-test-support)
  target_precompile_headers(${target} REUSE_FROM kafmm-test-headers)
endfunction()

# The test cases tagged [.sweep] run only under `ctest -C sweep`, and have no time-out.
add_custom_target(kafmm-sweeps)

kafmm_glob(sources *_test.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/mpi/mpi_[^/]*$")
foreach(source IN LISTS sources)
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REGEX REPLACE "_test\\.cpp$" "" name ${name})
  string(REPLACE "/" "_" target ${name}_test)
  kafmm_add_test_program(${target} ${source} $<TARGET_OBJECTS:kafmm-test-main>)
  kafmm_add_test(${name} COMMAND ${target})

  file(READ ${source} text)
  if(text MATCHES "\\[\\.sweep\\]")
    add_dependencies(kafmm-sweeps ${target})
    add_test(NAME sweep/${name} CONFIGURATIONS sweep COMMAND ${target} [.sweep])
  endif()
endforeach()

kafmm_glob(mpi_sources mpi/mpi_*.cpp)
if(mpi_sources)
  kafmm_add_test_program(mpi_test ${mpi_sources})
  set_source_files_properties(mpi/mpi_main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
  foreach(ranks 1 2 3 5)
    kafmm_add_test(mpi/ranks_${ranks} RANKS ${ranks} COMMAND $<TARGET_FILE:mpi_test>)
  endforeach()
  add_dependencies(kafmm-sweeps mpi_test)
  add_test(NAME sweep/mpi CONFIGURATIONS sweep COMMAND ${MPIEXEC_EXECUTABLE}
    ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS} $<TARGET_FILE:mpi_test> [.sweep])
  set_tests_properties(sweep/mpi PROPERTIES ENVIRONMENT OMP_NUM_THREADS=1)
endif()
