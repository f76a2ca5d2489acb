// Lattice sums of 1/Rⁿ, r/Rⁿ and r rᵀ/Rⁿ with R² = |r|² + ε², for two or three periodic axes.
//
// They are integrals of the sums of gaussians.hpp, whose mean over the periodic axes is taken out:
// the rest vanishes at small t, and ε cuts it off at large t, so no digits cancel however wide the
// blob. With three axes the mean is the background; with two it has a closed form.
#pragma once

#include <array>
#include <numbers>

#include "kafmm/detail/lattice/gaussians.hpp"
#include "kafmm/detail/pairs/pair_loop.hpp"

namespace kafmm::detail {

/// The sums of w, w r and w r rᵀ over the images, for some weight w(r).
struct BlobMoments {
  Batch zeroth = 0.0;
  Vec<Batch, 3> first = zero_rows<3>();
  std::array<Vec<Batch, 3>, 3> second{zero_rows<3>(), zero_rows<3>(), zero_rows<3>()};
};

/// The moments of a product of three axes' sums, less that of their means.
inline BlobMoments without_mean(const std::array<AxisSums, 3>& axes) {
  const AxisSums::Sums y = axes[1].mean + axes[1].wave;
  const AxisSums::Sums z = axes[2].mean + axes[2].wave;
  const auto moment = [&](int i, int j, int k) {
    return axes[0].wave[i] * y[j] * z[k] +
           axes[0].mean[i] * (axes[1].wave[j] * z[k] + axes[1].mean[j] * axes[2].wave[k]);
  };
  const Batch xy = moment(1, 1, 0);
  const Batch xz = moment(1, 0, 1);
  const Batch yz = moment(0, 1, 1);
  return {moment(0, 0, 0),
          {moment(1, 0, 0), moment(0, 1, 0), moment(0, 0, 1)},
          {{{moment(2, 0, 0), xy, xz}, {xy, moment(0, 2, 0), yz}, {xz, yz, moment(0, 0, 2)}}}};
}

/// The mean of the sums with w = 1/Rⁿ over a lattice of this cell area, at height z along the axis
/// `open`. Where it diverges it is the finite part, as in far_kernel.hpp.
inline BlobMoments plane_mean(int n, const Batch& z, double epsilon, int open, double area) {
  const Batch inverse = inverse_sqrt(z * z + epsilon * epsilon);
  const auto integral = [&](int power) {
    Batch value = (z * z + epsilon * epsilon) * (z * z + epsilon * epsilon);
    for (int k = -2; k < power; ++k) value *= inverse;
    return value * (2 * std::numbers::pi / (area * (power - 2)));
  };
  BlobMoments moments{integral(n)};
  moments.first[open] = z * moments.zeroth;
  for (int a = 0; a < 3; ++a) {
    moments.second[a][a] = a == open ? z * z * moments.zeroth : integral(n - 2) / (n - 2.0);
  }
  return moments;
}

/// The same for w = exp(−|r|²t²).
inline BlobMoments gaussian_plane_mean(double t, const Batch& z, int open, double area) {
  BlobMoments moments{exponential(z * z * (-t * t)) * (std::numbers::pi / (area * t * t))};
  moments.first[open] = z * moments.zeroth;
  for (int a = 0; a < 3; ++a) {
    moments.second[a][a] = moments.zeroth * (a == open ? z * z : Batch(1 / (2 * t * t)));
  }
  return moments;
}

}  // namespace kafmm::detail
