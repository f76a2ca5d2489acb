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

/// Collective. Three numbers for each sphere.
template <Number T>
std::span<T> triples(const kafmm_mobility& mobility, std::string_view name, int64_t count,
                     T* numbers) {
  std::span<T> array;
  mobility.ranks().check_errors([&] { array = array_of(name, count, 3, numbers); });
  return array;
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
  return run_on(mobility, [&] {
    const runtime::Doubles f = triples(*mobility, "forces", count, forces);
    mobility->engine->velocities(f, triples(*mobility, "velocities", count, velocities));
  });
}

kafmm_status kafmm_mobility_motions(kafmm_mobility* mobility, int64_t count, const double* forces,
                                    const double* torques, double* velocities,
                                    double* angular_velocities) {
  return run_on(mobility, [&] {
    const runtime::Doubles f = triples(*mobility, "forces", count, forces);
    const runtime::Doubles t = triples(*mobility, "torques", count, torques);
    const std::span u = triples(*mobility, "velocities", count, velocities);
    const std::span w = triples(*mobility, "angular_velocities", count, angular_velocities);
    mobility->engine->motions(f, t, u, w);
  });
}

kafmm_status kafmm_mobility_brownian_velocities(kafmm_mobility* mobility, int64_t count,
                                                const double* noise, double* velocities) {
  return run_on(mobility, [&] {
    const runtime::Doubles f = triples(*mobility, "noise", count, noise);
    mobility->engine->brownian_velocities(f, triples(*mobility, "velocities", count, velocities));
  });
}

kafmm_status kafmm_mobility_brownian_motions(kafmm_mobility* mobility, int64_t count,
                                             const double* noise, const double* torque_noise,
                                             double* velocities, double* angular_velocities) {
  return run_on(mobility, [&] {
    const runtime::Doubles f = triples(*mobility, "noise", count, noise);
    const runtime::Doubles t = triples(*mobility, "torque_noise", count, torque_noise);
    const std::span u = triples(*mobility, "velocities", count, velocities);
    const std::span w = triples(*mobility, "angular_velocities", count, angular_velocities);
    mobility->engine->brownian_motions(f, t, u, w);
  });
}

kafmm_status kafmm_mobility_drift_velocities(kafmm_mobility* mobility, double temperature,
                                             int64_t count, double* velocities) {
  return run_on(mobility, [&] {
    mobility->engine->drift_velocities(temperature,
                                       triples(*mobility, "velocities", count, velocities));
  });
}

kafmm_status kafmm_mobility_drift_motions(kafmm_mobility* mobility, double temperature,
                                          int64_t count, double* velocities,
                                          double* angular_velocities) {
  return run_on(mobility, [&] {
    const std::span u = triples(*mobility, "velocities", count, velocities);
    const std::span w = triples(*mobility, "angular_velocities", count, angular_velocities);
    mobility->engine->drift_motions(temperature, u, w);
  });
}

kafmm_status kafmm_mobility_statistics(const kafmm_mobility* mobility, kafmm_statistics* statistics,
                                       size_t size) {
  return run_on(mobility,
                [&] { write_statistics(mobility->engine->statistics(), statistics, size); });
}

void kafmm_mobility_destroy(kafmm_mobility* mobility) { delete mobility; }
