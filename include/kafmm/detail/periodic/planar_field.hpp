// The mean of a triply periodic field over the planes across a long cell. With the area A, the
// length L and |z| ≤ L, the Green's function of Laplace's equation has the mean
//
//   h(z) = (−|z| + z²/L + L/6) / (2A).
//
// A force across the cell moves the fluid by h. One along it moves nothing, and makes the pressure
// −h′. The term −|z| is the mean with two periodic axes, and is left out between slabs that touch.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "kafmm/detail/fmm/operators/surface.hpp"

namespace kafmm::detail {

/// The sum of h over one component of all slabs' multipoles. All is in units of a slab.
class PlanarField {
 public:
  /// `density` is that of the first slab, and the others are `distance` apart.
  PlanarField(const Domain& domain, const Surface& inner, const double* density,
              std::size_t distance)
      : polynomials_(domain.slabs()) {
    const Point edges = domain.edges * (1 / largest(domain.edges));
    const double thickness = edges[domain.long_axis];
    const double per_area = thickness / (2 * edges[0] * edges[1] * edges[2]);
    const auto slabs = static_cast<std::ptrdiff_t>(domain.slabs());
    const double length = thickness * static_cast<double>(slabs);
    for (std::ptrdiff_t source = 0; source < slabs; ++source, density += distance) {
      std::array<double, 3> m{};  // the moments about its centre
      for (std::size_t j = 0; j < inner.size(); ++j) {
        const double z = inner.position(inner.nodes[j])[domain.long_axis];
        m = {m[0] + density[j], m[1] + density[j] * z, m[2] + density[j] * z * z};
      }
      for (std::ptrdiff_t step = -slabs / 2; step < slabs / 2; ++step) {
        const double d = thickness * static_cast<double>(step);
        const double side = std::abs(step) > 1 ? std::copysign(1.0, d) : 0;
        const double first = m[0] * d - m[1];
        polynomials_[(source + step + slabs) % slabs] +=
            Point{(d * (first - m[1]) + m[2]) / length + m[0] * length / 6 - side * first,
                  2 * first / length - side * m[0], m[0] / length} *
            per_area;
      }
    }
  }

  /// At the distance z from a slab's centre.
  [[nodiscard]] double value(std::size_t slab, double z) const {
    return dot(polynomials_[slab], Point{1, z, z * z});
  }
  [[nodiscard]] double slope(std::size_t slab, double z) const {
    return dot(polynomials_[slab], Point{0, 1, 2 * z});
  }

 private:
  std::vector<Point> polynomials_;  // for each slab, the factors of 1, z and z²
};

}  // namespace kafmm::detail
