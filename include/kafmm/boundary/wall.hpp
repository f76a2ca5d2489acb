// The solver above a no-slip wall.
#pragma once

#include <concepts>

#include "kafmm/boundary/periodic.hpp"
#include "kafmm/tables/builtin.hpp"

namespace kafmm {

/// The flow above the no-slip plane at height `z`, for `Stokeslet` and `RPY`. `Solver` is `Fmm<T>`
/// or `mpi::Fmm<T>`, alone or within `Periodic`, and its arguments follow `z`. The caller passes
/// only the real points, with any forces.
/// Its calls, `set_points`, `evaluate` and `statistics`, are in detail/solver/interface.hpp.
template <detail::SolverWithoutWall Solver>
class Wall : public detail::Interface<typename Solver::table_type> {
  using T = typename Solver::table_type;
  static_assert(std::same_as<T, Stokeslet> || std::same_as<T, RPY>,
                "Wall needs a table with an image system, which only Stokeslet and RPY have.");

 public:
  using Kind = detail::WallKind<typename Solver::Kind>;

  explicit Wall(double z, const Options& options = {}) requires(detail::OnOneProcess<Solver> &&
                                                                !Kind::periodic)
      : Wall(Kind::placement(), {.wall = z}, options) {}

  Wall(double z, const Periods& periods,
       const Options& options = {}) requires(detail::OnOneProcess<Solver>&& Kind::periodic)
      : Wall(Kind::placement(), {detail::point_of(periods), z}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Wall(double z, Communicator communicator, const Options& options = {}) requires(!Kind::periodic)
      : Wall(Kind::placement(communicator), {.wall = z}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Wall(double z, const Periods& periods, Communicator communicator,
       const Options& options = {}) requires(Kind::periodic)
      : Wall(Kind::placement(communicator), {detail::point_of(periods), z}, options) {}

 private:
  Wall(const detail::Placement& placement, const detail::Boundary& boundary, const Options& options)
      : detail::Interface<T>(detail::make_context<Kind>(T{}, options, boundary, placement)) {}
};

}  // namespace kafmm
