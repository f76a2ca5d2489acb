// The solver in a periodic cell.
#pragma once

#include <array>

#include "kafmm/detail/solver/interface.hpp"

namespace kafmm {

/// The edges of the cell along x, y and z; 0 for an open axis.
using Periods = std::array<double, 3>;

/// Adds all periodic images of the sources to the sum of `Fmm<T>` or `mpi::Fmm<T>`, whose arguments
/// follow the periods. Points may lie anywhere. With one or two periodic axes there must be no net
/// charge or force; with three, a uniform background balances it.
/// Its calls, `set_points`, `evaluate` and `statistics`, are in detail/solver/interface.hpp.
template <detail::OpenSolver Solver>
class Periodic : public detail::Interface<typename Solver::table_type> {
  using T = typename Solver::table_type;

 public:
  using Kind = detail::PeriodicKind<typename Solver::Kind>;

  explicit Periodic(const Periods& periods, const Options& options = {},
                    const T& table = {}) requires detail::OnOneProcess<Solver>
      : Periodic(Kind::placement(), periods, options, table) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Periodic(const Periods& periods, Communicator communicator, const Options& options = {},
           const T& table = {})
      : Periodic(Kind::placement(communicator), periods, options, table) {}

 private:
  Periodic(const detail::Placement& placement, const Periods& periods, const Options& options,
           const T& table)
      : detail::Interface<T>(
            detail::make_context<Kind>(table, options, {detail::point_of(periods)}, placement)) {}
};

}  // namespace kafmm
