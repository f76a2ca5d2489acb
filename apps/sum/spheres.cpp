#include "apps/sum/spheres.hpp"

#include <algorithm>

namespace kafmm::apps {
namespace {

const TableInfo& torque_table() {
  static const TableInfo table = [] {
    TableInfo wider = sphere_table();
    wider.source_columns.insert(wider.source_columns.begin() + 3, {"tx", "ty", "tz"});
    wider.groups.push_back({"omega", {"omega_x", "omega_y", "omega_z"}});
    wider.length_index += 3;
    return wider;
  }();
  return table;
}

WallOverlap wall_overlap_from(const Arguments& arguments) {
  const std::string rule = arguments.text("--wall-overlap").value_or("refuse");
  if (rule == "refuse") return WallOverlap::refuse;
  if (rule == "damp") return WallOverlap::damp;
  throw UsageError("--wall-overlap is '" + rule + "'; choose refuse or damp");
}

/// `count` columns, from `first` on, of rows that have `width`.
std::vector<double> columns_of(Doubles rows, std::size_t width, std::size_t first,
                               std::size_t count) {
  std::vector<double> columns;
  for (std::size_t k = first; k < rows.size(); k += width) {
    columns.insert(columns.end(), &rows[k], &rows[k] + count);
  }
  return columns;
}

}  // namespace

bool is_sphere_table(const TableInfo& table) { return table.name == sphere_table().name; }

const TableInfo& with_sphere_flags(const Arguments& arguments, const TableInfo& table) {
  if (!is_sphere_table(table)) {
    for (const char* flag : {"--viscosity", "--torques", "--wall-overlap"}) {
      if (!arguments.has(flag)) continue;
      throw UsageError(detail::message(flag, " is for SphereMobility; leave it out, as ",
                                       table.name, " has none"));
    }
    return table;
  }
  if (arguments.has("--targets")) {
    throw UsageError("SphereMobility writes the velocity of each sphere; leave out --targets");
  }
  if (wall_overlap_from(arguments) == WallOverlap::damp && !arguments.has("--wall")) {
    throw UsageError("--wall-overlap needs a wall; add --wall, or leave it out");
  }
  return arguments.has("--torques") ? torque_table() : table;
}

std::vector<double> sphere_motions(const Arguments& arguments, Options options,
                                   const Boundary& boundary, const Problem& problem,
                                   const Ranks& ranks, Statistics& statistics) {
  options.wall_overlap = wall_overlap_from(arguments);
  const auto mobility =
      ranks.make_mobility(arguments.number("--viscosity").value_or(1), options, boundary);
  const bool torques = arguments.has("--torques");
  const std::size_t width = torques ? 6 : 3;
  std::vector<double> radii;
  std::vector<double> linear;
  std::vector<double> angular;
  std::vector<double> rows;
  ranks.check_errors([&] {
    radii = columns_of(problem.values, width + 1, width, 1);
    linear = columns_of(problem.values, width + 1, 0, 3);
    if (torques) angular = columns_of(problem.values, width + 1, 3, 3);
    rows.resize(width * radii.size());
  });
  mobility->set_spheres(problem.sources, radii);
  if (torques) {
    mobility->motions(linear, angular, linear, angular);
    for (std::size_t i = 0; i < radii.size(); ++i) {
      std::copy_n(&linear[3 * i], 3, &rows[6 * i]);
      std::copy_n(&angular[3 * i], 3, &rows[6 * i + 3]);
    }
  } else {
    mobility->velocities(linear, rows);
  }
  statistics = mobility->statistics();
  return rows;
}

}  // namespace kafmm::apps
