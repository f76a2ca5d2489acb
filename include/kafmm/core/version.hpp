// The version of the library. The CMake package reads its own from here.
#pragma once

#define KAFMM_VERSION_MAJOR 0
#define KAFMM_VERSION_MINOR 1
#define KAFMM_VERSION_PATCH 0
