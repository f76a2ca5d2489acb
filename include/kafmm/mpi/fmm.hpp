// The solver in open space, over MPI.
#pragma once

#include <memory>

#include "kafmm/engine/interface.hpp"
#include "kafmm/mpi/team.hpp"

namespace kafmm {
namespace detail {

struct OverMpi : OpenSpace {
  using Communicator = MPI_Comm;

  static std::shared_ptr<const Team> team(MPI_Comm communicator) {
    return std::make_shared<MpiTeam>(communicator);
  }
};

}  // namespace detail

namespace mpi {

/// One sum over the points of all ranks. Each rank passes any points, and gets the results of its
/// own targets. All make the same calls in the same order, and what throws on one throws on all.
template <Table T>
class Fmm : public detail::Interface<T> {
 public:
  using Kind = detail::OverMpi;

  /// Works on a duplicate of the communicator, which it frees.
  explicit Fmm(MPI_Comm communicator, const Options& options = {}, const T& table = {})
      : detail::Interface<T>({table, options, {Kind::team(communicator)}}) {}
};

}  // namespace mpi
}  // namespace kafmm
