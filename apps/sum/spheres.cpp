#include "apps/sum/spheres.hpp"

namespace kafmm::apps {

void check_sphere_flags(const Arguments& arguments, const TableInfo& table) {
  const bool spheres = &table == &sphere_table();
  if (spheres && arguments.has("--targets")) {
    throw UsageError("SphereMobility writes the velocity of each sphere; leave out --targets");
  }
  if (!spheres && arguments.has("--viscosity")) {
    throw UsageError("--viscosity is for SphereMobility; leave it out, as " + table.name +
                     " has none");
  }
}

std::vector<double> sphere_velocities(const Arguments& arguments, const Options& options,
                                      const Boundary& boundary, const Problem& problem,
                                      const Ranks& ranks, Statistics& statistics) {
  const auto mobility =
      ranks.make_mobility(arguments.number("--viscosity").value_or(1), options, boundary);
  std::vector<double> forces;
  std::vector<double> radii;
  std::vector<double> velocities;
  ranks.check_errors([&] {
    for (std::size_t i = 0; i < problem.values.size(); ++i) {
      (i % 4 < 3 ? forces : radii).push_back(problem.values[i]);
    }
    velocities.resize(forces.size());
  });
  mobility->set_spheres(problem.sources, radii);
  mobility->velocities(forces, velocities);
  statistics = mobility->statistics();
  return velocities;
}

}  // namespace kafmm::apps
