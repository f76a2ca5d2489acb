// The thermal motion of rigid bodies, as a slip and a load that join those of the step's solve.
//
// A random slip whose covariance is the blobs' mobility gives the bodies their own, N (Sprinkle,
// Balboa Usabiaga, Patankar and Donev 2017). The drift kT ∇·N is the mean of kT δN F, for a random
// displacement δ and a load F with ⟨F δᵀ⟩ = 1. If λ and U solve for that load, δN F is the motion
// under the slip δK U − δM λ and the load −δKᵀ λ. Only δM λ is a difference of two products.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/suspension/any_mobility.hpp"
#include "kafmm/detail/suspension/bodies/body_problem.hpp"
#include "kafmm/detail/suspension/solves/solve.hpp"

#ifndef KAFMM_COMPILED
#include "kafmm/detail/suspension/sphere_engine.hpp"
#endif

namespace kafmm::detail {

/// The random displacements of one step, about the bodies' centroids, and their loads.
class DriftProbe {
 public:
  std::vector<double> loads;

  DriftProbe(const BodySet& set, const NormalNumbers& numbers)
      : loads(6 * set.bodies.size()), set_(set), moves_(loads.size()) {
    draw_normally(numbers, moves_);
    set.for_each_body([&](std::size_t i) {
      const Body& body = set.bodies[i];
      const Point shift = row_of<3>(moves_.data(), 2 * i);
      const Point turn = body.resisted(row_of<3>(moves_.data(), 2 * i + 1));
      const Point force = shift * (1 / body.shape->size);
      set_row(moves_.data(), i, join(shift * body.shape->size, turn));
      set_row(loads.data(), i, join(force, turn + cross(body.centroid, force)));
    });
  }

  /// The blobs after this multiple of the displacement.
  [[nodiscard]] std::vector<double> displaced(double step) const {
    std::vector<double> blobs(set_.blobs.size());
    set_.for_each_blob([&](std::size_t i, std::size_t blob) {
      const Point move = row_of<3>(moves_.data(), 2 * i) + cross(turn(i), set_.offset(blob));
      set_row(blobs.data(), blob, row_of<3>(set_.blobs.data(), blob) + move * step);
    });
    return blobs;
  }

  /// Adds `factor` times δK U to the slip, and times −δKᵀ λ to the loads.
  void add_turning(const BodySolution& solved, double factor, std::span<double> slip,
                   std::span<double> step_loads) const {
    set_.for_each_blob([&](std::size_t i, std::size_t blob) {
      const Point move = cross(turn(i), set_.offset(blob)) * (factor * solved.unit);
      set_row(slip.data(), blob, row_of<3>(slip.data(), blob) + cross(omega(solved, i), move));
      set_row(step_loads.data(), 2 * i + 1,
              row_of<3>(step_loads.data(), 2 * i + 1) -
                  cross(move, row_of<3>(solved.forces.data(), blob)));
    });
  }

  /// What a body's position drifts beside its centroid, over kT.
  [[nodiscard]] Point beside_centroid(const BodySolution& solved, std::size_t i) const {
    return cross(cross(turn(i), set_.bodies[i].centroid), omega(solved, i)) * solved.unit;
  }

 private:
  [[nodiscard]] Point turn(std::size_t i) const { return row_of<3>(moves_.data(), 2 * i + 1); }
  [[nodiscard]] Point omega(const BodySolution& solved, std::size_t i) const {
    return row_of<3>(solved.answer.data(), set_.bodies.size() + i);
  }

  const BodySet& set_;
  std::vector<double> moves_;
};

/// The sums of blobs that a thermal step needs besides those of its solves. All its calls are
/// collective.
class BlobNoise {
 public:
  void set_cell(const LatticeVectors& cell) {
    mobility_->set_cell(cell);
    displaced_->set_cell(cell);
  }

  /// A displaced blob may cut the wall that it touched, so these sums damp it.
  void start(const AnySphereSums& sums, const SphereProduct& for_forces) {
    const Context& context = sums.context();
    Options options;
    sums.processes().check_errors([&] { options = context.options; });
    options.wall_overlap = WallOverlap::damp;
    mobility_ = make_mobility(1, for_forces, options, context.boundary, context.placement);
    displaced_ = make_sphere_sums(1, for_forces, options, context.boundary, context.placement);
  }

  /// Adds `factor` times velocities whose covariance is the blobs' mobility. Returns their
  /// statistics.
  const Statistics& add_noise(const BodySet& set, const LangevinParts& parts, std::uint64_t seed,
                              double factor, std::span<double> slip) {
    std::vector<double> noise = new_array(slip.size(), displaced_->processes());
    mobility_->set_spheres(set.blobs, set.radii);
    mobility_->draw_noise(parts, seed, std::array{std::span(noise)});
    for_each_row(slip.size(), [&](std::size_t k) { slip[k] += factor * noise[k]; });
    return mobility_->statistics();
  }

  /// Adds `factor` times −δM λ. The step and the products each leave the difference an error of
  /// about the tolerance, down to 1e-8.
  void add_mobility_change(const BodySet& set, SphereProduct product, const DriftProbe& probe,
                           const BodySolution& solved, double factor, std::span<double> slip,
                           ProductTally& tally) {
    const ProcessGroup& processes = displaced_->processes();
    std::array sizes{1.0};  // the largest, in radii of its blobs
    for (const Body& body : set.bodies) {
      sizes[0] = std::max(sizes[0], body.shape->size / body.shape->radius);
    }
    processes.max(sizes);
    const double tolerance = displaced_->context().options.tolerance;
    const double step = std::sqrt(std::max(tolerance, 1e-8)) / sizes[0];
    product.half_digits = static_cast<int>(std::lround(-2 * std::log10(step)));
    std::vector<double> velocities = new_array(slip.size(), processes);
    for (const double side : {step, -step}) {
      std::vector<double> blobs;
      processes.check_errors([&] { blobs = probe.displaced(side); });
      displaced_->set_spheres(blobs, set.radii, product);
      displaced_->multiply(product, {solved.forces}, velocities);
      processes.check_errors([&] { tally.add(displaced_->last_product()); });
      const double weight = factor * solved.unit / (2 * side);
      for_each_row(slip.size(), [&](std::size_t k) { slip[k] -= weight * velocities[k]; });
    }
  }

 private:
  std::unique_ptr<AnyMobility> mobility_;
  std::unique_ptr<AnySphereSums> displaced_;
};

}  // namespace kafmm::detail
