// The calls of solvers and mobilities. Each has the arguments of its C function, without the
// counts.
#pragma once

#include <map>
#include <string>

#include "owned.hpp"

namespace kafmm::mex {

inline kafmm_status set_cell(Owned& of, const Call& c) {
  return of.solver != nullptr ? kafmm_solver_set_cell(of.solver, c.in(0, 3, 3))
                              : kafmm_mobility_set_cell(of.mobility, c.in(0, 3, 3));
}

inline kafmm_status statistics(Owned& of, const Call& c) {
  kafmm_statistics found{};
  const kafmm_status status = of.solver != nullptr
                                  ? kafmm_solver_statistics(of.solver, &found, sizeof found)
                                  : kafmm_mobility_statistics(of.mobility, &found, sizeof found);
  c.give(0, struct_of(found));
  return status;
}

inline kafmm_status set_points(Owned& of, const Call& c) {
  const std::array n{c.columns(0), c.columns(1), c.columns(2)};
  const kafmm_status status = kafmm_solver_set_points(of.solver, n[0], c.in(0, 3, n[0]), n[1],
                                                      c.in(1, 3, n[1]), n[2], c.in(2, 3, n[2]));
  if (status == KAFMM_OK) of.targets = n[2];
  return status;
}

/// Both sets of values, and a linear operator or [].
inline kafmm_status evaluate(Owned& of, const Call& c) {
  const std::array n{c.columns(0), c.columns(1)};
  const double* f = c.in(0, of.table.source_dim, n[0]);
  const double* d = c.in(1, of.table.dl_source_dim, n[1]);
  double* u = c.out(0, of.target_dim, of.targets);
  return mxIsEmpty(c[2]) ? kafmm_solver_evaluate(of.solver, n[0], f, n[1], d, of.targets, u)
                         : kafmm_solver_apply(of.solver, c.bits<std::int64_t>(2), n[0], f, n[1], d,
                                              of.targets, u);
}

/// Both sets of values, and the precision.
inline kafmm_status calibrate_sum(Owned& of, const Call& c) {
  const std::array n{c.columns(0), c.columns(1)};
  return kafmm_solver_linear_operator(of.solver, n[0], c.in(0, of.table.source_dim, n[0]), n[1],
                                      c.in(1, of.table.dl_source_dim, n[1]),
                                      static_cast<int32_t>(c.integer(2)), c.out_integer(0));
}

inline kafmm_status set_spheres(Owned& of, const Call& c) {
  const std::int64_t n = c.columns(0);
  return kafmm_mobility_set_spheres(of.mobility, n, c.in(0, 3, n), c.in(1, 1, n));
}

/// The first arguments of a mobility's call: the forces, perhaps the torques, and perhaps the
/// dipoles. Each has its result.
struct Loads {
  Loads(const Call& call, std::size_t later_arguments)
      : parts(call.size() - later_arguments), n(call.columns(0)) {
    constexpr std::array widths{3, 3, 5};
    for (std::size_t k = 0; k < parts; ++k) in.at(k) = call.in(k, widths.at(k), n);
  }

  [[nodiscard]] std::array<double*, 3> results(const Call& call) const {
    return {call.out(0, 3, n), parts > 1 ? call.out(1, 3, n) : nullptr,
            parts > 2 ? call.out(2, 5, n) : nullptr};
  }

