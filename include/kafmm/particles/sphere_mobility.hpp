// The motion of spheres under forces and torques, their stresslets and flow, and their thermal
// motion.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <memory>
#include <vector>

#include "kafmm/boundary/wall.hpp"
#include "kafmm/detail/suspension/any_mobility.hpp"
#include "kafmm/detail/suspension/mobility_operator.hpp"
#include "kafmm/detail/suspension/stresslets/dipole_product.hpp"
#include "kafmm/detail/suspension/stresslets/stresslet_solve.hpp"
#include "kafmm/engine/fmm.hpp"

#ifndef KAFMM_COMPILED
#include "kafmm/detail/suspension/sphere_engine.hpp"
#endif

namespace kafmm {

/// Three numbers for each sphere, in each.
struct Motions {
  std::vector<double> velocities, angular_velocities;
};

/// The same, and nine numbers for each stresslet, row by row.
struct MotionsWithStresslets {
  std::vector<double> velocities, angular_velocities, stresslets;
};

/// A rate of strain, row by row. It is symmetric, and has no trace.
using Strain = std::array<double, 9>;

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
      : SphereMobility(Kind::placement(), viscosity, {}, options) {}

  SphereMobility(double viscosity, const Periods& periods, const Options& options = {})
      requires(serial && has<false, true>)
      : SphereMobility(Kind::placement(), viscosity, {detail::point_of(periods)}, options) {}

  SphereMobility(double viscosity, double z, const Options& options = {})
      requires(serial && has<true, false>)
      : SphereMobility(Kind::placement(), viscosity, {.wall = z}, options) {}

  SphereMobility(double viscosity, double z, const Periods& periods, const Options& options = {})
      requires(serial && has<true, true>)
      : SphereMobility(Kind::placement(), viscosity,
                       {detail::point_of(periods), z}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, Communicator communicator, const Options& options = {})
      requires(has<false, false>)
      : SphereMobility(Kind::placement(communicator), viscosity, {}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, const Periods& periods, Communicator communicator,
                 const Options& options = {}) requires(has<false, true>)
      : SphereMobility(Kind::placement(communicator), viscosity,
                       {detail::point_of(periods)}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, double z, Communicator communicator,
                 const Options& options = {}) requires(has<true, false>)
      : SphereMobility(Kind::placement(communicator), viscosity, {.wall = z}, options) {}

