// The C functions of a sphere mobility.
#include "bindings/c/arguments.hpp"
#include "bindings/c/handle.hpp"
#include "bindings/c/status.hpp"

struct kafmm_mobility : kafmm::c::Handle {
  using Handle::Handle;
  std::unique_ptr<kafmm::runtime::AnyMobility> engine;
};

namespace kafmm::c {
namespace {

kafmm_status run_on(const kafmm_mobility* mobility, detail::FunctionRef<> call) {
  return status_of([&] {
    require_pointer("mobility", mobility);
    mobility->run(call);
  });
}

kafmm_status move(kafmm_mobility* mobility, runtime::Calibration calibration, int64_t count,
                  const double* forces, double* velocities) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces)};
    mobility->engine->apply(calibration, loads,
                            std::array{mobility->rows("velocities", count, velocities)});
  });
}

kafmm_status move_and_turn(kafmm_mobility* mobility, runtime::Calibration calibration,
                           int64_t count, std::array<const double*, 2> given,
                           std::array<double*, 2> results) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, given[0]),
                           mobility->rows("torques", count, given[1])};
    const std::array motions{mobility->rows("velocities", count, results[0]),
                             mobility->rows("angular_velocities", count, results[1])};
    mobility->engine->apply(calibration, loads, motions);
  });
}

/// Collective.
std::array<runtime::Doubles, 3> loads_with_dipoles(const kafmm_mobility& mobility, int64_t count,
                                                   std::array<const double*, 3> given) {
  return {mobility.rows("forces", count, given[0]), mobility.rows("torques", count, given[1]),
          mobility.rows("dipoles", count, given[2], 5)};
}

kafmm_status move_and_strain(kafmm_mobility* mobility, runtime::Calibration calibration,
                             int64_t count, std::array<const double*, 3> given,
                             std::array<double*, 3> results) {
  return run_on(mobility, [&] {
    const std::array loads = loads_with_dipoles(*mobility, count, given);
    const std::array motions{mobility->rows("velocities", count, results[0]),
                             mobility->rows("angular_velocities", count, results[1]),
                             mobility->rows("strains", count, results[2], 5)};
    mobility->engine->apply(calibration, loads, motions);
  });
}

}  // namespace
}  // namespace kafmm::c

using namespace kafmm;
using namespace kafmm::c;

kafmm_status kafmm_mobility_create(double viscosity, const kafmm_options* options,
                                   kafmm_mobility** mobility) {
  return status_of([&] {
    if (mobility != nullptr) *mobility = nullptr;
    auto made = std::make_unique<kafmm_mobility>(options);
    made->ranks().check_errors([&] { require_pointer("mobility", mobility); });
    made->engine = made->ranks().make_mobility(viscosity, made->options(), made->boundary());
    *mobility = made.release();
  });
}

kafmm_status kafmm_mobility_set_cell(kafmm_mobility* mobility, const double* cell) {
  return run_on(mobility, [&] { mobility->engine->set_cell(mobility->cell_at(cell)); });
}

kafmm_status kafmm_mobility_set_spheres(kafmm_mobility* mobility, int64_t count,
                                        const double* positions, const double* radii) {
  return run_on(mobility, [&] {
    std::array<runtime::Doubles, 2> spheres;
    mobility->ranks().check_errors([&] {
      spheres = {array_of("positions", count, 3, positions), array_of("radii", count, 1, radii)};
    });
    mobility->engine->set_spheres(spheres[0], spheres[1]);
  });
}

kafmm_status kafmm_mobility_velocities(kafmm_mobility* mobility, int64_t count,
                                       const double* forces, double* velocities) {
  return move(mobility, {}, count, forces, velocities);
}

kafmm_status kafmm_mobility_motions(kafmm_mobility* mobility, int64_t count, const double* forces,
                                    const double* torques, double* velocities,
                                    double* angular_velocities) {
  return move_and_turn(mobility, {}, count, {forces, torques}, {velocities, angular_velocities});
}

kafmm_status kafmm_mobility_linear_operator(kafmm_mobility* mobility, int64_t count,
                                            const double* forces, int32_t precision,
                                            kafmm_linear_operator* map) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces)};
    *map = mobility->engine->calibrate(loads, mobility->precision_for(precision, map));
  });
}

kafmm_status kafmm_mobility_linear_operator_with_torques(kafmm_mobility* mobility, int64_t count,
                                                         const double* forces,
                                                         const double* torques, int32_t precision,
                                                         kafmm_linear_operator* map) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces),
                           mobility->rows("torques", count, torques)};
    *map = mobility->engine->calibrate(loads, mobility->precision_for(precision, map));
  });
}

kafmm_status kafmm_mobility_apply(kafmm_mobility* mobility, kafmm_linear_operator map,
                                  int64_t count, const double* forces, double* velocities) {
  return move(mobility, map, count, forces, velocities);
}

kafmm_status kafmm_mobility_apply_with_torques(kafmm_mobility* mobility, kafmm_linear_operator map,
                                               int64_t count, const double* forces,
                                               const double* torques, double* velocities,
                                               double* angular_velocities) {
  return move_and_turn(mobility, map, count, {forces, torques}, {velocities, angular_velocities});
}

