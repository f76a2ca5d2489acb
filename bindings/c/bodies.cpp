// The C functions of rigid bodies.
#include <vector>

#include "bindings/c/arguments.hpp"
#include "bindings/c/handle.hpp"
#include "bindings/c/status.hpp"

struct kafmm_bodies : kafmm::c::Handle {
  using Handle::Handle;
  std::unique_ptr<kafmm::runtime::AnyBodies> engine;

  /// Collective.
  [[nodiscard]] kafmm::runtime::AnyBodies::Given given_loads(int64_t count, const double* forces,
                                                             const double* torques,
                                                             kafmm::runtime::Doubles slip) const {
    return {rows("forces", count, forces), rows("torques", count, torques), slip};
  }

  /// Collective.
  [[nodiscard]] std::array<std::span<double>, 2> motions(int64_t count, double* linear,
                                                         double* angular) const {
    return {rows("velocities", count, linear), rows("angular_velocities", count, angular)};
  }
};

namespace kafmm::c {
namespace {

kafmm_status run_on(const kafmm_bodies* bodies, detail::FunctionRef<> call) {
  return status_of([&] {
    require_pointer("bodies", bodies);
    bodies->run(call);
  });
}

std::vector<BodyShape> shapes_of(int64_t count, const int64_t* blob_counts, const double* blobs,
                                 const double* radii) {
  std::vector<BodyShape> shapes;
  for (const double radius : array_of("radii", count, 1, radii)) {
    require_pointer("blob_counts", blob_counts);
    const runtime::Doubles own = array_of("blobs", blob_counts[shapes.size()], 3, blobs);
    shapes.push_back({{own.begin(), own.end()}, radius});
    blobs += own.size();
  }
  return shapes;
}

}  // namespace
}  // namespace kafmm::c

using namespace kafmm;
using namespace kafmm::c;

kafmm_status kafmm_bodies_create(int64_t shape_count, const int64_t* blob_counts,
                                 const double* blobs, const double* radii, double viscosity,
                                 const kafmm_options* options, kafmm_bodies** bodies) {
  return status_of([&] {
    if (bodies != nullptr) *bodies = nullptr;
    auto made = std::make_unique<kafmm_bodies>(options);
    std::vector<BodyShape> shapes;
    made->ranks().check_errors([&] {
      require_pointer("bodies", bodies);
      shapes = shapes_of(shape_count, blob_counts, blobs, radii);
    });
    made->engine = made->ranks().make_bodies(shapes, viscosity, made->options(), made->boundary());
    *bodies = made.release();
  });
}

kafmm_status kafmm_bodies_set_cell(kafmm_bodies* bodies, const double* cell) {
  return run_on(bodies, [&] { bodies->engine->set_cell(bodies->cell_at(cell)); });
}

kafmm_status kafmm_bodies_set_bodies(kafmm_bodies* bodies, int64_t count, const double* positions,
                                     const double* quaternions, const int32_t* kinds) {
  return run_on(bodies, [&] {
    const runtime::Doubles x = bodies->rows("positions", count, positions);
    bodies->engine->set_bodies(x, bodies->rows("quaternions", count, quaternions, 4),
                               {kinds, kinds != nullptr ? x.size() / 3 : 0});
  });
}

kafmm_status kafmm_bodies_blobs(const kafmm_bodies* bodies, int64_t blob_count, double* positions) {
  return run_on(bodies, [&] {
    const runtime::Doubles blobs = bodies->engine->blobs();
    const std::span<double> room = array_of("positions", blob_count, 3, positions);
    if (room.size() != blobs.size()) {
      throw InputError(detail::message("the count of blobs is ", blob_count, "; the bodies have ",
                                       blobs.size() / 3));
    }
    std::ranges::copy(blobs, room.begin());
  });
}

kafmm_status kafmm_bodies_motions(kafmm_bodies* bodies, int64_t count, const double* forces,
                                  const double* torques, int64_t blob_count, const double* slip,
                                  double* velocities, double* angular_velocities) {
  return run_on(bodies, [&] {
    const auto loads = bodies->given_loads(count, forces, torques,
                                           bodies->optional_rows("slip", blob_count, slip));
    bodies->engine->motions(loads, bodies->motions(count, velocities, angular_velocities));
  });
}

kafmm_status kafmm_bodies_loads(kafmm_bodies* bodies, int64_t count, const double* velocities,
                                const double* angular_velocities, int64_t blob_count,
                                const double* slip, double* forces, double* torques) {
  return run_on(bodies, [&] {
    const std::array motions{bodies->rows("velocities", count, velocities),
                             bodies->rows("angular_velocities", count, angular_velocities),
                             bodies->optional_rows("slip", blob_count, slip)};
    const std::array results{bodies->rows("forces", count, forces),
                             bodies->rows("torques", count, torques)};
    bodies->engine->loads(motions, results);
  });
}

kafmm_status kafmm_bodies_langevin_motions(kafmm_bodies* bodies, double temperature, double step,
                                           uint64_t seed, int64_t count, const double* forces,
                                           const double* torques, int64_t blob_count,
                                           const double* slip, double* velocities,
                                           double* angular_velocities) {
  return run_on(bodies, [&] {
    const auto loads = bodies->given_loads(count, forces, torques,
                                           bodies->optional_rows("slip", blob_count, slip));
    bodies->engine->langevin(loads, temperature, step, seed,
                             bodies->motions(count, velocities, angular_velocities));
  });
}

kafmm_status kafmm_bodies_blob_forces(kafmm_bodies* bodies, int64_t blob_count, double* forces) {
  return run_on(bodies,
                [&] { bodies->engine->blob_forces(bodies->rows("forces", blob_count, forces)); });
}

kafmm_status kafmm_bodies_stresslets(kafmm_bodies* bodies, int64_t count, double* stresslets) {
  return run_on(bodies, [&] {
    bodies->engine->stresslets(bodies->rows("stresslets", count, stresslets, 9));
  });
}

kafmm_status kafmm_bodies_flow(kafmm_bodies* bodies, int64_t point_count, const double* points,
                               double* velocities) {
  return run_on(bodies, [&] {
    const runtime::Doubles x = bodies->rows("points", point_count, points);
    bodies->engine->flow(x, bodies->rows("velocities", point_count, velocities));
  });
}

kafmm_status kafmm_bodies_statistics(const kafmm_bodies* bodies, kafmm_statistics* statistics,
                                     size_t size) {
  return run_on(bodies, [&] { write_statistics(bodies->engine->statistics(), statistics, size); });
}

void kafmm_bodies_destroy(kafmm_bodies* bodies) { delete bodies; }
