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
    runtime::Doubles loads;
    std::span<double> result;
    mobility->ranks().check_errors([&] {
      loads = array_of("forces", count, 3, forces);
      result = array_of("velocities", count, 3, velocities);
    });
    mobility->engine->velocities(loads, result);
  });
}

kafmm_status kafmm_mobility_motions(kafmm_mobility* mobility, int64_t count, const double* forces,
                                    const double* torques, double* velocities,
                                    double* angular_velocities) {
  return run_on(mobility, [&] {
    std::array<runtime::Doubles, 2> loads;
    std::array<std::span<double>, 2> results;
    mobility->ranks().check_errors([&] {
      loads = {array_of("forces", count, 3, forces), array_of("torques", count, 3, torques)};
      results = {array_of("velocities", count, 3, velocities),
                 array_of("angular_velocities", count, 3, angular_velocities)};
    });
    mobility->engine->motions(loads[0], loads[1], results[0], results[1]);
  });
}

kafmm_status kafmm_mobility_statistics(const kafmm_mobility* mobility, kafmm_statistics* statistics,
                                       size_t size) {
  return run_on(mobility,
                [&] { write_statistics(mobility->engine->statistics(), statistics, size); });
}

void kafmm_mobility_destroy(kafmm_mobility* mobility) { delete mobility; }
