# A user's project. tests/build/downstream.sh builds it outside the checkout.
cmake_minimum_required(VERSION 3.22)
project(downstream LANGUAGES CXX)

if(KAFMM_URL)
  include(FetchContent)
  FetchContent_Declare(kafmm GIT_REPOSITORY ${KAFMM_URL} GIT_TAG main)
  FetchContent_MakeAvailable(kafmm)
else()
  find_package(kafmm ${EXPECTED_VERSION} EXACT REQUIRED)
  # Installed headers count as system headers, whose warnings the compiler would hide.
  set_target_properties(kafmm::kafmm PROPERTIES SYSTEM OFF)
endif()

add_executable(downstream main.cpp shell.cpp)
target_compile_options(downstream PRIVATE -O2 -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(downstream PRIVATE kafmm::kafmm)

# The engine must take the flags of the target that links it, and is otherwise not built.
if(COMPILED)
  add_executable(downstream_compiled main.cpp shell.cpp)
  target_compile_options(downstream_compiled PRIVATE -O1 -march=native -Wall -Wextra -Werror)
  target_link_libraries(downstream_compiled PRIVATE kafmm::compiled)
endif()

if(EXPECT_MPI)
  add_executable(downstream_mpi mpi_link.cpp)
  target_link_libraries(downstream_mpi PRIVATE kafmm::mpi)
endif()
