# Each source here must fail to compile, with the text of its line `// Expect: TEXT` in an error.

set(includes $<TARGET_PROPERTY:kafmm,INTERFACE_INCLUDE_DIRECTORIES>)
if(TARGET kafmm::mpi)
  set(includes $<TARGET_PROPERTY:kafmm::mpi,INTERFACE_INCLUDE_DIRECTORIES>)
endif()

kafmm_glob(sources *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  if(NOT text MATCHES "// Expect: ([^\n]+)")
    message(FATAL_ERROR "${source} needs a line `// Expect: TEXT`.")
  endif()
  # A dot stands for each character that a regular expression or a CMake list would misread.
  string(REGEX REPLACE "[^A-Za-z0-9 _,:'-]" "." expected "${CMAKE_MATCH_1}")
  add_test(NAME compile_fail/${name} COMMAND_EXPAND_LISTS
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -I${PROJECT_SOURCE_DIR}
      "-I$<JOIN:${includes},;-I>" ${source})
  set_tests_properties(compile_fail/${name} PROPERTIES
    ENVIRONMENT LC_ALL=C PASS_REGULAR_EXPRESSION "error: [^\n]*${expected}")
endforeach()
