#include "bindings/runtime/compiled_mpi.hpp"
#include "bindings/runtime/mpi.hpp"

namespace kafmm::detail {

template Placement mpi_placement(MPI_Comm, std::size_t);

}  // namespace kafmm::detail

namespace kafmm::runtime {

std::unique_ptr<AnySolver> make_solver(MPI_Comm communicator, const TableInfo& table,
                                       const Options& options, const Boundary& boundary) {
  const detail::Placement placement = detail::OverMpi::placement(communicator);
  return make_solver(table, options, boundary, &placement);
}

std::unique_ptr<AnyMobility> make_mobility(MPI_Comm communicator, double viscosity,
                                           const Options& options, const Boundary& boundary) {
  const detail::Placement placement = detail::OverMpi::placement(communicator);
  return make_mobility(viscosity, options, boundary, &placement);
}

std::unique_ptr<AnyBodies> make_bodies(MPI_Comm communicator, std::span<const BodyShape> shapes,
                                       double viscosity, const Options& options,
                                       const Boundary& boundary) {
  const detail::Placement placement = detail::OverMpi::placement(communicator);
  return make_bodies(shapes, viscosity, options, boundary, &placement);
}

}  // namespace kafmm::runtime
