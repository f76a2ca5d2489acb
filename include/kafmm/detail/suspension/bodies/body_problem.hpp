// The blobs' forces λ, for which M λ = K U + slip and Kᵀ λ = F (Balboa Usabiaga and others 2016).
//
// Given the motions U, that is a positive system. Given the loads F, λ minimizes ½ λ·Mλ − λ·slip
// among the forces that make those loads, and U is the multiplier. The lone bodies' solution makes
// them, and each step of a free body adds forces that make no load. So conjugate gradients serve
// both, with no saddle point.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/suspension/bodies/lone_bodies.hpp"
#include "kafmm/detail/suspension/solves/problem.hpp"

namespace kafmm::detail {

/// One solve, which can be taken up again.
struct BodySolution {
  bool is_free = true;               ///< The loads were given, and not the motions.
  double unit = 1;                   ///< Of all numbers below, which are for a viscosity of 1.
  std::vector<double> velocities{};  ///< The slip, and unless the bodies are free K U as well.
  std::vector<double> forces{};      ///< λ
  /// All velocities or forces, all angular velocities or torques, all dipoles, and λ.
  std::vector<double> answer{};
  bool has_blob_forces = false;  ///< The tolerance bounds the last two, and not only the first two.
  double least_eigenvalue = 1;   ///< That of its `SolveProblem`.
};

class BodyProblem final : public SolveProblem {
 public:
  /// Collective. The solution tells what is given, and what is wanted.
  BodyProblem(const AnySphereSums& sums, const SphereProduct& first, const BodySet& set,
              const LoneBodies& lone, const BodySolution& solution)
      : processes_(sums.processes()), set_(set), lone_(lone), solution_(solution) {
    product = first;
    least_eigenvalue = solution.least_eigenvalue;
    particles = set.bodies.size();
    measure();
    const Boundary& boundary = sums.context().boundary;
    if (!solution.is_free && boundary.period && !boundary.wall && !boundary.encloses()) {
      find_streams();
    }
  }

  void apply(Doubles x, Multiply multiply, const Image& image) override {
    const bool is_whole = image.is_whole;
    const std::span<double> y = image.y;
    if (is_whole && shared_dot(x, x, processes_) == 0) {
      std::ranges::fill(y, 0);
    } else {
      multiply({x}, y);
    }
    if (is_whole) {
      flow_norm_ = std::sqrt(shared_dot(y, y, processes_));
      cancellation_ = cancellation_of(x, y);
      for_each_row(y.size(), [&](std::size_t k) { image.y[k] -= solution_.velocities[k]; });
    }
    const auto take = [&](std::size_t i, const BodySet::Row& row) {
      set_row(image.answer.data(), i, slice<0, 3>(row));
      set_row(image.answer.data(), particles + i, slice<3, 3>(row));
    };
    set_.for_each_body([&](std::size_t i) {
      const Vec<double, 11> moments = set_.moments_of(i, x);
      take(i, slice<0, 6>(moments));
      set_row(image.answer.data() + 6 * particles, i, slice<6, 5>(moments));
    });
    for_each_row(x.size(), [&](std::size_t k) { image.answer[11 * particles + k] = x[k]; });
    if (solution_.is_free) processes_.check_errors([&] { lone_.find_motions(image.y, take); });
  }

  void precondition(std::span<double> r, std::span<double> z, std::span<double> energies) override {
    if (has_streams_) take_off_stream(r);
    processes_.check_errors([&] { lone_.solve(r, z, solution_.is_free); });
    if (has_streams_) take_off_net(z);
    std::ranges::fill(energies, 0);
    set_.for_each_blob([&](std::size_t i, std::size_t blob) {
      energies[i] += dot(row_of<3>(r.data(), blob), row_of<3>(z.data(), blob));
    });
  }

  /// The error of a product is neither smooth nor rough over a body. It counts as the worse of the
  /// two: as smooth for the body's moments, and as rough for its blobs' forces.
  [[nodiscard]] Noise noise(const Statistics& statistics) const override {
    const double error = std::min(1.0, statistics.estimated_errors[0]) * flow_norm_ /
                         std::sqrt(std::max(1.0, blobs_));  // at one blob
    return {{error * groups[0].unit, error * groups[1].unit, error * groups[2].unit,
             error * std::sqrt(rough_square_ / 3)},
            error * std::sqrt(rough_energy_ / 3),
            cancellation_};
  }

