// The solver in open space, over MPI.
#pragma once

#include "kafmm/detail/mpi/mpi_distribution.hpp"
#include "kafmm/detail/solver/interface.hpp"

namespace kafmm::detail {

/// The kind of `mpi::Fmm`.
struct OverMpi : OpenSpace {
  using Communicator = MPI_Comm;

  /// Collective.
  static Placement placement(MPI_Comm communicator, std::size_t piece_bytes = largest_piece) {
    return mpi_placement(communicator, piece_bytes);
  }
};

}  // namespace kafmm::detail

namespace kafmm::mpi {

/// One sum over the points of all ranks. Each rank passes any points, and gets the results of its
/// own targets. All make the same calls in the same order, and what throws on one throws on all.
/// Its calls, `set_points`, `evaluate` and `statistics`, are in detail/solver/interface.hpp.
template <Table T>
class Fmm : public detail::Interface<T> {
 public:
  using Kind = detail::OverMpi;

  /// Works on a duplicate of the communicator, which it frees.
  explicit Fmm(MPI_Comm communicator, const Options& options = {}, const T& table = {})
      : detail::Interface<T>(
            detail::make_context<Kind>(table, options, {}, Kind::placement(communicator))) {}
};

}  // namespace kafmm::mpi
