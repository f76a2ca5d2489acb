// Sums of Gaussians g = exp(−|r|²t²) over a lattice, from which all periodic Green's functions here
// are made. Each power of a distance R, with R² = |r|² + ε², is an integral over t from 0 to ∞:
//
//   1/Rⁿ = (2/Γ(n/2)) ∫ tⁿ⁻¹ exp(−ε²t²) g dt.
//
// The trapezoidal rule in ln t converges exponentially, and at each t the sum over a rectangular
// lattice is a product of one sum along each axis.
#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <numbers>
#include <tuple>
#include <utility>

#include "kafmm/core/vec.hpp"

namespace kafmm::detail {

/// The weights of exp(−|r|²t²) in 1/R, 1/R³, 1/R⁵ and 1/R⁷, where R² is |r|² + `squared`, at a node
/// of the trapezoidal rule in ln t.
inline std::array<double, 4> gaussian_weights(double t, double step, double squared) {
  std::array<double, 4> w{2 * std::numbers::inv_sqrtpi * step * t * std::exp(-squared * t * t)};
  for (int k = 1; k < 4; ++k) w[k] = w[k - 1] * 2 * t * t / (2 * k - 1);
  return w;
}

/// The sums of g, x g and x² g along one axis, over this many images on either side.
template <std::floating_point Number, std::convertible_to<Batch> X>
std::array<X, 3> image_sums(const X& offset, Number period, Number t, int images) {
  std::array<X, 3> sums{X(0.0), X(0.0), X(0.0)};
  for (int n = -images; n <= images; ++n) {
    const X x = offset + period * n;
    X g = x * x * (-t * t);
    if constexpr (std::floating_point<X>) {
      g = std::exp(g);
    } else {
      g = exponential(g);
    }
    sums = {sums[0] + g, sums[1] + x * g, sums[2] + x * x * g};
  }
  return sums;
}

/// The same over all images, as their mean and the rest. Wide Gaussians are summed as waves.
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
    const auto images = [&](int most) {
      const std::array<Batch, 3> sums = image_sums(x, period_, t, most);
      return Sums{sums[0], sums[1], sums[2]};
    };
    if (period_ == 0) {
      mean = images(0);
      wave = mean * Batch(0.0);
      return;
    }
    const double level = std::sqrt(pi) / (period_ * t);
    mean = {Batch(level), Batch(0.0), Batch(level / (2 * tt))};
    if (level < 0.5) {
      wave = images(static_cast<int>(std::lround(std::sqrt(depth) / (period_ * t)))) - mean;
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

}  // namespace kafmm::detail
