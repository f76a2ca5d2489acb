# The package as pip would install it, in python/ of the build directory, for PYTHONPATH. Its
# modules are links, so an edit needs no build. pip itself runs bindings/python/build_backend.py.

set(kafmm_python_path ${PROJECT_BINARY_DIR}/python)
set(package ${kafmm_python_path}/kafmm)
file(REMOVE_RECURSE ${package})
file(MAKE_DIRECTORY ${package}/lib/native)
file(GLOB modules CONFIGURE_DEPENDS bindings/python/kafmm/*.py bindings/python/kafmm/py.typed)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

add_custom_target(kafmm-python ALL)
add_dependencies(kafmm-python kafmm-c)
file(CREATE_LINK ../../../../libkafmm.so ${package}/lib/native/libkafmm.so SYMBOLIC)
if(TARGET kafmm-c-mpi)
  add_dependencies(kafmm-python kafmm-c-mpi)
  file(CREATE_LINK ../../../../libkafmm_mpi.so ${package}/lib/native/libkafmm_mpi.so SYMBOLIC)
endif()