  template <detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, double z, const Periods& periods, Communicator communicator,
                 const Options& options = {}) requires(has<true, true>)
      : SphereMobility(Kind::placement(communicator), viscosity,
                       {detail::point_of(periods), z}, options) {}

  template <detail::IsCell C>
  SphereMobility(double viscosity, const C& cell, const Options& options = {})
      requires(serial && has<false, true>)
      : SphereMobility(Kind::placement(), viscosity,
                       {.cell = detail::vectors_of(cell)}, options) {}

  template <detail::IsCell C, detail::CommunicatorOf<Solver> Communicator>
  SphereMobility(double viscosity, const C& cell, Communicator communicator,
                 const Options& options = {}) requires(has<false, true>)
      : SphereMobility(Kind::placement(communicator), viscosity,
                       {.cell = detail::vectors_of(cell)}, options) {}
  // clang-format on

  SphereMobility(SphereMobility&&) noexcept = default;
  SphereMobility& operator=(SphereMobility&&) noexcept = default;

  /// Replaces a cell that has three periodic axes, and drops the spheres.
  void set_cell(const Cell& cell) requires(has<false, true>) {
    engine_->set_cell(detail::vectors_of(cell));
  }

  /// Copies the spheres and sorts them.
  void set_spheres(View<3> positions, View<1> radii) {
    engine_->set_spheres(positions.span(), radii.span());
  }

  /// Overwrites `result`, which may be the array of the forces.
  void velocities(View<3> forces, MutableView<3> result) {
    engine_->apply(detail::plain_product<Kind, 3>, std::array{forces.span()},
                   std::array{result.span()}, {});
  }

  [[nodiscard]] std::vector<double> velocities(View<3> forces) {
    std::vector<double> result = engine_->new_result();
    velocities(forces, result);
    return result;
  }

  /// All four couplings, in one traversal.
  void motions(View<3> forces, View<3> torques, MutableView<3> linear, MutableView<3> angular) {
    engine_->apply(detail::plain_product<Kind, 6>, std::array{forces.span(), torques.span()},
                   std::array{linear.span(), angular.span()}, {});
  }

  [[nodiscard]] Motions motions(View<3> forces, View<3> torques) {
    Motions result{engine_->new_result(), engine_->new_result()};
    motions(forces, torques, result.velocities, result.angular_velocities);
    return result;
  }

  /// Checks the product with these loads, and returns the linear map that met the tolerance for
  /// them.
  [[nodiscard]] MobilityOperator<false> linear_operator(
      View<3> forces, Precision precision = Precision::automatic) {
    return {engine_, detail::plain_product<Kind, 3>, std::array{forces.span()}, precision};
  }

  [[nodiscard]] MobilityOperator<true> linear_operator(View<3> forces, View<3> torques,
                                                       Precision precision = Precision::automatic) {
    return {engine_, detail::plain_product<Kind, 6>, std::array{forces.span(), torques.span()},
            precision};
  }

  [[nodiscard]] MobilityOperator<true, true> linear_operator(
      View<3> forces, View<3> torques, View<5> dipoles,
      Precision precision = Precision::automatic) {
    return {engine_, detail::dipole_product<Kind>,
            std::array{forces.span(), torques.span(), dipoles.span()}, precision};
  }

  /// The spheres are rigid, and lie in a flow with this rate of strain. Their motions are relative
  /// to that flow. Each stresslet has nine numbers, row by row.
  void motions_with_stresslets(View<3> forces, View<3> torques, const Strain& strain,
                               MutableView<3> linear, MutableView<3> angular,
                               MutableView<9> stresslets) {
    detail::solve_for_stresslets(engine_->sums(), detail::dipole_product<Kind>,
                                 std::array{forces.span(), torques.span()}, strain,
                                 std::array{linear.span(), angular.span(), stresslets.span()});
  }

  [[nodiscard]] MotionsWithStresslets motions_with_stresslets(View<3> forces, View<3> torques,
                                                              const Strain& strain = {}) {
    MotionsWithStresslets result{engine_->new_result(), engine_->new_result(),
                                 engine_->new_result(9)};
    motions_with_stresslets(forces, torques, strain, result.velocities, result.angular_velocities,
                            result.stresslets);
    return result;
  }

  /// The product of 11 loads a sphere. A dipole is minus a stresslet, and like a strain has five
  /// components, which detail/formulas/traceless.hpp names.
  void motions_and_strains(View<3> forces, View<3> torques, View<5> dipoles, MutableView<3> linear,
                           MutableView<3> angular, MutableView<5> strains) {
    engine_->apply(detail::dipole_product<Kind>,
                   std::array{forces.span(), torques.span(), dipoles.span()},
                   std::array{linear.span(), angular.span(), strains.span()}, {});
  }

  /// The velocity at any points, as that of spheres of radius 0.
  [[nodiscard]] std::vector<double> flow(View<3> points, View<3> forces) {
    std::vector<double> result = new_flow(points);
    engine_->flow(detail::plain_product<Kind, 3>, std::array{forces.span()}, points.span(), result);
    return result;
  }

  [[nodiscard]] std::vector<double> flow(View<3> points, View<3> forces, View<3> torques) {
    std::vector<double> result = new_flow(points);
    engine_->flow(detail::plain_product<Kind, 6>, std::array{forces.span(), torques.span()},
                  points.span(), result);
    return result;
  }

  /// With the stresslets of `motions_with_stresslets`, and without its ambient flow.
  [[nodiscard]] std::vector<double> flow(View<3> points, View<3> forces, View<3> torques,
                                         View<9> stresslets) {
    std::vector<double> result = new_flow(points);
    const std::vector<double> dipoles = detail::dipoles_of(stresslets.span(), engine_->sums());
    engine_->flow(detail::dipole_product<Kind>,
                  std::array{forces.span(), torques.span(), detail::Doubles(dipoles)},
                  points.span(), result);
    return result;
  }

  /// B·noise, where B Bᵀ is the mobility of `velocities`. With standard normal noise, √(2 kT/Δt)
  /// times this is the thermal velocity over a step Δt. `result` may be the array of the noise.
  void brownian_velocities(View<3> noise, MutableView<3> result) {
    engine_->apply_root(detail::plain_product<Kind, 3>, &detail::pair_block<3>,
                        std::array{noise.span()}, std::array{result.span()});
  }

  [[nodiscard]] std::vector<double> brownian_velocities(View<3> noise) {
    std::vector<double> result = engine_->new_result();
    brownian_velocities(noise, result);
    return result;
  }

  /// The same for the mobility of `motions`.
  void brownian_motions(View<3> noise, View<3> torque_noise, MutableView<3> linear,
                        MutableView<3> angular) {
    engine_->apply_root(detail::plain_product<Kind, 6>, &detail::pair_block<6>,
                        std::array{noise.span(), torque_noise.span()},
                        std::array{linear.span(), angular.span()});
  }

  [[nodiscard]] Motions brownian_motions(View<3> noise, View<3> torque_noise) {
    Motions result{engine_->new_result(), engine_->new_result()};
    brownian_motions(noise, torque_noise, result.velocities, result.angular_velocities);
    return result;
  }

  /// The thermal drift: kT times the divergence of the mobility. It is 0 without a wall.
  void drift_velocities(double temperature, MutableView<3> result) {
    engine_->drift(&detail::make_drift_context<Kind>, temperature, std::array{result.span()});
  }

  [[nodiscard]] std::vector<double> drift_velocities(double temperature) {
    std::vector<double> result = engine_->new_result();
    drift_velocities(temperature, result);
    return result;
  }

  /// The same with the angular drift, which is 0 unless a sphere cuts the wall.
  void drift_motions(double temperature, MutableView<3> linear, MutableView<3> angular) {
    engine_->drift(&detail::make_drift_context<Kind>, temperature,
                   std::array{linear.span(), angular.span()});
  }

  [[nodiscard]] Motions drift_motions(double temperature) {
    Motions result{engine_->new_result(), engine_->new_result()};
    drift_motions(temperature, result.velocities, result.angular_velocities);
    return result;
  }

  /// The velocities over one step of Brownian dynamics: M f + √(2 kT/Δt) ξ + kT ∇·M. The noise ξ
  /// has the covariance M and follows from the seed, so pass another at each step.
  void langevin_velocities(View<3> forces, double temperature, double step, std::uint64_t seed,
                           MutableView<3> result) {
    engine_->langevin(detail::langevin_parts<Kind, 3>, std::array{forces.span()},
                      {temperature, step, seed}, std::array{result.span()});
  }

  [[nodiscard]] std::vector<double> langevin_velocities(View<3> forces, double temperature,
                                                        double step, std::uint64_t seed) {
    std::vector<double> result = engine_->new_result();
    langevin_velocities(forces, temperature, step, seed, result);
    return result;
  }

  /// The same for the mobility of `motions`.
  void langevin_motions(View<3> forces, View<3> torques, double temperature, double step,
                        std::uint64_t seed, MutableView<3> linear, MutableView<3> angular) {
    engine_->langevin(detail::langevin_parts<Kind, 6>, std::array{forces.span(), torques.span()},
                      {temperature, step, seed}, std::array{linear.span(), angular.span()});
  }

  [[nodiscard]] Motions langevin_motions(View<3> forces, View<3> torques, double temperature,
                                         double step, std::uint64_t seed) {
    Motions result{engine_->new_result(), engine_->new_result()};
    langevin_motions(forces, torques, temperature, step, seed, result.velocities,
                     result.angular_velocities);
    return result;
  }

  /// Where the sizes of the spheres need several trees, the shape is that of the largest.
  [[nodiscard]] const Statistics& statistics() const { return engine_->statistics(); }

 private:
  SphereMobility(const detail::Placement& placement, double viscosity,
                 const detail::Boundary& boundary, const Options& options)
      : engine_(detail::make_mobility(viscosity, detail::plain_product<Kind, 3>, options, boundary,
                                      placement)) {}

  [[nodiscard]] std::vector<double> new_flow(View<3> points) const {
    return detail::new_array(points.span().size(), engine_->sums().processes());
  }

  std::shared_ptr<detail::AnyMobility> engine_;  // with its linear operators
};

SphereMobility(double)->SphereMobility<>;
SphereMobility(double, const Options&)->SphereMobility<>;

}  // namespace kafmm
