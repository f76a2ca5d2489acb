cmake_minimum_required(VERSION 3.22)

file(READ include/kafmm/core/version.hpp version_header)
string(REGEX MATCH "MAJOR ([0-9]+).*MINOR ([0-9]+).*PATCH ([0-9]+)" _ "${version_header}")
set(version ${CMAKE_MATCH_1}.${CMAKE_MATCH_2}.${CMAKE_MATCH_3})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/kafmm/core/version.hpp)

# These defaults take effect only if they come before project().
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, Debug or RelWithDebInfo")
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Compiler flags of a Release build")
endif()

project(kafmm VERSION ${version} LANGUAGES CXX
  DESCRIPTION "The kernel aggregated fast multipole method")

include(cmake/kafmm-dependencies.cmake)
if(kafmm_MISSING)
  message(FATAL_ERROR "${kafmm_MISSING}")
endif()

add_library(kafmm INTERFACE)
add_library(kafmm::kafmm ALIAS kafmm)
target_include_directories(kafmm INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(kafmm INTERFACE cxx_std_20)
target_link_libraries(kafmm INTERFACE kafmm::dependencies)

include(cmake/kafmm-engine.cmake)
kafmm_add_compiled(${PROJECT_SOURCE_DIR}/src/kafmm.cpp)

option(KAFMM_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
if(KAFMM_INSTALL)
  include(cmake/install.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
  option(KAFMM_TESTS "Build the tests, which need Catch2" ON)
  if(KAFMM_TESTS)
    enable_testing()
  endif()
  include(cmake/development.cmake)
  include(cmake/runtime.cmake)
  include(cmake/programs.cmake)
  include(cmake/examples.cmake)
  include(cmake/bindings.cmake)
  if(KAFMM_TESTS)
    add_subdirectory(tests)
  endif()
  if(kafmm_tests_bindings)
    add_subdirectory(tests/bindings)
  endif()
endif()
