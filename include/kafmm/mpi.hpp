// kafmm with its distributed solver, `kafmm::mpi::Fmm`. Link the CMake target kafmm::mpi.
#pragma once

#include "kafmm/kafmm.hpp"
#include "kafmm/mpi/fmm.hpp"
