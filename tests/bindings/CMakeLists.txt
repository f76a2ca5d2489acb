# The tests and examples of the C library, the Python package and the drop-in for STKFMM.

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(examples ${PROJECT_SOURCE_DIR}/examples)

# The sweep installs the package too.
add_dependencies(kafmm-sweeps kafmm-libraries)

# kafmm_add_binding_test(name source [RANKS n...] LINK libraries...)
function(kafmm_add_binding_test name source)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "RANKS;LINK")
  string(REPLACE / - target ${name})
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE ${arg_LINK} m)
  target_compile_definitions(${target} PRIVATE KAFMM_EXPECTED_VERSION="${PROJECT_VERSION}"
    KAFMM_TEST_DATA="${PROJECT_SOURCE_DIR}/tests/data")
  if(NOT arg_RANKS)
    kafmm_add_test(${name} COMMAND ${target})
  endif()
  foreach(ranks IN LISTS arg_RANKS)
    kafmm_add_test(${name}/ranks_${ranks} RANKS ${ranks} COMMAND $<TARGET_FILE:${target}>)
  endforeach()
endfunction()

kafmm_add_binding_test(bindings/c c_interface.c LINK kafmm::c)
kafmm_add_binding_test(bindings/c_solves c_solves.c LINK kafmm::c)
kafmm_add_binding_test(examples/c ${examples}/c/first_sum.c LINK kafmm::c_static)
if(CMAKE_Fortran_COMPILER)
  kafmm_add_binding_test(examples/fortran ${examples}/fortran/first_sum.f90 LINK kafmm::c)
else()
  message(STATUS "kafmm: no Fortran compiler, so its example is left out (Debian package gfortran)")
endif()
if(TARGET kafmm::c_mpi)
  kafmm_add_binding_test(bindings/c_mpi mpi_c_interface.c RANKS 2 LINK kafmm::c_mpi MPI::MPI_CXX)
endif()
if(KAFMM_INSTALL)
  kafmm_add_test(install/c COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/installed.sh
    ${PROJECT_BINARY_DIR} ${CMAKE_C_COMPILER} ${CMAKE_GENERATOR})
endif()

if(KAFMM_STKFMM)
  kafmm_add_binding_test(bindings/stkfmm mpi_stkfmm.cpp RANKS 1 2 LINK STKFMM_STATIC MPI::MPI_CXX)
  set_target_properties(bindings-stkfmm PROPERTIES CXX_STANDARD 14)
  kafmm_add_binding_test(bindings/stkfmm_c mpi_stkfmm_from_c.c
    RANKS 2 LINK STKFMM_SHARED MPI::MPI_CXX)
  kafmm_add_test(bindings/stkfmm_c/error RANKS 1 COMMAND $<TARGET_FILE:bindings-stkfmm_c> mistake)
  set_tests_properties(bindings/stkfmm_c/error PROPERTIES
    PASS_REGULAR_EXPRESSION "stokes_vel is not active")
endif()

if(NOT KAFMM_PYTHON)
  return()
endif()
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# kafmm_add_python_test(name [SWEEP] [RANKS n] COMMAND arguments...)
function(kafmm_add_python_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg SWEEP RANKS COMMAND)
  if(NOT arg_RANKS)
    set(arg_RANKS 0)
  endif()
  set(test ${name})
  if(arg_SWEEP)
    set(sweep SWEEP)
    set(test sweep/${name})
  endif()
  kafmm_add_test(${name} ${sweep} RANKS ${arg_RANKS}
    COMMAND ${Python3_EXECUTABLE} -B ${arg_COMMAND})
  set_property(TEST ${test} APPEND PROPERTY ENVIRONMENT
    PYTHONPATH=${kafmm_python_path} MPLBACKEND=agg OPENBLAS_NUM_THREADS=1)
endfunction()

kafmm_add_python_test(bindings/python
  COMMAND -m pytest -q -p no:cacheprovider -W error::RuntimeWarning
    ${CMAKE_CURRENT_SOURCE_DIR}/python)
kafmm_add_python_test(bindings/python_spheres SWEEP
  COMMAND -m pytest -v -s -p no:cacheprovider -W error::RuntimeWarning
    ${CMAKE_CURRENT_SOURCE_DIR}/python/test_spheres.py)
kafmm_add_python_test(bindings/python_bodies SWEEP
  COMMAND -m pytest -v -s -p no:cacheprovider -W error::RuntimeWarning
    ${CMAKE_CURRENT_SOURCE_DIR}/python/test_brownian_bodies.py
    ${CMAKE_CURRENT_SOURCE_DIR}/python/test_random_solves.py
    ${CMAKE_CURRENT_SOURCE_DIR}/python/test_stresslets.py)
if(TARGET kafmm::c_mpi)
  kafmm_add_python_test(bindings/python_mpi
    RANKS 2 COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/on_two_ranks.py)
  set_tests_properties(bindings/python_mpi PROPERTIES SKIP_RETURN_CODE 77)
endif()
file(GLOB scripts CONFIGURE_DEPENDS ${examples}/python/*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  # A long example has a line `# CI runs: ARGUMENTS`.
  file(STRINGS ${script} run REGEX "^# CI runs:")
  string(REPLACE "# CI runs:" "" arguments "${run}")
  separate_arguments(arguments UNIX_COMMAND "${arguments}")
  kafmm_add_python_test(examples/python/${name} COMMAND ${script} ${arguments})
endforeach()
kafmm_add_test(install/pip_backend
  COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/pip_backend.py
    ${CMAKE_COMMAND} $<TARGET_FILE:kafmm-c>)
set_property(TEST install/pip_backend APPEND PROPERTY ENVIRONMENT
  PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/build:${PROJECT_SOURCE_DIR}/bindings/python)
kafmm_add_test(install/pip SWEEP
  COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/pip_install.sh ${Python3_EXECUTABLE})
# The longest start first.
set_tests_properties(sweep/bindings/python_bodies sweep/bindings/python_spheres sweep/install/pip
  PROPERTIES COST 400)
set_tests_properties(bindings/python PROPERTIES COST 100)
