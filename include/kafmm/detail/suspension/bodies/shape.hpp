// One shape of a rigid body, in its own axes and about the centroid of its blobs.
//
// Its *modes* are the three translations, and the rotations that it resists: three, two for a rod
// of collinear blobs, and none for one blob.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "kafmm/core/body_shape.hpp"
#include "kafmm/detail/support/normal_numbers.hpp"
#include "kafmm/detail/suspension/bodies/block_inverse.hpp"
#include "kafmm/detail/suspension/spheres/suspension.hpp"

namespace kafmm::detail {

inline void validate(const BodyShape& shape, std::size_t index) {
  if (shape.blobs.empty() || shape.blobs.size() % 3 != 0) {
    throw InputError(message("the blobs of shape ", index, " are ", shape.blobs.size(),
                             " numbers; pass x y z for each, and at least one blob"));
  }
  if (const std::size_t k = first_beyond(shape.blobs, max_coordinate); k < shape.blobs.size()) {
    throw InputError(message("blob ", k / 3, " of shape ", index, " has ", "xyz"[k % 3], " = ",
                             shape.blobs[k], "; it must be finite, and at most ", max_coordinate));
  }
  if (is_beyond(shape.radius, max_coordinate) || shape.radius < 1 / max_coordinate) {
    throw InputError(message("the blobs of shape ", index, " have the radius ", shape.radius,
                             "; choose one from ", 1 / max_coordinate, " to ", max_coordinate));
  }
}

/// Each vector has three numbers for each blob, and a body in each lane.
class Shape {
 public:
  using Modes = Vec<Batch, 6>;

  double radius;
  Point centroid{};
  std::vector<double> offsets;  ///< Of the blobs, from that.
  double size = 0;              ///< The root mean square of those and of the radius.
  std::vector<Point> axes;      ///< Of the rotations that it resists. They are orthonormal.
  BlockInverse inverse;
  /// For velocities of 1 with random signs, their product with the blobs' forces, and the squared
  /// norm of those.
  double rough_energy = 0, rough_square = 0;

  /// Of a valid shape.
  explicit Shape(const BodyShape& shape)
      : radius(shape.radius), offsets(shape.blobs), inverse(shape.blobs, shape.radius) {
    const auto count = static_cast<double>(blobs());
    for (std::size_t i = 0; i < blobs(); ++i) centroid += offset(i) * (1 / count);
    for (std::size_t i = 0; i < blobs(); ++i) {
      set_row(offsets.data(), i, offset(i) - centroid);
      size += dot(offset(i), offset(i)) / count;
    }
    size = std::sqrt(size + radius * radius);
    find_axes();
    find_modes();
    measure_roughness();
  }

  [[nodiscard]] std::size_t blobs() const { return offsets.size() / 3; }
  [[nodiscard]] Point offset(std::size_t i) const { return row_of<3>(offsets.data(), i); }
  [[nodiscard]] int modes() const { return 3 + static_cast<int>(axes.size()); }
  /// The room that a vector needs.
  [[nodiscard]] std::size_t padded() const { return round_up(offsets.size(), BlockInverse::tile); }

  /// The rigid motion that these velocities of the blobs would give a free body.
  [[nodiscard]] Modes motion_of(const Batch* velocities) const {
    return products(forces_, velocities);
  }

  /// Adds the blobs' forces under these loads on a lone body.
  void add_forces(const Modes& loads, Batch* forces) const { add(forces_, loads, forces); }

  /// Takes the rigid motion from the velocities, and writes the forces that make the rest. They add
  /// up to no load.
  void solve_without_load(Batch* velocities, Batch* forces) const {
    if (static_cast<std::size_t>(modes()) == offsets.size()) {
      std::fill_n(velocities, offsets.size(), Batch(0.0));
    }
    add(motions_, motion_of(velocities) * Batch(-1.0), velocities);
    inverse.apply(velocities, forces);
    add_forces(products(motions_, forces) * Batch(-1.0), forces);  // for the rounding
  }

