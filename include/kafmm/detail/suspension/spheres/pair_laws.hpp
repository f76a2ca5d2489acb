// What the loads on spheres mean: how a sphere moves under its own, and under that of another.
#pragma once

#include <concepts>

#include "kafmm/detail/inner_tables/horizontal_dipoles.hpp"
#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"

namespace kafmm::detail {

/// Forces, or forces and torques.
template <int Width>
requires LoadWidth<Width>
struct PlainLoads {
  static constexpr int width = Width;
  static constexpr bool loads_all = true;
  using Apart = SphereKernel<Width>;
  using Row = Vec<double, Width>;

  static bool has_load(double /*damping*/) { return true; }
  static Row alone(double a, const Row& load) { return lone_motion(a, load); }
  static Row overlapping(const Point& r, double a, double b, const Row& load) {
    return overlap_motion(r, a, b, load);
  }
};

/// Those by which spheres that cut the wall make a drift: a force across it, and dipoles along it.
struct DriftLoads {
  static constexpr int width = 6;
  static constexpr bool loads_all = false;
  using Apart = Capped<HorizontalDipoles<SphereLoadFaxen>>;
  using Row = Vec<double, 6>;

  static bool has_load(double damping) { return damping > 0 && damping < 1; }
  static Row alone(double a, const Row& load) {
    return lone_motion<6>(a, {0, 0, load[2], 0, 0, 0});
  }
  static Row overlapping(const Point& r, double a, double b, const Row& load) {
    return overlap_motion<6>(r, a, b, {0, 0, load[2], 0, 0, 0}) +
           overlap_motion_of_dipoles(r, a, b, load[0], load[1]);
  }
};

template <class L>
concept PairLaw = Kernel<typename L::Apart> && L::Apart::source_dim == L::width + 1;

}  // namespace kafmm::detail
