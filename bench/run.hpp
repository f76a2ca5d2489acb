// One run of the benchmark: a workload with the command line's changes, and its input.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "apps/io/arguments.hpp"
#include "apps/support/clouds.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::bench {

struct Run {
  std::string name;
  runtime::TableInfo table;
  int layers = 1;
  std::string cloud;
  std::size_t size = 0;
  double max_length = 0;
  int seed = 0;
  Options options;
  runtime::Boundary boundary;
  double goal = 0;  ///< The workload's error to reach; 0 once the sum is not the workload's own.
  int repeat = 0;
  bool time_direct = false;
  bool translate = false;

  [[nodiscard]] bool has_spheres() const { return table.name == runtime::sphere_table().name; }
};

using CloudMaker = std::vector<double> (*)(std::size_t, apps::Random&, double);
CloudMaker find_cloud(const std::string& name);

/// The value of a flag that must be 1 or more.
int positive(const apps::Arguments& arguments, std::string_view name, int otherwise);

/// The named workloads; with none named, all of them, or one run of --kernel.
std::vector<Run> runs_from(const apps::Arguments& arguments);

/// One set of points serves as sources, as targets and, if it has values, as the second set.
struct Input {
  std::vector<double> points, values, dl_values;

  [[nodiscard]] runtime::Doubles dl_points() const {
    return dl_values.empty() ? runtime::Doubles{} : points;
  }
};

/// This rank's share. The cloud fills the cell along a periodic axis, and its box stands on the
/// wall.
Input make_input(const Run& run, const apps::Ranks& ranks);

/// Writes sources.npy, values.npy and, with two layers, dl_values.npy.
void save_input(const std::string& folder, const Run& run, const Input& input);

}  // namespace kafmm::bench
