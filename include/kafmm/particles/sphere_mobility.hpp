// Forces on spheres to their velocities, in one call.
#pragma once

#include <concepts>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/engine/fmm.hpp"
#include "kafmm/particles/sphere_engine.hpp"

namespace kafmm {

/// Three numbers for each sphere, in each.
struct Motions {
  std::vector<double> velocities, angular_velocities;
};

/// The Rotne–Prager–Yamakawa mobility of spheres of any sizes, which may overlap. It is symmetric
/// and positive semi-definite, to the tolerance. `Solver` is a solver type for `RPY`, and names the
/// boundary and whether there is MPI; its arguments follow the viscosity. After an exception the
/// object is as it was before.
template <detail::Solver Solver = Fmm<RPY>>
class SphereMobility {
  static_assert(std::same_as<typename Solver::table_type, RPY>,
                "SphereMobility needs a solver type for the table RPY.");
  using Kind = typename Solver::Kind;

  template <bool HasWall, bool HasPeriods>
  static constexpr bool has = Kind::wall == HasWall&& Kind::periodic == HasPeriods;
  static constexpr bool serial = detail::OnOneProcess<Solver>;

 public:
  // clang-format off
  explicit SphereMobility(double viscosity, const Options& options = {})
      requires(serial && has<false, false>)
      : engine_(viscosity, {}, options) {}

  SphereMobility(double viscosity, const Periods& periods, const Options& options = {})
      requires(serial && has<false, true>)
      : engine_(viscosity, {.period = detail::point_of(periods)}, options) {}

  SphereMobility(double viscosity, double z, const Options& options = {})
      requires(serial && has<true, false>)
      : engine_(viscosity, {.wall = z}, options) {}

  SphereMobility(double viscosity, double z, const Periods& periods, const Options& options = {})
      requires(serial && has<true, true>)
      : engine_(viscosity, {z, detail::point_of(periods)}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, Communicator communicator, const Options& options = {})
      requires(has<false, false>)
      : engine_(viscosity, over(communicator, {}), options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, const Periods& periods, Communicator communicator,
                 const Options& options = {}) requires(has<false, true>)
      : engine_(viscosity, over(communicator, {.period = detail::point_of(periods)}), options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, double z, Communicator communicator,
                 const Options& options = {}) requires(has<true, false>)
      : engine_(viscosity, over(communicator, {.wall = z}), options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, double z, const Periods& periods, Communicator communicator,
                 const Options& options = {}) requires(has<true, true>)
      : engine_(viscosity, over(communicator, {z, detail::point_of(periods)}), options) {}
  // clang-format on

  /// Copies the spheres, builds the tree and finds the overlaps.
  void set_spheres(View<3> positions, View<1> radii) {
    engine_.set_spheres(positions.span(), radii.span());
  }

  /// Overwrites `result`, which may be the array of the forces.
  void velocities(View<3> forces, MutableView<3> result) {
    engine_.template apply<1>({forces.span()}, {result.span()});
  }

  [[nodiscard]] std::vector<double> velocities(View<3> forces) {
    std::vector<double> result = new_result();
    velocities(forces, result);
    return result;
  }

  /// All four couplings, in one traversal.
  void motions(View<3> forces, View<3> torques, MutableView<3> linear, MutableView<3> angular) {
    static_assert(!Kind::wall, "Above a wall SphereMobility takes forces only; call velocities.");
    engine_.template apply<2>({forces.span(), torques.span()}, {linear.span(), angular.span()});
  }

  [[nodiscard]] Motions motions(View<3> forces, View<3> torques) {
    Motions result{new_result(), new_result()};
    motions(forces, torques, result.velocities, result.angular_velocities);
    return result;
  }

  /// The seconds of the two calls are their totals. The rest describes the largest tree.
  [[nodiscard]] const Statistics& statistics() const { return engine_.statistics(); }

 private:
  template <detail::CommunicatorOf<Solver> Communicator>
  static detail::Surroundings over(Communicator communicator, detail::Surroundings around) {
    around.team = Kind::team(communicator);
    around.courier = std::make_shared<detail::CourierOver<Communicator>>(communicator);
    return around;
  }

  [[nodiscard]] std::vector<double> new_result() const {
    std::vector<double> result;
    engine_.team().together([&] { result.resize(3 * engine_.size()); });
    return result;
  }

  detail::SphereEngine<Kind> engine_;
};

SphereMobility(double)->SphereMobility<>;
SphereMobility(double, const Options&)->SphereMobility<>;

}  // namespace kafmm
