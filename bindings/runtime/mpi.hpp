// The run-time layer over MPI. It is a library of its own, so that the rest needs no MPI.
#pragma once

#include <mpi.h>

#include "bindings/runtime/runtime.hpp"

namespace kafmm::runtime {

std::unique_ptr<AnySolver> make_solver(MPI_Comm communicator, const TableInfo& table,
                                       const Options& options, const Boundary& boundary = {});
std::unique_ptr<AnyMobility> make_mobility(MPI_Comm communicator, double viscosity,
                                           const Options& options, const Boundary& boundary = {});
std::unique_ptr<AnyBodies> make_bodies(MPI_Comm communicator, std::span<const BodyShape> shapes,
                                       double viscosity, const Options& options,
                                       const Boundary& boundary = {});

}  // namespace kafmm::runtime
