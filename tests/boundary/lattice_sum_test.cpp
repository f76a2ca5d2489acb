// Small periodic sums that cancel so strongly that the solver sums their images directly.
#include <algorithm>
#include <array>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::lattice_sum_test {

using Numbers = std::vector<double>;

constexpr double tolerance = 1e-4;

/// Nine sources in a row, with the weights of an eighth difference. No low order holds their field.
void add_row(const Numbers& strength, int length_index, apps::Random& random, Numbers& points,
             Numbers& values) {
  Numbers point = apps::uniform_cloud(1, random, 0.1);
  const Numbers direction = apps::sphere_cloud(1, random, 2);
  for (const double weight : {1, -8, 28, -56, 70, -56, 28, -8, 1}) {
    for (std::size_t a = 0; a < 3; ++a) {
      points.push_back(0.2 + point[a]);
      point[a] += 0.045 * (direction[a] - 1);
    }
    for (int c = 0; c < std::ssize(strength); ++c) {
      values.push_back(c == length_index ? strength[c] : weight * strength[c]);
    }
  }
}

apps::Problem rows_and_probes(const runtime::TableInfo& table) {
  apps::Random random(1);
  apps::Problem problem;
  for (int row = 0; row < 2; ++row) {
    add_row(apps::random_values(table, 1, random, {.max_length = 0.01}), table.length_index, random,
            problem.sources, problem.values);
    if (table.dl_source_dim() == 0) continue;
    add_row(apps::random_dl_values(table, 1, random), -1, random, problem.dl_sources,
            problem.dl_values);
  }
  problem.targets = apps::uniform_cloud(8, random, 0.2);
  for (double& x : problem.targets) x += 0.65;
  return problem;
}

TEST_CASE("A small periodic sum that cancels strongly needs no tree, for every table",
          "[thinned]") {
  std::vector<Setting> settings = all_settings(1);
  std::erase_if(settings, [](const Setting& s) { return s.boundary.periodic_axes() == 0; });
  for (const Setting& setting : thinned(settings, 4)) {
    const runtime::TableInfo& table = *setting.table;
    const apps::Problem problem = rows_and_probes(table);
    Statistics statistics;
    const Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
    CAPTURE(setting.name, statistics.order, statistics.attempts, statistics.estimated_errors);
    CHECK(apps::worst_error(table, result, reference_sum(table, problem, setting.boundary)) <=
          tolerance);
    CHECK(statistics.tolerance_met);
    CHECK(statistics.method ==
          (setting.boundary.periodic_axes() < 3 ? Method::direct : Method::ewald));
  }
}

TEST_CASE("A leaf size or a method keeps the tree for such a sum") {
  const Setting setting{&runtime::find_table("LapPGrad"), {{1, 1, 0}}, ""};
  const apps::Problem problem = rows_and_probes(*setting.table);
  const Numbers exact = reference_sum(*setting.table, problem, setting.boundary);
  for (const Options& options : {Options{.tolerance = 1e-2, .leaf_size = 100},
                                 Options{.tolerance = 1e-2, .method = Method::tree}}) {
    Statistics statistics;
    const Numbers result = sum_of(setting, options, problem, &statistics);
    CHECK(apps::worst_error(*setting.table, result, exact) <= options.tolerance);
    CHECK(statistics.method == Method::tree);
  }
}

}  // namespace kafmm::testing::lattice_sum_test
