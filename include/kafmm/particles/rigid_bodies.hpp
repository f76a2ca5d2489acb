// Rigid bodies of any shapes, made of blobs: their motions, loads, flow and thermal motion.
#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/bodies/body_engine.hpp"
#include "kafmm/particles/sphere_mobility.hpp"

namespace kafmm {

/// Three numbers for each body, in each.
struct Loads {
  std::vector<double> forces, torques;
};

/// The blobs' forces λ solve M λ = K U + slip and Kᵀ λ = F, where M is the blobs' `SphereMobility`
/// and K gives each blob the rigid motion of its body. Torques and rotations are about a body's
/// position. The tolerance bounds each result. The arguments after the shapes are those of
/// `SphereMobility<Solver>`, and over MPI each rank passes whole bodies. After an exception the
/// object is as it was before.
template <detail::Solver Solver = Fmm<RPY>>
class RigidBodies {
  static_assert(std::same_as<typename Solver::table_type, RPY>,
                "RigidBodies needs a solver type for the table RPY.");
  using Kind = typename Solver::Kind;
  using Shapes = const std::vector<BodyShape>&;

  static constexpr bool serial = detail::OnOneProcess<Solver>;
  static constexpr bool open = !Kind::wall && !Kind::periodic,
                        in_cell = !Kind::wall && Kind::periodic;
  static constexpr bool at_wall = Kind::wall && !Kind::periodic,
                        at_both = Kind::wall && Kind::periodic;

 public:
  // clang-format off
  RigidBodies(Shapes shapes, double viscosity, const Options& options = {}) requires(serial && open)
      : RigidBodies(Kind::placement(), {}, shapes, viscosity, options) {}
  RigidBodies(Shapes shapes, double viscosity, const Periods& periods, const Options& options = {})
      requires(serial && in_cell)
      : RigidBodies(Kind::placement(), {detail::point_of(periods)}, shapes, viscosity, options) {}
  template <detail::IsCell C>
  RigidBodies(Shapes shapes, double viscosity, const C& cell, const Options& options = {})
      requires(serial && in_cell)
      : RigidBodies(Kind::placement(), {.cell = detail::vectors_of(cell)}, shapes, viscosity,
                    options) {}
  RigidBodies(Shapes shapes, double viscosity, double z, const Options& options = {})
      requires(serial && at_wall)
      : RigidBodies(Kind::placement(), {.wall = z}, shapes, viscosity, options) {}
  RigidBodies(Shapes shapes, double viscosity, double z, const Periods& periods,
              const Options& options = {}) requires(serial && at_both)
      : RigidBodies(Kind::placement(), {detail::point_of(periods), z}, shapes, viscosity, options) {}

  template <detail::CommunicatorOf<Solver> Ranks>
  RigidBodies(Shapes shapes, double viscosity, Ranks ranks, const Options& options = {})
      requires(open)
      : RigidBodies(Kind::placement(ranks), {}, shapes, viscosity, options) {}
  template <detail::CommunicatorOf<Solver> Ranks>
  RigidBodies(Shapes shapes, double viscosity, const Periods& periods, Ranks ranks,
              const Options& options = {}) requires(in_cell)
      : RigidBodies(Kind::placement(ranks), {detail::point_of(periods)}, shapes, viscosity,
                    options) {}
  template <detail::IsCell C, detail::CommunicatorOf<Solver> Ranks>
  RigidBodies(Shapes shapes, double viscosity, const C& cell, Ranks ranks,
              const Options& options = {}) requires(in_cell)
      : RigidBodies(Kind::placement(ranks), {.cell = detail::vectors_of(cell)}, shapes, viscosity,
                    options) {}
  template <detail::CommunicatorOf<Solver> Ranks>
  RigidBodies(Shapes shapes, double viscosity, double z, Ranks ranks, const Options& options = {})
      requires(at_wall)
      : RigidBodies(Kind::placement(ranks), {.wall = z}, shapes, viscosity, options) {}
  template <detail::CommunicatorOf<Solver> Ranks>
  RigidBodies(Shapes shapes, double viscosity, double z, const Periods& periods, Ranks ranks,
              const Options& options = {}) requires(at_both)
      : RigidBodies(Kind::placement(ranks), {detail::point_of(periods), z}, shapes, viscosity,
                    options) {}
  // clang-format on

