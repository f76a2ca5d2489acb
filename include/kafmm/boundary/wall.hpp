// The solver above a no-slip wall.
#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include "kafmm/boundary/periodic.hpp"
#include "kafmm/boundary/wall_engine.hpp"
#include "kafmm/tables/builtin.hpp"

namespace kafmm {
namespace detail {

template <SolverKind Inner>
struct WallKind : Inner {
  static constexpr bool wall = true;
};

}  // namespace detail

/// The flow above the no-slip plane at height `z`, for `Stokeslet` and `RPY`. `Solver` is `Fmm<T>`
/// or `mpi::Fmm<T>`, alone or within `Periodic`, and its arguments follow `z`. The caller passes
/// only the real points, with any forces.
template <detail::SolverWithoutWall Solver>
class Wall : public detail::Interface<typename Solver::table_type, detail::WallEngine> {
  using T = typename Solver::table_type;
  static_assert(std::same_as<T, Stokeslet> || std::same_as<T, RPY>,
                "Wall needs a table with an image system, which only Stokeslet and RPY have.");

 public:
  using Kind = detail::WallKind<typename Solver::Kind>;

  explicit Wall(double z, const Options& options = {}) requires(detail::OnOneProcess<Solver> &&
                                                                !Kind::periodic)
      : Wall(detail::alone(), z, std::nullopt, options) {}

  Wall(double z, const Periods& periods,
       const Options& options = {}) requires(detail::OnOneProcess<Solver>&& Kind::periodic)
      : Wall(detail::alone(), z, detail::point_of(periods), options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Wall(double z, Communicator communicator, const Options& options = {}) requires(!Kind::periodic)
      : Wall(Kind::team(communicator), z, std::nullopt, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  Wall(double z, const Periods& periods, Communicator communicator,
       const Options& options = {}) requires(Kind::periodic)
      : Wall(Kind::team(communicator), z, detail::point_of(periods), options) {}

 private:
  using Direct = std::conditional_t<std::same_as<T, RPY>, kernels::RpyLaplacian, kernels::Stokes>;

  Wall(std::shared_ptr<const detail::Team> team, double z,
       const std::optional<detail::Point>& period, const Options& options)
      : detail::Interface<T, detail::WallEngine>({Direct{}, z, period, std::move(team), options}) {}
};

}  // namespace kafmm
