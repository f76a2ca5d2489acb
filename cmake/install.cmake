# The installed package: headers, CMake files and the source of kafmm::compiled, the same on every processor.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/kafmm)
# A program written for one release works with every later one.
write_basic_package_version_file(kafmm-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/kafmm TYPE INCLUDE)
install(TARGETS kafmm EXPORT kafmm-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT kafmm-targets NAMESPACE kafmm:: DESTINATION ${package_dir})
install(FILES cmake/kafmm-config.cmake cmake/kafmm-dependencies.cmake cmake/kafmm-engine.cmake
  cmake/kafmm-mpi.cmake src/kafmm.cpp ${PROJECT_BINARY_DIR}/kafmm-config-version.cmake
  DESTINATION ${package_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/kafmm)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME kafmm-${PROJECT_VERSION})
  set(CPACK_PACKAGE_VENDOR "the kafmm authors")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/build")
  include(CPack)
endif()
