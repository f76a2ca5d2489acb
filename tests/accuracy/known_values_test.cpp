// Sums in open space whose values are known in closed form.
#include <string_view>
#include <vector>

#include "tests/support/catch.hpp"
#include "tests/support/padding.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::known_values_test {

using apps::Problem;

/// Output `column` of the first `targets`: directly, by the solver, and among idle points.
void check(std::string_view name, const Problem& problem, std::size_t column, double expected,
           std::size_t targets = 1) {
  const Setting setting{&runtime::find_table(name), {}, {}};
  const Problem padded = among_idle_points(*setting.table, problem, {}, 1000, 1);
  Statistics statistics;
  for (const std::vector<double>& result :
       {apps::direct_sum(*setting.table, problem), sum_of(setting, {1e-8}, problem),
        sum_of(setting, {1e-8, {}, 100}, padded, &statistics)}) {
    for (std::size_t i = 0; i < targets; ++i) {
      CAPTURE(name, i);
      CHECK(result[i * setting.table->target_dim() + column] ==
            Approx(expected).epsilon(1e-8).scale(0));
    }
  }
  CHECK(statistics.m2l.pairs > 0);
}

TEST_CASE("2,000 unit charges at one point") {
  check("LapPGrad",
        {std::vector<double>(6000, 0.5), {}, {1.5, 0.5, 0.5}, std::vector<double>(2000, 1.0), {}},
        0, 159.1549431);
}

TEST_CASE("Unit charges on the corners of the unit cube") {
  const std::vector<double> x{0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1,
                              1, 0, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1};
  check("LapPGrad", {x, {}, x, std::vector<double>(8, 1.0), {}}, 0, 0.4534857985, 8);
}

TEST_CASE("A singular kernel skips a point's own source") {
  for (const double s : {0.0, 1e6}) {
    const std::vector<double> x{s, s, s, s + 1, s, s};
    check("LapPGrad", {x, {}, x, {1, 1}, {}}, 0, 0.0795774715, 2);
  }
}

TEST_CASE("A regularized kernel includes a point's own source") {
  // The second target makes the cloud wider than the reach of the regularization.
  const std::vector<double> x{1, 2, 3, 41, 42, 43};
  check("StokesRegVel", {{1, 2, 3}, {}, x, {1, 0, 0, 0.01}, {}}, 0, 7.957747155);
  check("StokesRegVelOmega", {{1, 2, 3}, {}, x, {1, 0, 0, 0, 0, 0, 0.01}, {}}, 0, 7.957747155);
}

TEST_CASE("RPY is the flow around a sphere") {
  // Along the force, u = (1/r − a²/3r³)/4π.
  check("RPY", {{0, 0, 0}, {}, {1, 0, 0}, {1, 0, 0, 0.3}, {}}, 0, 0.97 * 0.0795774715);
}

TEST_CASE("Signs") {
  const std::vector<double> y{0, 0, 0};
  const std::vector<double> x{1, 0, 0};
  const std::vector<double> xx{1, 0, 0, 0, 0, 0, 0, 0, 0};
  check("Stokeslet", {y, {}, x, {1, 0, 0}, {}}, 0, 0.0795774715);
  check("PVel", {y, {}, x, {1, 0, 0, 0}, {}}, 0, 0.0795774715);
  check("PVel", {y, {}, x, {1, 0, 0, 0}, {}}, 1, 0.0795774715);
  check("LapQPGradGrad", {y, {}, x, xx, {}}, 0, 0.1591549431);
  check("PVel", {{}, y, x, {}, xx}, 1, -0.1193662073);
}

}  // namespace kafmm::testing::known_values_test
