# The package for Octave, in matlab/ of the build directory. Its gateway holds all of libkafmm.

find_program(KAFMM_MKOCTFILE mkoctfile)
if(NOT KAFMM_MKOCTFILE)
  message(FATAL_ERROR "KAFMM_OCTAVE needs mkoctfile (Debian packages octave and octave-dev).")
endif()
execute_process(COMMAND ${KAFMM_MKOCTFILE} -p OCTINCLUDEDIR OUTPUT_VARIABLE octave_includes
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

add_library(kafmm-gateway OBJECT bindings/matlab/gateway/gateway.cpp)
target_include_directories(kafmm-gateway PRIVATE ${PROJECT_SOURCE_DIR} bindings/c/include)
target_include_directories(kafmm-gateway SYSTEM PRIVATE ${octave_includes})
target_compile_features(kafmm-gateway PRIVATE cxx_std_20)
set_target_properties(kafmm-gateway PROPERTIES POSITION_INDEPENDENT_CODE ON)

set(package ${PROJECT_BINARY_DIR}/matlab)
set(gateway ${package}/+kafmm/+detail/gateway.mex)
file(GLOB_RECURSE functions CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/bindings/matlab
  bindings/matlab/*.m)
foreach(name IN LISTS functions)
  configure_file(bindings/matlab/${name} ${package}/${name} COPYONLY)
endforeach()

# mkoctfile adds what its version of Octave expects of a MEX file. `nodelete` keeps the gateway in
# memory after `clear all`, and with it OpenMP's library, whose threads are still waiting.
list(TRANSFORM kafmm_c_needs REPLACE "^[^-/].*" "-l\\0" OUTPUT_VARIABLE gateway_needs)
list(TRANSFORM gateway_needs REPLACE "^/.*" "-Wl,\\0")
add_custom_command(OUTPUT ${gateway}
  COMMAND ${KAFMM_MKOCTFILE} --mex -o gateway.mex $<TARGET_OBJECTS:kafmm-gateway> kafmm.o
    ${gateway_needs} -Wl,-z,nodelete
  COMMAND ${CMAKE_COMMAND} -E rename gateway.mex ${gateway}
  DEPENDS kafmm-gateway $<TARGET_OBJECTS:kafmm-gateway> kafmm-sealed ${PROJECT_BINARY_DIR}/kafmm.o
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(kafmm-octave ALL DEPENDS ${gateway})
add_dependencies(kafmm-octave kafmm-sealed)
add_dependencies(kafmm-libraries kafmm-octave)

if(KAFMM_INSTALL)
  install(DIRECTORY ${package} DESTINATION ${CMAKE_INSTALL_LIBDIR}/kafmm)
endif()
