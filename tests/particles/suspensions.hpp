// Seeded suspensions, and their motion summed pair by pair.
#pragma once

#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/particles/sphere_mobility.hpp"
#include "tests/support/reference_sum.hpp"

namespace kafmm::testing {

struct Spheres {
  std::vector<double> positions, radii, forces, torques;

  [[nodiscard]] std::size_t size() const { return radii.size(); }
  [[nodiscard]] detail::Point center(std::size_t i) const {
    return detail::row_of<3>(positions.data(), i);
  }

  void add(const detail::Point& x, double radius, apps::Random& random) {
    radii.push_back(radius);
    for (const double coordinate : x.elements) {
      positions.push_back(coordinate);
      forces.push_back(random.uniform(-1, 1));
      torques.push_back(random.uniform(-1, 1) * radius);
    }
  }

  void remove_net_force() {
    detail::Point net{};
    for (std::size_t i = 0; i < size(); ++i) net += detail::row_of<3>(forces.data(), i);
    for (std::size_t k = 0; k < forces.size(); ++k) {
      forces[k] -= net[static_cast<int>(k % 3)] / static_cast<double>(size());
    }
  }
};

/// In the unit cube and above z = 0, with radii from `smallest` to `largest`, even in the
/// logarithm.
inline Spheres random_spheres(std::size_t count, double smallest, double largest,
                              apps::Random& random) {
  Spheres spheres;
  for (std::size_t i = 0; i < count; ++i) {
    const double radius = smallest * std::pow(largest / smallest, random.uniform());
    spheres.add({random.uniform(), random.uniform(), random.uniform(radius, 1)}, radius, random);
  }
  return spheres;
}

inline double relative_error(runtime::Doubles result, runtime::Doubles exact) {
  double wrong = 0;
  double right = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    wrong += std::pow(result[i] - exact[i], 2);
    right += exact[i] * exact[i];
  }
  return std::sqrt(wrong / right);
}

/// One pair by the far form, and by the form that holds at its distance.
struct PairMotion {
  Vec<double, 6> far, exact;

  PairMotion(const detail::Point& r, double a, double b, const Vec<double, 6>& load)
      : far(detail::faxen_motion<6>(
            detail::evaluate_pair(detail::SphereLoadFaxen{}, r, join(load, Vec<double, 1>{b})), a)),
        exact(dot(r, r) < (a + b) * (a + b) ? detail::overlap_motion(r, a, b, load) : far) {}
};

/// In open space.
inline Motions direct_motions(const Spheres& s, bool with_torques) {
  Motions motions{std::vector<double>(3 * s.size()), std::vector<double>(3 * s.size())};
  for (std::size_t i = 0; i < s.size(); ++i) {
    Vec<double, 6> sum{};
    for (std::size_t j = 0; j < s.size(); ++j) {
      const auto load = join(detail::row_of<3>(s.forces.data(), j),
                             detail::row_of<3>(s.torques.data(), j) * (with_torques ? 1 : 0));
      sum += PairMotion(s.center(i) - s.center(j), s.radii[i], s.radii[j], load).exact;
    }
    detail::set_row(motions.velocities.data(), i, slice<0, 3>(sum));
    detail::set_row(motions.angular_velocities.data(), i, slice<3, 3>(sum));
  }
  return motions;
}

/// The velocities of the first spheres under a boundary whose periods are 0 or 1: the Ewald sum of
/// the far form, and the difference for every image that may overlap.
inline std::vector<double> reference_velocities(const Spheres& s, const runtime::Boundary& boundary,
                                                std::size_t count) {
  apps::Problem problem{
      s.positions, {}, {s.positions.data(), s.positions.data() + 3 * count}, {}, {}};
  for (std::size_t j = 0; j < s.size(); ++j) {
    problem.values.insert(problem.values.end(),
                          {s.forces[3 * j], s.forces[3 * j + 1], s.forces[3 * j + 2], s.radii[j]});
  }
  const std::vector<double> fields = reference_sum(runtime::find_table("RPY"), problem, boundary);
  std::vector<double> velocities(3 * count);
  for (std::size_t i = 0; i < count; ++i) {
    detail::Point u = detail::faxen_motion<3>(detail::row_of<6>(fields.data(), i), s.radii[i]);
    for (std::size_t j = 0; j < s.size(); ++j) {
      const auto load = join(detail::row_of<3>(s.forces.data(), j), detail::Point{});
      for (int k = 0; k < 125; ++k) {
        const std::array<int, 3> n{k % 5 - 2, k / 5 % 5 - 2, k / 25 - 2};
        const auto open = [&](int a) { return n[a] != 0 && boundary.period[a] == 0; };
        if (open(0) || open(1) || open(2)) continue;
        const detail::Point shift{1.0 * n[0], 1.0 * n[1], 1.0 * n[2]};
        const PairMotion pair(s.center(i) - s.center(j) + shift, s.radii[i], s.radii[j], load);
        u += slice<0, 3>(pair.exact - pair.far);
      }
    }
    detail::set_row(velocities.data(), i, u);
  }
  return velocities;
}

}  // namespace kafmm::testing