  /// Replaces a cell that has three periodic axes, and drops the bodies.
  void set_cell(const Cell& cell) requires(in_cell) { engine_->set_cell(detail::vectors_of(cell)); }

  /// Each quaternion is (w, x, y, z), of any length but 0. `kinds` index the shapes; without them
  /// all bodies have the first.
  void set_bodies(View<3> positions, View<4> quaternions, std::span<const int> kinds = {}) {
    engine_->set_bodies(positions.span(), quaternions.span(), kinds);
  }

  /// The blobs' centres, body by body. The slip and the blobs' forces have this order too.
  [[nodiscard]] std::span<const double> blobs() const { return engine_->blobs(); }

  /// The slip is in the laboratory's axes, and may be left out.
  [[nodiscard]] Motions motions(View<3> forces, View<3> torques, View<3> slip = {}) {
    Motions result{per_body(3), per_body(3)};
    engine_->motions({forces.span(), torques.span(), slip.span()},
                     both(result.velocities, result.angular_velocities));
    return result;
  }

  /// Those that give the bodies these motions.
  [[nodiscard]] Loads loads(View<3> linear, View<3> angular, View<3> slip = {}) {
    Loads result{per_body(3), per_body(3)};
    engine_->loads({linear.span(), angular.span(), slip.span()},
                   both(result.forces, result.torques));
    return result;
  }

  /// The motions over one step of Brownian dynamics, with their noise and their drift. Both follow
  /// from the seed, so pass another at each step.
  [[nodiscard]] Motions langevin_motions(View<3> forces, View<3> torques, double temperature,
                                         double step, std::uint64_t seed, View<3> slip = {}) {
    Motions result{per_body(3), per_body(3)};
    engine_->langevin(detail::langevin_parts<Kind, 3>, {forces.span(), torques.span(), slip.span()},
                      {temperature, step, seed},
                      both(result.velocities, result.angular_velocities));
    return result;
  }

  /// Those on the fluid, in the last of the three calls above. This and the next two go on with its
  /// solve, until they too have the tolerance.
  [[nodiscard]] std::vector<double> blob_forces() {
    std::vector<double> result = detail::new_array(blobs().size(), engine_->processes());
    engine_->blob_forces(result);
    return result;
  }

  /// Nine numbers for each body, row by row, about its position.
  [[nodiscard]] std::vector<double> stresslets() {
    std::vector<double> result = per_body(9);
    engine_->stresslets(result);
    return result;
  }

  /// The velocity at any points.
  [[nodiscard]] std::vector<double> flow(View<3> points) {
    std::vector<double> result = detail::new_array(points.span().size(), engine_->processes());
    engine_->flow(points.span(), result);
    return result;
  }

  /// The products of the last call, their work, and the estimated errors of its results.
  [[nodiscard]] const Statistics& statistics() const { return engine_->statistics(); }

 private:
  RigidBodies(const detail::Placement& placement, const detail::Boundary& boundary, Shapes shapes,
              double viscosity, const Options& options)
      : engine_(detail::BodyEngine::make(
            shapes,
            detail::make_sphere_sums(viscosity, detail::plain_product<Kind, 3>, options, boundary,
                                     placement),
            detail::plain_product<Kind, 3>)) {}

  [[nodiscard]] std::vector<double> per_body(std::size_t width) const {
    return detail::new_array(width * engine_->bodies(), engine_->processes());
  }

  static std::array<std::span<double>, 2> both(std::span<double> first, std::span<double> second) {
    return {first, second};
  }

  std::unique_ptr<detail::BodyEngine> engine_;
};

RigidBodies(const std::vector<BodyShape>&, double)->RigidBodies<>;
RigidBodies(const std::vector<BodyShape>&, double, const Options&)->RigidBodies<>;

}  // namespace kafmm
