# Tests of the build itself: packaging, the documented code, and each header on its own.

kafmm_add_test(build/documented_code
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/documented_code.py)

kafmm_add_test(build/include_order
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/include_order.py)

separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  list(APPEND flags -ferror-limit=0)
endif()
list(APPEND flags
  "-I$<JOIN:$<TARGET_PROPERTY:kafmm,INTERFACE_INCLUDE_DIRECTORIES>,$<SEMICOLON>-I>")
add_test(NAME build/compile_fail COMMAND_EXPAND_LISTS COMMAND Python3::Interpreter
  ${CMAKE_CURRENT_SOURCE_DIR}/compile_fail.py ${CMAKE_CXX_COMPILER} ${flags})

file(CONFIGURE OUTPUT old/xsimd/config/xsimd_config.hpp CONTENT
  "#define XSIMD_VERSION_MAJOR 7\n#define XSIMD_VERSION_MINOR 6\n#define XSIMD_VERSION_PATCH 0\n")
kafmm_add_test(build/old_xsimd
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B . -G ${CMAKE_GENERATOR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
    -DKAFMM_XSIMD_INCLUDE_DIR:PATH=${CMAKE_CURRENT_BINARY_DIR}/old)
set_tests_properties(build/old_xsimd PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*needs xsimd 8 or later.*7\\.6\\.0")

kafmm_add_test(build/missing_dependencies
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B . -G ${CMAKE_GENERATOR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DCMAKE_FIND_ROOT_PATH=nowhere
    -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY)
set_tests_properties(build/missing_dependencies PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*libeigen3-dev.*libfftw3-dev.*libxsimd-dev")

file(CONFIGURE OUTPUT other_compiler.cmake CONTENT "set(CMAKE_CXX_COMPILER_ID NVHPC)\n")
kafmm_add_test(build/other_compiler/cmake
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B . -G ${CMAKE_GENERATOR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
    -DCMAKE_PROJECT_INCLUDE=${CMAKE_CURRENT_BINARY_DIR}/other_compiler.cmake)
set_tests_properties(build/other_compiler/cmake PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*needs GCC or Clang, but this compiler is 'NVHPC'")

# -MM -MG only reads kafmm's own headers, and passes over the others.
kafmm_add_test(build/other_compiler/headers
  COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -U__GNUC__ -U__clang__ -nostdinc -MM -MG -Wfatal-errors
    -I${PROJECT_SOURCE_DIR}/include -x c++ ${PROJECT_SOURCE_DIR}/include/kafmm/kafmm.hpp)
set_tests_properties(build/other_compiler/headers PROPERTIES
  PASS_REGULAR_EXPRESSION "error: [^\n]*kafmm needs GCC or Clang")

kafmm_add_test(build/broken_mpi
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/broken_mpi.py
    ${CMAKE_COMMAND} -G ${CMAKE_GENERATOR} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER})

if(EXISTS /etc/debian_version)
  kafmm_add_test(build/system_mpi COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/system_mpi.sh)
endif()

# Each way to get the package also tries a configuration that the main build does not.
function(kafmm_add_downstream_test way compiler)
  if(NOT way STREQUAL prefix)
    set(when SWEEP)
  endif()
  kafmm_add_test(install/${way} ${when} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/downstream.sh
    ${way} ${PROJECT_BINARY_DIR} -G ${CMAKE_GENERATOR} -DCMAKE_CXX_COMPILER=${compiler}
    -DEXPECTED_VERSION=${PROJECT_VERSION} -DEXPECT_MPI=$<TARGET_EXISTS:kafmm::mpi>
    -DMPI_CXX_COMPILER=${MPI_CXX_COMPILER} -DKAFMM_MPI=${KAFMM_MPI} --no-warn-unused-cli ${ARGN})
endfunction()

include(CheckCXXSourceRuns)
if(NOT CMAKE_CROSSCOMPILING)
  check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" KAFMM_RUNS_AVX2)
endif()
if(KAFMM_RUNS_AVX2)
  set(avx2 -DCMAKE_CXX_FLAGS=-march=x86-64-v3)
endif()

# A file that differs from the compiled engine in -march must not link.
if(KAFMM_RUNS_AVX2 AND KAFMM_ARCH STREQUAL native)
  add_executable(other-march EXCLUDE_FROM_ALL other_march.cpp)
  target_compile_options(other-march PRIVATE -O0 -march=x86-64)
  target_link_libraries(other-march PRIVATE kafmm::compiled)
  kafmm_add_test(build/other_march
    COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target other-march)
  set_tests_properties(build/other_march PROPERTIES
    PASS_REGULAR_EXPRESSION "undefined[^\n]*NeedsTheSameMarchAsTheEngine")
endif()

find_program(KAFMM_CLANG clang++)
set(second_compiler ${KAFMM_CLANG})
if(NOT KAFMM_CLANG)
  set(second_compiler ${CMAKE_CXX_COMPILER})
endif()

if(KAFMM_INSTALL)
  kafmm_add_downstream_test(prefix ${CMAKE_CXX_COMPILER} ${avx2})
  # The longest test starts first, so that it is not left to run alone at the end.
  set_tests_properties(install/prefix PROPERTIES COST 200)
  kafmm_add_downstream_test(archive ${CMAKE_CXX_COMPILER} -DKAFMM_OPENMP=OFF -DCOMPILED=ON)
endif()
kafmm_add_downstream_test(fetch ${second_compiler} -DCOMPILED=ON
  -DCMAKE_CXX_FLAGS=$<$<BOOL:${KAFMM_ARCH}>:-march=${KAFMM_ARCH}>)

# `./dev matrix headers` builds this target.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_SOURCE_DIR}/include/*.hpp)
if(NOT TARGET kafmm::mpi)
  list(FILTER headers EXCLUDE REGEX "^kafmm/(detail/)?mpi")
endif()
add_library(kafmm-headers-alone OBJECT EXCLUDE_FROM_ALL)
target_link_libraries(kafmm-headers-alone PRIVATE kafmm::kafmm $<TARGET_NAME_IF_EXISTS:kafmm::mpi>)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT alone/${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(kafmm-headers-alone PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/alone/${header}.cpp)
endforeach()