 private:
  /// Each body counts as a sphere of its size.
  void measure() {
    constexpr double pi = std::numbers::pi;
    Vec<double, 7> sums{};
    for (const Body& body : set_.bodies) {
      const Shape& shape = *body.shape;
      const double a = shape.size;
      const auto blobs = static_cast<double>(shape.blobs());
      const double turns = shape.axes.empty() ? 0 : 1;
      const double arm = std::hypot(a, length_of(body.centroid));
      const Vec<double, 4> units{solution_.is_free ? 1 : 6 * pi * a,
                                 solution_.is_free ? turns / a : 8 * pi * a * arm,
                                 20 * pi / 3 * a * arm, 6 * pi * a / std::sqrt(blobs)};
      for (int g = 0; g < 4; ++g) sums[g] += units[g] * units[g];
      sums += {0, 0, 0, 0, blobs, shape.rough_energy, shape.rough_square};
    }
    processes_.sum(sums.elements);
    processes_.max(sums.elements);
    blobs_ = sums[4];
    rough_energy_ = sums[5];
    rough_square_ = sums[6];
    const std::array sizes{3 * particles, 3 * particles, 5 * particles, set_.blobs.size()};
    processes_.check_errors([&] {
      for (int g = 0; g < 4; ++g) {
        groups.push_back({sizes[g], std::sqrt(sums[g]), (g >= 2) == solution_.has_blob_forces});
      }
    });
  }

  /// The power of these forces on lone blobs, over that in their flow.
  [[nodiscard]] double cancellation_of(Doubles forces, Doubles flow) const {
    std::array alone{0.0};
    for (std::size_t k = 0; k < forces.size(); ++k) {
      alone[0] += forces[k] * (forces[k] / (6 * std::numbers::pi * set_.radii[k / 3]));
    }
    processes_.sum(alone);
    processes_.max(alone);
    const double together = std::abs(shared_dot(forces, flow, processes_));
    return quotient_or(alone[0], std::max(together, 1e-30 * alone[0]), 1);
  }

  /// With one or two periodic axes and no wall there can be no net force. A uniform stream joins
  /// the given motions instead: that at which the forces add up to 0.
  void find_streams() {
    const std::size_t size = set_.blobs.size();
    std::vector<double> mobility;
    processes_.check_errors([&] {
      mobility.resize(stride * stride);
      streams_.resize(3 * size);
      std::vector<double> stream(size);
      for (std::size_t a = 0; a < 3; ++a) {
        for (std::size_t k = 0; k < size; ++k) stream[k] = k % 3 == a ? 1 : 0;
        lone_.solve(stream, std::span(streams_).subspan(a * size, size), false);
      }
    });
    for (std::size_t a = 0; a < stride; ++a) {
      mobility[a * stride + a] = 1;
      if (a < 3 && blobs_ > 0) set_row(&mobility[a * stride], 0, net_of(forces_of_stream(a)));
    }
    invert_positive(mobility.data(), stride);
    for (std::size_t a = 0; a < 3; ++a) stream_mobility_[a] = row_of<3>(&mobility[a * stride], 0);
    has_streams_ = true;
  }

  [[nodiscard]] Doubles forces_of_stream(std::size_t axis) const {
    return Doubles(streams_).subspan(axis * set_.blobs.size(), set_.blobs.size());
  }

  [[nodiscard]] Point net_of(Doubles forces) const {
    Point net{};
    for (std::size_t k = 0; k < forces.size() / 3; ++k) net += row_of<3>(forces.data(), k);
    processes_.sum(net.elements);
    processes_.max(net.elements);
    return net;
  }

  [[nodiscard]] Point stream_for(const Point& net) const {
    return {dot(stream_mobility_[0], net), dot(stream_mobility_[1], net),
            dot(stream_mobility_[2], net)};
  }

  void take_off_stream(std::span<double> velocities) const {
    Point net{};
    for (int a = 0; a < 3; ++a) net[a] = shared_dot(forces_of_stream(a), velocities, processes_);
    const Point stream = stream_for(net);
    for_each_row(velocities.size(),
                 [&](std::size_t k) { velocities[k] -= stream[static_cast<int>(k % 3)]; });
  }

  /// That which rounding has left.
  void take_off_net(std::span<double> forces) const {
    const Point stream = stream_for(net_of(forces));
    for_each_row(forces.size(), [&](std::size_t k) {
      for (int a = 0; a < 3; ++a) forces[k] -= stream[a] * forces_of_stream(a)[k];
    });
  }

  static constexpr std::size_t stride = BlockInverse::tile;

  const ProcessGroup& processes_;
  const BodySet& set_;
  const LoneBodies& lone_;
  const BodySolution& solution_;
  double blobs_ = 0, rough_energy_ = 0, rough_square_ = 0;  // of all processes
  double flow_norm_ = 0, cancellation_ = 1;                 // of the last whole product

  bool has_streams_ = false;
  std::vector<double> streams_;  // the lone bodies' forces in a unit stream along each axis
  std::array<Point, 3> stream_mobility_{};
};

}  // namespace kafmm::detail