kafmm_status kafmm_mobility_motions_with_stresslets(kafmm_mobility* mobility, int64_t count,
                                                    const double* forces, const double* torques,
                                                    const double* strain, double* velocities,
                                                    double* angular_velocities,
                                                    double* stresslets) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces),
                           mobility->rows("torques", count, torques)};
    const std::array results{mobility->rows("velocities", count, velocities),
                             mobility->rows("angular_velocities", count, angular_velocities),
                             mobility->rows("stresslets", count, stresslets, 9)};
    std::array<double, 9> ambient{};
    if (strain != nullptr) std::copy_n(strain, ambient.size(), ambient.begin());
    mobility->engine->solve_for_stresslets(loads, ambient, results);
  });
}

kafmm_status kafmm_mobility_motions_and_strains(kafmm_mobility* mobility, int64_t count,
                                                const double* forces, const double* torques,
                                                const double* dipoles, double* velocities,
                                                double* angular_velocities, double* strains) {
  return move_and_strain(mobility, {}, count, {forces, torques, dipoles},
                         {velocities, angular_velocities, strains});
}

kafmm_status kafmm_mobility_linear_operator_with_dipoles(kafmm_mobility* mobility, int64_t count,
                                                         const double* forces,
                                                         const double* torques,
                                                         const double* dipoles, int32_t precision,
                                                         kafmm_linear_operator* map) {
  return run_on(mobility, [&] {
    const std::array loads = loads_with_dipoles(*mobility, count, {forces, torques, dipoles});
    *map = mobility->engine->calibrate(loads, mobility->precision_for(precision, map));
  });
}

kafmm_status kafmm_mobility_apply_with_dipoles(kafmm_mobility* mobility, kafmm_linear_operator map,
                                               int64_t count, const double* forces,
                                               const double* torques, const double* dipoles,
                                               double* velocities, double* angular_velocities,
                                               double* strains) {
  return move_and_strain(mobility, map, count, {forces, torques, dipoles},
                         {velocities, angular_velocities, strains});
}

kafmm_status kafmm_mobility_flow(kafmm_mobility* mobility, int64_t count, const double* forces,
                                 const double* torques, const double* stresslets,
                                 int64_t point_count, const double* points, double* velocities) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces),
                           mobility->optional_rows("torques", count, torques),
                           mobility->optional_rows("stresslets", count, stresslets, 9)};
    const runtime::Doubles x = mobility->rows("points", point_count, points);
    mobility->engine->flow(loads, x, mobility->rows("velocities", point_count, velocities));
  });
}

kafmm_status kafmm_mobility_brownian_velocities(kafmm_mobility* mobility, int64_t count,
                                                const double* noise, double* velocities) {
  return run_on(mobility, [&] {
    const runtime::Doubles f = mobility->rows("noise", count, noise);
    mobility->engine->brownian_velocities(f, mobility->rows("velocities", count, velocities));
  });
}

kafmm_status kafmm_mobility_brownian_motions(kafmm_mobility* mobility, int64_t count,
                                             const double* noise, const double* torque_noise,
                                             double* velocities, double* angular_velocities) {
  return run_on(mobility, [&] {
    const runtime::Doubles f = mobility->rows("noise", count, noise);
    const runtime::Doubles t = mobility->rows("torque_noise", count, torque_noise);
    const std::span u = mobility->rows("velocities", count, velocities);
    const std::span w = mobility->rows("angular_velocities", count, angular_velocities);
    mobility->engine->brownian_motions(f, t, u, w);
  });
}

kafmm_status kafmm_mobility_drift_velocities(kafmm_mobility* mobility, double temperature,
                                             int64_t count, double* velocities) {
  return run_on(mobility, [&] {
    mobility->engine->drift_velocities(temperature,
                                       mobility->rows("velocities", count, velocities));
  });
}

kafmm_status kafmm_mobility_drift_motions(kafmm_mobility* mobility, double temperature,
                                          int64_t count, double* velocities,
                                          double* angular_velocities) {
  return run_on(mobility, [&] {
    const std::span u = mobility->rows("velocities", count, velocities);
    const std::span w = mobility->rows("angular_velocities", count, angular_velocities);
    mobility->engine->drift_motions(temperature, u, w);
  });
}

kafmm_status kafmm_mobility_langevin_velocities(kafmm_mobility* mobility, double temperature,
                                                double step, uint64_t seed, int64_t count,
                                                const double* forces, double* velocities) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces)};
    mobility->engine->langevin(loads, temperature, step, seed,
                               std::array{mobility->rows("velocities", count, velocities)});
  });
}

kafmm_status kafmm_mobility_langevin_motions(kafmm_mobility* mobility, double temperature,
                                             double step, uint64_t seed, int64_t count,
                                             const double* forces, const double* torques,
                                             double* velocities, double* angular_velocities) {
  return run_on(mobility, [&] {
    const std::array loads{mobility->rows("forces", count, forces),
                           mobility->rows("torques", count, torques)};
    const std::array motions{mobility->rows("velocities", count, velocities),
                             mobility->rows("angular_velocities", count, angular_velocities)};
    mobility->engine->langevin(loads, temperature, step, seed, motions);
  });
}

kafmm_status kafmm_mobility_statistics(const kafmm_mobility* mobility, kafmm_statistics* statistics,
                                       size_t size) {
  return run_on(mobility,
                [&] { write_statistics(mobility->engine->statistics(), statistics, size); });
}

void kafmm_mobility_destroy(kafmm_mobility* mobility) { delete mobility; }
