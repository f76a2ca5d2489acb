#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/padding.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::wall_test {

using apps::Problem;

std::vector<Setting> walls(double z) {
  std::vector<Setting> settings;
  for (const char* name : {"Stokeslet", "RPY"}) {
    for (const double x : {0, 1}) {
      for (const double y : {0, 1}) {
        settings.push_back(
            {&runtime::find_table(name), {{x, y, 0}, z}, detail::message(name, " ", x, y)});
      }
    }
  }
  return settings;
}

TEST_CASE("The fluid does not slip on the wall") {
  apps::Random random(1);
  for (const Setting& setting : walls(-0.01)) {
    INFO(setting.name);
    Problem problem;
    problem.sources = apps::uniform_cloud(500, random);
    problem.targets = apps::uniform_cloud(400, random);
    for (std::size_t i = 0; i < 200; ++i) problem.targets[3 * i + 2] = -0.01;
    Statistics statistics;
    const std::vector<double> result =
        sum_of(setting, {1e-6, {}, 40}, with_values(setting, problem, 0.005), &statistics);
    std::array<double, 2> squares{};  // on the wall, and above it
    for (std::size_t i = 0; i < 1200; ++i) {
      squares[i / 600] += std::pow(result[i / 3 * setting.table->target_dim() + i % 3], 2);
    }
    CHECK(std::sqrt(squares[0] / squares[1]) <= 1e-6);
    CHECK(statistics.m2l.pairs > 0);
  }
}

TEST_CASE("A sphere's mobility near the wall") {
  const double a = 0.05;
  const Setting setting{&runtime::find_table("RPY"), {{}, 2.0}, {}};
  for (const auto& [axis, expected] : {std::pair(0, 0.88848), std::pair(2, 0.77896)}) {
    Problem problem{{0, 0, 2.25}, {}, {0, 0, 2.25}, {0, 0, 0, a}, {}};
    problem.values[axis] = 1;
    const std::vector<double> flow =
        sum_of(setting, {1e-6, {}, 50},
               among_idle_points(*setting.table, problem, setting.boundary, 1000, 1));
    CHECK(1 + 6 * std::numbers::pi * a * (flow[axis] + a * a / 6 * flow[3 + axis]) ==
          Approx(expected).margin(5e-6));
  }
}

TEST_CASE("A layer that lies on the wall, and a cluster far above it, keep their digits") {
  apps::Random random(2);
  const bool layer = GENERATE(true, false);
  for (const Setting& setting : walls(0)) {
    CAPTURE(setting.name, layer);
    Problem problem;
    problem.sources = apps::uniform_cloud(setting.boundary.periodic_axes() == 0 ? 5000 : 1500,
                                          random, layer ? 1 : 1e-4);
    for (std::size_t i = 2; i < problem.sources.size(); i += 3) {
      problem.sources[i] = layer ? 0.005 + 0.005 * problem.sources[i] : 30 + problem.sources[i];
    }
    problem.targets = problem.sources;
    apps::fill_values(*setting.table, problem, random, {.max_length = 1e-7, .one_sign = true});
    for (std::size_t i = 0; i < problem.values.size() && layer; i += setting.table->source_dim()) {
      problem.values[i] = problem.values[i + 1] = 0;  // the wall screens a normal force most
    }
    CHECK(apps::worst_error(*setting.table, sum_of(setting, {1e-4, {}, 40}, problem),
                            reference_sum(*setting.table, apps::with_first_targets(problem, 12),
                                          setting.boundary)) <= 1e-4);
  }
}

TEST_CASE("Targets far along the wall or above it keep their digits, and near ones a low order") {
  apps::Random random(3);
  for (const Setting& setting : walls(-0.02)) {
    if (setting.boundary.period[0] > 0) continue;
    const auto solver = runtime::make_solver(*setting.table, {3e-3, {}, 20}, setting.boundary);
    int highest_order = 0;
    for (const std::array<double, 3> shift :
         {std::array{-20.0, 0.0, 0.0}, {300.0, 0.0, 0.0}, {0.0, 0.0, 15.0}, {0.0, 0.0, 0.0}}) {
      CAPTURE(setting.name, shift);
      Problem problem;
      problem.sources = apps::uniform_cloud(300, random);
      problem.targets = apps::uniform_cloud(30, random);
      for (std::size_t i = 0; i < problem.targets.size(); ++i) problem.targets[i] += shift[i % 3];
      problem = with_values(setting, problem);
      CHECK(apps::worst_error(*setting.table, apps::solve(*solver, *setting.table, problem),
                              reference_sum(*setting.table, problem, setting.boundary)) <= 3e-3);
      CHECK(solver->statistics().m2l.pairs + solver->statistics().m2t.pairs > 0);
      highest_order = std::max(highest_order, solver->statistics().order);
    }
    CHECK(solver->statistics().order < highest_order);
  }
}

TEST_CASE("A point below the wall is named, and the earlier points stay") {
  for (const Setting& setting : walls(0.5)) {
    INFO(setting.name);
    const std::vector<double> good{0, 0, 1, 0.5, 0.5, 0.75};
    const std::vector<double> bad{0, 0, 1, 0.5, 0.5, 0.25};
    const Problem problem = with_values(setting, {good, {}, good, {}, {}});
    const auto solver = runtime::make_solver(*setting.table, {.order = 4}, setting.boundary);
    const std::vector<double> expected = apps::solve(*solver, *setting.table, problem);
    CHECK_THROWS_WITH(solver->set_points(bad, {}, good),
                      contains("point 1 of sources has z = 0.25"));
    CHECK_THROWS_WITH(solver->set_points(good, {}, bad),
                      contains("point 1 of targets has z = 0.25"));
    std::vector<double> result(expected.size());
    solver->evaluate(problem.values, {}, result);
    CHECK(result == expected);
  }
}

TEST_CASE("A wall must be finite, and its normal open") {
  const runtime::TableInfo& table = runtime::find_table("Stokeslet");
  CHECK_THROWS_WITH(runtime::make_solver(table, {}, {{}, HUGE_VAL}), contains("it must be finite"));
  CHECK_THROWS_WITH(runtime::make_solver(table, {}, {{1, 1, 1}, 0.0}),
                    contains("above a wall it must be 0"));
  CHECK_THROWS_WITH(runtime::make_solver(runtime::find_table("PVel"), {}, {{}, 0.0}),
                    contains("no image system"));
}

}  // namespace kafmm::testing::wall_test