  std::size_t parts;
  std::int64_t n;
  std::array<const double*, 3> in{};
};

/// After the loads, a linear operator or [].
inline kafmm_status multiply(Owned& of, const Call& c) {
  const Loads loads(c, 1);
  const auto [parts, n, in] = loads;
  const auto [f, t, d] = in;
  const auto [u, w, e] = loads.results(c);
  if (mxIsEmpty(c[parts])) {
    if (parts == 1) return kafmm_mobility_velocities(of.mobility, n, f, u);
    if (parts == 2) return kafmm_mobility_motions(of.mobility, n, f, t, u, w);
    return kafmm_mobility_motions_and_strains(of.mobility, n, f, t, d, u, w, e);
  }
  const auto map = c.bits<std::int64_t>(parts);
  if (parts == 1) return kafmm_mobility_apply(of.mobility, map, n, f, u);
  if (parts == 2) return kafmm_mobility_apply_with_torques(of.mobility, map, n, f, t, u, w);
  return kafmm_mobility_apply_with_dipoles(of.mobility, map, n, f, t, d, u, w, e);
}

/// After the loads, the precision.
inline kafmm_status calibrate_product(Owned& of, const Call& c) {
  const auto [parts, n, in] = Loads(c, 1);
  const auto [f, t, d] = in;
  const auto precision = static_cast<int32_t>(c.integer(parts));
  kafmm_linear_operator* map = c.out_integer(0);
  if (parts == 1) return kafmm_mobility_linear_operator(of.mobility, n, f, precision, map);
  if (parts == 2) {
    return kafmm_mobility_linear_operator_with_torques(of.mobility, n, f, t, precision, map);
  }
  return kafmm_mobility_linear_operator_with_dipoles(of.mobility, n, f, t, d, precision, map);
}

inline kafmm_status brownian(Owned& of, const Call& c) {
  const Loads noise(c, 0);
  const auto [u, w, none] = noise.results(c);
  if (noise.parts == 1) {
    return kafmm_mobility_brownian_velocities(of.mobility, noise.n, noise.in[0], u);
  }
  return kafmm_mobility_brownian_motions(of.mobility, noise.n, noise.in[0], noise.in[1], u, w);
}

/// After the loads, the temperature, the step and the seed.
inline kafmm_status langevin(Owned& of, const Call& c) {
  const Loads loads(c, 3);
  const auto [parts, n, in] = loads;
  const auto [u, w, none] = loads.results(c);
  const double temperature = c.number(parts);
  const double step = c.number(parts + 1);
  const auto seed = c.bits<std::uint64_t>(parts + 2);
  if (parts == 1) {
    return kafmm_mobility_langevin_velocities(of.mobility, temperature, step, seed, n, in[0], u);
  }
  return kafmm_mobility_langevin_motions(of.mobility, temperature, step, seed, n, in[0], in[1], u,
                                         w);
}

/// The temperature, the number of the spheres, and that of the results.
inline kafmm_status drift(Owned& of, const Call& c) {
  const std::int64_t n = c.integer(1);
  double* u = c.out(0, 3, n);
  if (c.integer(2) == 1) return kafmm_mobility_drift_velocities(of.mobility, c.number(0), n, u);
  return kafmm_mobility_drift_motions(of.mobility, c.number(0), n, u, c.out(1, 3, n));
}

inline kafmm_status stresslets(Owned& of, const Call& c) {
  const std::int64_t n = c.columns(0);
  return kafmm_mobility_motions_with_stresslets(of.mobility, n, c.in(0, 3, n), c.in(1, 3, n),
                                                c.in(2, 3, 3), c.out(0, 3, n), c.out(1, 3, n),
                                                c.out(2, 9, n));
}

inline kafmm_status flow(Owned& of, const Call& c) {
  const std::int64_t n = c.columns(0);
  const std::int64_t m = c.columns(3);
  return kafmm_mobility_flow(of.mobility, n, c.in(0, 3, n), c.in(1, 3, n, true),
                             c.in(2, 9, n, true), m, c.in(3, 3, m), c.out(0, 3, m));
}

inline kafmm_status call_method(const std::string& name, Owned& owned, const Call& call) {
  static const std::map<std::string, kafmm_status (*)(Owned&, const Call&)> methods{
      {"set_cell", set_cell},
      {"statistics", statistics},
      {"set_points", set_points},
      {"evaluate", evaluate},
      {"calibrate_sum", calibrate_sum},
      {"set_spheres", set_spheres},
      {"multiply", multiply},
      {"calibrate_product", calibrate_product},
      {"brownian", brownian},
      {"langevin", langevin},
      {"drift", drift},
      {"stresslets", stresslets},
      {"flow", flow}};
  return methods.at(name)(owned, call);
}

}  // namespace kafmm::mex
