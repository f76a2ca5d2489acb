# Programs that use the public headers alone, as a user's would. `./dev matrix` also compiles them
# with other compilers, flags and libraries.

add_executable(released released.cpp)
kafmm_use_compiled_tables(released)
kafmm_add_test(standalone/released COMMAND released)

# The same program with all of the engine compiled into it.
add_executable(released-alone EXCLUDE_FROM_ALL released.cpp)
target_link_libraries(released-alone PRIVATE kafmm::kafmm)

add_executable(fast-math EXCLUDE_FROM_ALL fast_math.cpp)
target_link_libraries(fast-math PRIVATE kafmm::kafmm)
target_compile_options(fast-math PRIVATE -Ofast $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated>)
target_link_options(fast-math PRIVATE -ffast-math)
target_compile_definitions(fast-math PRIVATE EIGEN_DEFAULT_TO_ROW_MAJOR)
find_library(KAFMM_FFTW_THREADS_LIBRARY fftw3_threads)
if(KAFMM_FFTW_THREADS_LIBRARY)
  target_link_libraries(fast-math PRIVATE ${KAFMM_FFTW_THREADS_LIBRARY})
endif()

add_executable(threads EXCLUDE_FROM_ALL threads.cpp)
target_link_libraries(threads PRIVATE kafmm::kafmm)
