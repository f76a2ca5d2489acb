// The solver in a periodic cell.
#pragma once

#include <array>
#include <memory>
#include <utility>

#include "kafmm/boundary/lattice.hpp"
#include "kafmm/engine/interface.hpp"

namespace kafmm {

/// The edges of the cell along x, y and z; 0 for an open axis.
using Periods = std::array<double, 3>;

namespace detail {

template <SolverKind Inner>
struct PeriodicKind : Inner {
  static constexpr bool periodic = true;
};

inline Point point_of(const Periods& periods) { return {periods[0], periods[1], periods[2]}; }

}  // namespace detail

/// Adds all periodic images of the sources to the sum of `Fmm<T>` or `mpi::Fmm<T>`, whose arguments
/// follow the periods. Points may lie anywhere. With one or two periodic axes there must be no net
/// charge or force; with three, a uniform background balances it.
template <detail::OpenSolver Solver>
class Periodic : public detail::Interface<typename Solver::table_type> {
  using T = typename Solver::table_type;

 public:
  using Kind = detail::PeriodicKind<typename Solver::Kind>;

  explicit Periodic(const Periods& periods, const Options& options = {},
                    const T& table = {}) requires detail::OnOneProcess<Solver>
      : Periodic(detail::alone(), periods, options, table) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Periodic(const Periods& periods, Communicator communicator, const Options& options = {},
           const T& table = {})
      : Periodic(Kind::team(communicator), periods, options, table) {}

 private:
  Periodic(std::shared_ptr<const detail::Team> team, const Periods& periods, const Options& options,
           const T& table)
      : detail::Interface<T>(
            {table,
             options,
             {std::move(team), detail::make_lattice(detail::point_of(periods), table)}}) {}
};

}  // namespace kafmm
