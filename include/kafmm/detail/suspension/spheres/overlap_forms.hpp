// The mobility of two spheres that overlap (Zuk, Wajnryb, Mizerski and Szymczak, 2014): the mean
// over one surface of the flow from a force or torque that is spread over the other.
//
// The forms are expanded about the point where the smaller sphere leaves the larger. With radii
// A ≥ B and a distance R, they use w = R − (A − B), q = (A − B)/R and v = 1 − q², and so nothing
// cancels for nearly coincident centres or for very unequal radii.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kafmm/detail/support/point.hpp"

namespace kafmm::detail {

/// A load is a force, or a force and a torque; a motion is a velocity, or that and an angular one.
template <int Width>
concept LoadWidth = Width == 3 || Width == 6;

/// Stokes's laws for a sphere of radius a.
template <int Width>
requires LoadWidth<Width> Vec<double, Width> lone_motion(double a, const Vec<double, Width>& load) {
  const Point u = slice<0, 3>(load) * (std::numbers::inv_pi / (6 * a));
  if constexpr (Width == 3) {
    return u;
  } else {
    return join(u, slice<3, 3>(load) * (std::numbers::inv_pi / (8 * a * a * a)));
  }
}

/// 8π ω of a sphere of radius a, from a unit force across the line of centres on one of radius b.
inline double overlap_coupling(double distance, double a, double b) {
  if (distance <= std::abs(a - b)) return a > b ? distance / (a * a * a) : 0;
  const double ratio = (distance + as_computed(a - b)) / distance;
  const double depth = as_computed(std::max(a, b) - distance) + std::min(a, b);
  return ratio * ratio * (depth * (b + 3 * (distance - a)) + 4 * a * b) / (16 * a * a * a * b);
}

/// The velocity of one of two spheres from a force f on the other is across f + along n (n·f), with
/// n the direction between them.
template <PlainReal T>
struct OverlapTranslation {
  T w, q, v;  ///< Where one sphere lies within the other, w = v = 0.
  T across, along;

  KAFMM_INLINE OverlapTranslation(const T& distance, const T& inverse, const T& a, const T& b) {
    const T gap = greater(a - b, b - a);
    const T factor = T(std::numbers::inv_pi / 6) / (a * b);
    w = greater(distance - gap, T(0.0));
    q = lesser(gap, distance) * inverse;
    v = w * inverse * (q + 1.0);
    const T bulge = distance * v * v * (1.0 / 32);
    across = (lesser(a, b) - w * w * inverse * 0.25 - bulge) * factor;
    along = bulge * 3.0 * factor;
  }
};

/// The motion of a sphere of radius a from the load on one of radius b, for r = target − source
/// and |r| ≤ a + b. At r = 0 and a = b it is a sphere's own mobility.
template <int Width>
requires LoadWidth<Width> Vec<double, Width> overlap_motion(const Point& r, double a, double b,
                                                            const Vec<double, Width>& load) {
  constexpr double over_pi = std::numbers::inv_pi;
  const double distance = std::sqrt(dot(r, r));
  const double inverse = quotient_or(1, distance, 0);
  const Point n = r * inverse;
  const auto [w, q, v, across, along] = OverlapTranslation<double>(distance, inverse, a, b);
  const Point f = slice<0, 3>(load);
  const Point u = f * across + n * (along * dot(n, f));
  if constexpr (Width == 3) {
    return u;
  } else {
    const Point t = slice<3, 3>(load);
    const double small = std::min(a, b);
    const double product = a * b;
    const double loss =
        6 * product * inverse * (9 + q * (2 + q)) - w * (5 + q * (15 + q * (3 + q)));
    const double axial = 3 * distance * v * v / 64 * (6 * product - distance * distance * v);
    const Point spin = t * (small * small * small - w * w * loss / 64) + n * (axial * dot(n, t));
    return join(u + cross(t, n) * (overlap_coupling(distance, b, a) * over_pi / 8),
                (cross(f, n) * overlap_coupling(distance, a, b) +
                 spin * (1 / (product * product * product))) *
                    (over_pi / 8));
  }
}

/// The same motion from the dipole f₁ ∂₁e₁ + f₂ ∂₂e₂, whose derivatives are by the source's
/// position. With u = A f + C n (n·f) and ω = W f × n, it takes the slopes of A, C and W.
inline Vec<double, 6> overlap_motion_of_dipoles(const Point& r, double a, double b, double f1,
                                                double f2) {
  const double distance = std::sqrt(dot(r, r));
  const double gap = as_computed(a - b);
  if (distance <= std::abs(gap)) return {};
  const Point n = r * quotient_or(1, distance, 0);
  const Point along{f1 * n[0], f2 * n[1], 0};
  const double q = quotient_or(gap, distance, 0);
  const double v = (1 - q) * (1 + q);
  const double c_over_r = 3 * v * v / 32;
  const double c_slope = 3 * v * (v + 4 * q * q) / 32;
  const double a_slope = -v / 4 - c_slope / 3;
  const Point u = along * (a_slope + c_over_r) +
                  n * ((c_slope - 2 * c_over_r) * dot(along, n) + c_over_r * (f1 + f2));
  // 16 a³b (W′ − W/|r|), from W = (1 + q)² |r| ((2 − q)(3a + b) − 3|r|)/(16 a³b).
  const double turning = 3 * v * (q * (3 * a + b) * -1.0) + (1 + q) * 3 * distance * (q - 1);
  return join(u * (-std::numbers::inv_pi / (6 * a * b)),
              cross(along, n) * (turning * -std::numbers::inv_pi / (128 * a * a * a * b)));
}

}  // namespace kafmm::detail
