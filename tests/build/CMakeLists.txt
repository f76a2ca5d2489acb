# Tests of the build itself: packaging, the documented code, and each header on its own.

kafmm_add_test(build/documented_code
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/documented_code.py)

kafmm_add_test(build/missing_dependencies
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B . -G ${CMAKE_GENERATOR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DCMAKE_FIND_ROOT_PATH=nowhere
    -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY)
set_tests_properties(build/missing_dependencies PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*libeigen3-dev.*libfftw3-dev.*libxsimd-dev")

# Each way to get the package also tries a configuration that the main build does not.
function(kafmm_add_downstream_test way compiler)
  kafmm_add_test(install/${way} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/downstream.sh
    ${way} ${PROJECT_BINARY_DIR} -G ${CMAKE_GENERATOR} -DCMAKE_CXX_COMPILER=${compiler}
    -DEXPECTED_VERSION=${PROJECT_VERSION} -DEXPECT_MPI=$<TARGET_EXISTS:kafmm::mpi>
    -DKAFMM_MPI=${KAFMM_MPI} --no-warn-unused-cli ${ARGN})
endfunction()

include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" KAFMM_RUNS_AVX2)
if(KAFMM_RUNS_AVX2)
  set(avx2 -DCMAKE_CXX_FLAGS=-march=x86-64-v3)
endif()

find_program(KAFMM_CLANG clang++)
set(second_compiler ${KAFMM_CLANG})
if(NOT KAFMM_CLANG)
  message(STATUS "kafmm: no clang++, so install/fetch uses the compiler of this build")
  set(second_compiler ${CMAKE_CXX_COMPILER})
endif()

if(KAFMM_INSTALL)
  kafmm_add_downstream_test(prefix ${CMAKE_CXX_COMPILER} ${avx2})
  kafmm_add_downstream_test(archive ${CMAKE_CXX_COMPILER} -DKAFMM_OPENMP=OFF)
endif()
kafmm_add_downstream_test(fetch ${second_compiler}
  -DCMAKE_CXX_FLAGS=$<$<BOOL:${KAFMM_ARCH}>:-march=${KAFMM_ARCH}>)

# `./dev matrix headers` builds this target.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_SOURCE_DIR}/include/*.hpp)
if(NOT TARGET kafmm::mpi)
  list(FILTER headers EXCLUDE REGEX "^kafmm/mpi")
endif()
add_library(kafmm-headers-alone OBJECT EXCLUDE_FROM_ALL)
target_link_libraries(kafmm-headers-alone PRIVATE kafmm-app-base)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT alone/${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(kafmm-headers-alone PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/alone/${header}.cpp)
endforeach()
