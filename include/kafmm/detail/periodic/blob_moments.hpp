// Lattice sums of 1/Rⁿ, r/Rⁿ and r rᵀ/Rⁿ with R² = |r|² + ε², for two or three periodic axes.
//
// As in far_kernel.hpp, 1/Rⁿ = (2/Γ(n/2)) ∫ tⁿ⁻¹ exp(−ε²t²) exp(−|r|²t²) dt, and a lattice sum of
// Gaussians is a product of one sum along each axis. Its mean over the periodic axes is taken out:
// the rest vanishes at small t, and ε cuts it off at large t, so no digits cancel however wide the
// blob. With three axes the mean is the background; with two it has a closed form.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "kafmm/detail/pairs/pair_loop.hpp"
#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

/// The sums of w, w r and w r rᵀ over the images, for some weight w(r).
struct BlobMoments {
  Batch zeroth{0.0};
  Vec<Batch, 3> first = zero_rows<3>();
  std::array<Vec<Batch, 3>, 3> second{zero_rows<3>(), zero_rows<3>(), zero_rows<3>()};
};

/// The sums of g, x g and x² g along one axis, with g = exp(−x²t²).
class AxisSums {
 public:
  using Sums = Vec<Batch, 3>;
  Sums mean{}, wave{};

  /// The period is 0 along an open axis.
  AxisSums(const Batch& x, double period) : period_(period) {
    for (std::size_t i = 0; i < lanes; ++i) {
      offsets_[i] = period > 0 ? x.get(i) - period * std::nearbyint(x.get(i) / period) : x.get(i);
      const double phase = quotient_or(2 * pi * offsets_[i], period, 0);
      cosines_[i] = std::cos(phase);
      sines_[i] = std::sin(phase);
    }
  }

  /// Terms below exp(−depth) are left out.
  void set(double t, double depth) {
    const double tt = t * t;
    const Batch x = Batch::load_unaligned(offsets_.data());
    const auto gaussian = [&](const Batch& r) {
      return Sums{Batch(1.0), r, r * r} * exponential(r * r * -tt);
    };
    if (period_ == 0) {
      mean = gaussian(x);
      wave = mean * Batch(0.0);
      return;
    }
    const double level = std::sqrt(pi) / (period_ * t);
    mean = {Batch(level), Batch(0.0), Batch(level / (2 * tt))};
    if (level < 0.5) {
      const auto images = static_cast<int>(std::lround(std::sqrt(depth) / (period_ * t)));
      wave = mean * Batch(-1.0);
      for (int n = -images; n <= images; ++n) wave += gaussian(x + n * period_);
      return;
    }
    const Batch cosine = Batch::load_unaligned(cosines_.data());
    const Batch sine = Batch::load_unaligned(sines_.data());
    Batch c = cosine;
    Batch s = sine;
    wave = mean * Batch(0.0);
    for (int k = 1; pi * std::pow(k * level, 2) < depth; ++k) {
      const double q = 2 * pi * k / period_ / (2 * tt);
      const double size = 2 * level * std::exp(-q * q * tt);
      wave += Sums{c * size, s * (size * q), c * (size * (1 / (2 * tt) - q * q))};
      std::tie(c, s) = std::pair(c * cosine - s * sine, s * cosine + c * sine);
    }
  }

 private:
  static constexpr double pi = std::numbers::pi;
  double period_;
  std::array<double, lanes> offsets_{}, cosines_{}, sines_{};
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

}  // namespace kafmm::detail
