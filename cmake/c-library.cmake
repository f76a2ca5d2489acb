# libkafmm and, with MPI, libkafmm_mpi, which has the same functions and also takes a communicator.
#
# Each is first linked into one object file in which every symbol but the C functions is local. So
# neither the shared nor the static library can clash with a host's Eigen, FFTW or kafmm headers.

# FFTW goes into that object too, if its archive is there and is position-independent.
cmake_path(GET KAFMM_FFTW_LIBRARY PARENT_PATH fftw_folder)
find_library(KAFMM_FFTW_ARCHIVE libfftw3.a PATHS ${fftw_folder} NO_DEFAULT_PATH)
mark_as_advanced(KAFMM_FFTW_ARCHIVE)
if(KAFMM_FFTW_ARCHIVE)
  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_FLAGS -fPIC)
  set(CMAKE_REQUIRED_LINK_OPTIONS -shared LINKER:-z,text LINKER:--exclude-libs,ALL)
  set(CMAKE_REQUIRED_LIBRARIES ${KAFMM_FFTW_ARCHIVE} m)
  check_c_source_compiles("void fftw_plan_many_dft(void); int main(void) { fftw_plan_many_dft(); }"
    KAFMM_EMBEDS_FFTW)
  unset(CMAKE_REQUIRED_FLAGS)
  unset(CMAKE_REQUIRED_LINK_OPTIONS)
  unset(CMAKE_REQUIRED_LIBRARIES)
endif()

# What the object still needs, named so that a C or Fortran linker finds it.
set(kafmm_c_needs ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM kafmm_c_needs ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
list(APPEND kafmm_c_needs ${CMAKE_THREAD_LIBS_INIT})
if(KAFMM_OPENMP AND OpenMP_CXX_FOUND)
  list(PREPEND kafmm_c_needs ${OpenMP_CXX_LIBRARIES})
endif()
if(KAFMM_EMBEDS_FFTW)
  set(kafmm_embedded ${KAFMM_FFTW_ARCHIVE})
else()
  message(STATUS "kafmm: no position-independent libfftw3.a, so libkafmm shares the host's FFTW")
  list(PREPEND kafmm_c_needs ${KAFMM_FFTW_LIBRARY})
endif()

# All that `cmake --install` needs built.
add_custom_target(kafmm-libraries)

function(kafmm_add_c_objects target)
  list(TRANSFORM ARGN PREPEND bindings/c/)
  add_library(${target} OBJECT ${ARGN})
  target_include_directories(${target} PRIVATE bindings/c/include)
  target_link_libraries(${target} PRIVATE kafmm::kafmm)
  target_compile_definitions(${target} PRIVATE KAFMM_VERSION_TEXT="${PROJECT_VERSION}")
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  kafmm_compile_for_library(${target})
endfunction()

# kafmm_seal(name targets...) joins the targets' objects as name.o, which name-sealed builds.
function(kafmm_seal name)
  list(TRANSFORM ARGN REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
  add_custom_command(OUTPUT ${name}.o
    COMMAND ${CMAKE_CXX_COMPILER} -r -nostdlib -Wl,-d,--force-group-allocation ${objects}
      ${kafmm_embedded} -o ${name}.o
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=kafmm_* ${name}.o
    DEPENDS ${ARGN} ${objects} COMMAND_EXPAND_LISTS VERBATIM)
  add_custom_target(${name}-sealed DEPENDS ${name}.o)
endfunction()

# kafmm_add_sealed_library(target SHARED|STATIC AS alias FILE name OBJECT sealed NEEDS libraries...)
function(kafmm_add_sealed_library target type)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "AS;FILE;OBJECT" NEEDS)
  add_library(${target} ${type} ${PROJECT_BINARY_DIR}/${arg_OBJECT}.o)
  add_library(kafmm::${arg_AS} ALIAS ${target})
  add_dependencies(${target} ${arg_OBJECT}-sealed)
  target_include_directories(${target} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/bindings/c/include>)
  target_link_libraries(${target} PRIVATE ${arg_NEEDS})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${arg_FILE} EXPORT_NAME ${arg_AS}
    LINKER_LANGUAGE CXX SOVERSION 0 INSTALL_RPATH_USE_LINK_PATH ON)
  add_dependencies(kafmm-libraries ${target})
  if(KAFMM_INSTALL)
    install(TARGETS ${target} EXPORT kafmm-compiled-targets
      INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  endif()
endfunction()

# The file finds its prefix from its own place, since `cmake --install --prefix` may choose another.
function(kafmm_install_pkg_config name)
  file(RELATIVE_PATH prefix_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
    ${CMAKE_INSTALL_PREFIX})
  set(prefix "\${prefix}")
  cmake_path(APPEND prefix ${CMAKE_INSTALL_LIBDIR} OUTPUT_VARIABLE pkgconfig_libdir)
  cmake_path(APPEND prefix ${CMAKE_INSTALL_INCLUDEDIR} OUTPUT_VARIABLE pkgconfig_includedir)
  list(TRANSFORM ARGN REPLACE "^[^-/].*" "-l\\0")
  list(JOIN ARGN " " private_flags)
  configure_file(bindings/c/kafmm.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

# The targets kafmm::ALIAS and kafmm::ALIAS_static, of the object that has the library's name.
function(kafmm_add_c_library name alias)
  string(REPLACE _ - target kafmm-${alias})
  kafmm_add_sealed_library(${target} SHARED AS ${alias} FILE ${name} OBJECT ${name} NEEDS ${ARGN})
  kafmm_add_sealed_library(${target}-static STATIC
    AS ${alias}_static FILE ${name} OBJECT ${name} NEEDS ${ARGN})
  if(KAFMM_INSTALL)
    kafmm_install_pkg_config(${name} ${ARGN})
  endif()
endfunction()

kafmm_add_c_objects(kafmm-c-calls
  bodies.cpp fmm3d/calls.cpp handle.cpp mobility.cpp solver.cpp status.cpp tables.cpp)
kafmm_add_c_objects(kafmm-c-one-process one_process.cpp)
kafmm_seal(kafmm kafmm-compiled kafmm-runtime kafmm-c-calls kafmm-c-one-process)
kafmm_add_c_library(kafmm c ${kafmm_c_needs})

if(TARGET kafmm::mpi)
  kafmm_add_c_objects(kafmm-c-ranks mpi_ranks.cpp)
  target_link_libraries(kafmm-c-ranks PRIVATE kafmm::mpi)
  kafmm_seal(kafmm_mpi kafmm-compiled kafmm-runtime kafmm-runtime-mpi kafmm-c-calls kafmm-c-ranks)
  set(kafmm_c_mpi_needs ${MPI_CXX_LIBRARIES} ${kafmm_c_needs})
  kafmm_add_c_library(kafmm_mpi c_mpi ${kafmm_c_mpi_needs})
endif()

if(KAFMM_INSTALL)
  install(FILES bindings/c/include/kafmm.h TYPE INCLUDE)
endif()
