# A user's project in C alone. installed.sh builds it outside the checkout.
cmake_minimum_required(VERSION 3.22)
project(downstream LANGUAGES C)

find_package(kafmm REQUIRED COMPONENTS c)
foreach(library c c_static c_mpi c_mpi_static)
  if(TARGET kafmm::${library})
    add_executable(sum_${library} first_sum.c)
    target_link_libraries(sum_${library} PRIVATE kafmm::${library})
  endif()
endforeach()
