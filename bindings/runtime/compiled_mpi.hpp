// As compiled_tables.hpp, with the part for MPI that mpi_runtime.cpp has compiled.
#pragma once

#include "bindings/runtime/compiled_tables.hpp"
#include "kafmm/mpi.hpp"

namespace kafmm::detail {

extern template Placement mpi_placement(MPI_Comm, std::size_t);

}  // namespace kafmm::detail
