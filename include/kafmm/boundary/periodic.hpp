// The solver in a periodic cell.
#pragma once

#include <array>

#include "kafmm/detail/solver/interface.hpp"

namespace kafmm {

/// The edges of the cell along x, y and z; 0 for an open axis.
using Periods = std::array<double, 3>;

/// A cell with three periodic axes of any directions. Each basis of a lattice gives the same sums.
///
///   const kafmm::Cell sheared({1, 0, 0}, {0.3, 1, 0}, {0, 0, 1});
struct Cell {
  using Vector = std::array<double, 3>;

  std::array<Vector, 3> vectors;

  explicit Cell(const Vector& a, const Vector& b, const Vector& c) : vectors{a, b, c} {}
};

namespace detail {

inline LatticeVectors vectors_of(const Cell& cell) {
  return {point_of(cell.vectors[0]), point_of(cell.vectors[1]), point_of(cell.vectors[2])};
}

/// A braced list deduces no type, and so still means the periods.
template <class C>
concept IsCell = std::same_as<C, Cell>;

}  // namespace detail

/// Adds all periodic images of the sources to the sum of `Fmm<T>` or `mpi::Fmm<T>`, whose arguments
/// follow the periods or the `Cell`. Points may lie anywhere. With one or two periodic axes there
/// must be no net charge or force; with three, a uniform background balances it. Its calls,
/// `set_points`, `evaluate` and `statistics`, are in detail/solver/interface.hpp.
template <detail::OpenSolver Solver>
class Periodic : public detail::Interface<typename Solver::table_type> {
  using T = typename Solver::table_type;

 public:
  using Kind = detail::PeriodicKind<typename Solver::Kind>;

  explicit Periodic(const Periods& periods, const Options& options = {},
                    const T& table = {}) requires detail::OnOneProcess<Solver>
      : Periodic(Kind::placement(), {detail::point_of(periods)}, options, table) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Periodic(const Periods& periods, Communicator communicator, const Options& options = {},
           const T& table = {})
      : Periodic(Kind::placement(communicator), {detail::point_of(periods)}, options, table) {}

  template <detail::IsCell C>
  explicit Periodic(const C& cell, const Options& options = {},
                    const T& table = {}) requires detail::OnOneProcess<Solver>
      : Periodic(Kind::placement(), {.cell = detail::vectors_of(cell)}, options, table) {}

  template <detail::IsCell C, detail::CommunicatorOf<Solver> Communicator>
  Periodic(const C& cell, Communicator communicator, const Options& options = {},
           const T& table = {})
      : Periodic(Kind::placement(communicator), {.cell = detail::vectors_of(cell)}, options,
                 table) {}

  /// Replaces a cell that has three periodic axes, and drops the points. After an exception the
  /// solver keeps both.
  void set_cell(const Cell& cell) { this->change_cell(detail::vectors_of(cell)); }

 private:
  Periodic(const detail::Placement& placement, const detail::Boundary& boundary,
           const Options& options, const T& table)
      : detail::Interface<T>(detail::make_context<Kind>(table, options, boundary, placement)) {}
};

}  // namespace kafmm