 private:
  /// Blobs count as collinear within this share of the body's size.
  static constexpr double straight_share = 1e-6;

  void find_axes() {
    Point farthest{};
    for (std::size_t i = 0; i < blobs(); ++i) {
      if (length_of(offset(i)) > length_of(farthest)) farthest = offset(i);
    }
    if (length_of(farthest) <= straight_share * size) return;
    const Point along = farthest * (1 / length_of(farthest));
    Point other{};
    other[shortest_axis(times(along, along))] = 1;
    const Point across = cross(along, other) * (1 / length_of(cross(along, other)));
    axes = {across, cross(along, across)};
    for (std::size_t i = 0; i < blobs() && axes.size() < 3; ++i) {
      if (length_of(cross(along, offset(i))) > straight_share * size) axes.push_back(along);
    }
  }

  /// With K for the motions of the modes, their forces are M⁻¹K (KᵀM⁻¹K)⁻¹.
  void find_modes() {
    const std::size_t length = offsets.size();
    motions_.resize(modes() * length);
    std::vector<double> responses;
    for (int k = 0; k < modes(); ++k) {
      Point unit{};
      unit[k % 3] = 1;
      for (std::size_t i = 0; i < blobs(); ++i) {
        set_row(&motions_[k * length], i, k < 3 ? unit : cross(axes[k - 3], offset(i)));
      }
      const std::vector<double> response = inverse_times({&motions_[k * length], length});
      responses.insert(responses.end(), response.begin(), response.end());
    }
    constexpr std::size_t stride = BlockInverse::tile;
    std::vector<double> mobility = identity_matrix(stride);
    for (int k = 0; k < modes() * modes(); ++k) {
      const double* motion = &motions_[k / modes() * length];
      mobility[k / modes() * stride + k % modes()] =
          std::inner_product(motion, motion + length, &responses[k % modes() * length], 0.0);
    }
    invert_positive(mobility.data(), stride);
    forces_.resize(motions_.size());
    for (std::size_t k = 0; k < forces_.size(); ++k) {
      for (int j = 0; j < modes(); ++j) {
        forces_[k] += mobility[j * stride + k / length] * responses[j * length + k % length];
      }
    }
  }

  void measure_roughness() {
    std::vector<double> velocities(offsets.size());
    const NormalNumbers numbers(0, 0);
    for (std::size_t k = 0; k < velocities.size(); ++k) {
      velocities[k] = numbers.pair(k)[0] > 0 ? 1 : -1;
    }
    const std::vector<double> forces = inverse_times(velocities);
    rough_energy = std::inner_product(forces.begin(), forces.end(), velocities.begin(), 0.0);
    rough_square = std::inner_product(forces.begin(), forces.end(), forces.begin(), 0.0);
  }

  [[nodiscard]] std::vector<double> inverse_times(Doubles velocities) const {
    Buffer<Batch> store;
    Batch* x = store.zeros(2 * padded());
    for (std::size_t k = 0; k < velocities.size(); ++k) x[k] = Batch(velocities[k]);
    inverse.apply(x, x + padded());
    std::vector<double> forces(velocities.size());
    for (std::size_t k = 0; k < forces.size(); ++k) forces[k] = x[padded() + k].data[0];
    return forces;
  }

  [[nodiscard]] Modes products(const std::vector<double>& rows, const Batch* x) const {
    Modes sums = zero_rows<6>();
    for (std::size_t j = 0; j < offsets.size(); ++j) {
      KAFMM_UNROLL for (int k = 0; k < 6; ++k) {
        if (k < modes()) sums[k] += x[j] * rows[k * offsets.size() + j];
      }
    }
    return sums;
  }

  void add(const std::vector<double>& rows, const Modes& factors, Batch* x) const {
    for (int k = 0; k < modes(); ++k) {
      for (std::size_t j = 0; j < offsets.size(); ++j) {
        x[j] += factors[k] * rows[k * offsets.size() + j];
      }
    }
  }

  std::vector<double> motions_, forces_;  // of the blobs, for each mode
};

}  // namespace kafmm::detail
