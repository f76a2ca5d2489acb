// A solver over its life: reused, repeated, given bad input, and run beside others.
#include <cmath>
#include <limits>
#include <stdexcept>
#include <thread>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/detail/support/parallel.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::state_test {

using apps::Problem;

const Options small_leaves{.tolerance = 1e-2, .leaf_size = 12};

Problem cloud(const Setting& setting, std::size_t count) {
  apps::Random random(count);
  Problem problem;
  problem.sources = problem.targets = apps::log_normal_cloud(count, random, 1);
  if (setting.table->dl_source_dim() > 0) {
    problem.dl_sources = apps::uniform_cloud(count / 3, random);
  }
  return with_values(setting, problem);
}

TEST_CASE("A solver keeps nothing of its earlier points, nor of another solver", "[thinned]") {
  for (const Setting& setting : thinned(all_settings(1), 5, 1)) {
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    const Problem a = cloud(setting, 90);
    const Options low_order{.order = 3, .leaf_size = 12};
    const std::vector<double> alone = sum_of(setting, small_leaves, a);
    const std::vector<double> low_alone = sum_of(setting, low_order, a);

    const auto solver = runtime::make_solver(table, small_leaves, setting.boundary);
    const auto low = runtime::make_solver(table, low_order, setting.boundary);
    CHECK(apps::solve(*solver, table, a) == alone);
    CHECK(solver->statistics().m2l.pairs > 0);
    apps::solve(*solver, table, cloud(setting, 250));
    CHECK(apps::solve(*low, table, a) == low_alone);
    CHECK(apps::solve(*solver, table, a) == alone);
  }
}

TEST_CASE("An evaluation gives the same bits every time", "[thinned]") {
  for (const Setting& setting : thinned(all_settings(1), 5, 2)) {
    INFO(setting.name);
    const Problem problem = cloud(setting, 120);
    const auto solver =
        runtime::make_solver(*setting.table, {.order = 3, .leaf_size = 12}, setting.boundary);
    const std::vector<double> first = apps::solve(*solver, *setting.table, problem);
    std::vector<double> again(first.size(), 7.0);
    for (int i = 0; i < 20; ++i) {
      solver->evaluate(problem.values, problem.dl_values, again);
      REQUIRE(again == first);
    }
  }
}

#ifdef _OPENMP
TEST_CASE("Results agree to round-off between thread counts", "[thinned]") {
  const int usual = omp_get_max_threads();
  for (const Setting& setting : thinned(all_settings(1), 5, 3)) {
    INFO(setting.name);
    const Problem problem = cloud(setting, 150);
    omp_set_num_threads(1);
    const auto solver = runtime::make_solver(*setting.table, small_leaves, setting.boundary);
    const std::vector<double> one = apps::solve(*solver, *setting.table, problem);
    omp_set_num_threads(5);  // more than when the points were set
    std::vector<double> five(one.size());
    solver->evaluate(problem.values, problem.dl_values, five);
    CHECK(apps::worst_error(*setting.table, five, one) < 1e-13);
    CHECK(apps::worst_error(*setting.table, sum_of(setting, small_leaves, problem), one) < 1e-13);
  }
  omp_set_num_threads(usual);
}

TEST_CASE("Work that is divided for 64 threads gives the sum of one") {
  const int usual = omp_get_max_threads();
  const Setting setting{&runtime::find_table("Stokeslet"), {}, ""};
  const Problem problem = cloud(setting, 20000);
  const Options options{.order = 3, .leaf_size = 8};
  Statistics on_one;
  Statistics on_many;
  omp_set_num_threads(1);
  const std::vector<double> one = sum_of(setting, options, problem, &on_one);
  omp_set_num_threads(64);
  CHECK(apps::worst_error(*setting.table, sum_of(setting, options, problem, &on_many), one) <
        1e-13);
  omp_set_num_threads(usual);
  CHECK(on_many.m2l.pairs == on_one.m2l.pairs);
  CHECK(on_many.boxes > 8 * detail::tuning::sibling_groups_per_chunk(1, true));
}
#endif

TEST_CASE("Solvers work on separate threads, and within the caller's parallel region") {
  const std::vector<Setting> settings = all_settings(1);
  const auto sum = [&](std::size_t i) {
    const Setting& setting = settings[i * 7 % settings.size()];
    return sum_of(setting, {.order = 4 + static_cast<int>(i % 2), .leaf_size = 12},
                  cloud(setting, 150));
  };
  std::vector<std::vector<double>> threaded(8);
  std::vector<std::vector<double>> nested(8);
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < 8; ++i) threads.emplace_back([&, i] { threaded[i] = sum(i); });
  for (std::thread& thread : threads) thread.join();
  detail::parallel_for(8, [&](std::size_t i, std::size_t /*thread*/) { nested[i] = sum(i); });
  for (std::size_t i = 0; i < 8; ++i) {
    const runtime::TableInfo& table = *settings[i * 7 % settings.size()].table;
    const std::vector<double> expected = sum(i);
    CHECK(apps::worst_error(table, threaded[i], expected) < 1e-13);
    CHECK(apps::worst_error(table, nested[i], expected) < 1e-13);
  }
}

TEST_CASE("Options out of range are refused") {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  for (const Setting& setting : all_settings(1)) {
    INFO(setting.name);
    const auto make = [&](const Options& options) {
      return runtime::make_solver(*setting.table, options, setting.boundary);
    };
    for (const int order : {0, 1, 25, 1000}) {
      CHECK_THROWS_WITH(make({.order = order}), contains("the order is"));
    }
    for (const double tolerance : {0.0, 1e-20, 0.5, -1e-6, nan}) {
      CHECK_THROWS_WITH(make({.tolerance = tolerance}), contains("the tolerance is"));
    }
    CHECK_THROWS_WITH(make({.leaf_size = 0}), contains("the leaf size is 0"));
  }
}

TEST_CASE("Bad input is named, and changes nothing") {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const auto with = [](std::vector<double> numbers, std::size_t index, double value) {
    numbers[index] = value;
    return numbers;
  };
  for (const Setting& setting : all_settings(1)) {
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    const auto width = static_cast<std::size_t>(table.source_dim());
    const Problem p = cloud(setting, 60);
    const auto solver = runtime::make_solver(table, small_leaves, setting.boundary);
    std::vector<double> result(60 * static_cast<std::size_t>(table.target_dim()), 7.0);
    const auto evaluate = [&](runtime::Doubles values) {
      solver->evaluate(values, p.dl_values, result);
    };
    CHECK_THROWS_WITH(evaluate(p.values), contains("before set_points"));
    const std::vector<double> expected = apps::solve(*solver, table, p);

    for (const double bad : {nan, HUGE_VAL, -1e300}) {
      CHECK_THROWS_WITH(solver->set_points(with(p.sources, 16, bad), p.dl_sources, p.targets),
                        contains("point 5 of sources has y"));
      CHECK_THROWS_WITH(solver->set_points(p.sources, p.dl_sources, with(p.targets, 0, bad)),
                        contains("point 0 of targets has x"));
      CHECK_THROWS_WITH(evaluate(with(p.values, 9 * width, bad)), contains("point 9 of sources"));
    }
    CHECK_THROWS_WITH(
        solver->set_points(runtime::Doubles(p.sources).first(7), p.dl_sources, p.targets),
        contains("triples"));
    CHECK_THROWS_AS(evaluate(runtime::Doubles(p.values).subspan(width)), InputError);
    CHECK_THROWS_AS(solver->evaluate(p.values, runtime::Doubles(p.sources).first(7), result),
                    InputError);
    CHECK_THROWS_WITH(solver->evaluate(p.values, p.dl_values, std::span(result).subspan(1)),
                      contains("the result has room for"));
    if (table.length_index >= 0) {
      CHECK_THROWS_WITH(evaluate(with(p.values, 3 * width + table.length_index, -1e-3)),
                        contains("of point 3 of sources is -0.001"));
    }
    CHECK(result == std::vector<double>(result.size(), 7.0));
    evaluate(p.values);
    CHECK(result == expected);
  }
}

TEST_CASE("Progress only grows, and an exception from its callback cancels the evaluation") {
  const Setting setting = all_settings(1)[0];
  const Problem problem = cloud(setting, 2000);
  std::vector<double> fractions;
  double cancel_at = 2;
  Options options = small_leaves;
  options.progress = [&, caller = std::this_thread::get_id()](const Progress& progress) {
    if (progress.fraction >= cancel_at) throw std::logic_error("cancelled");
    fractions.push_back(std::this_thread::get_id() == caller ? progress.fraction : -1);
  };
  const auto solver = runtime::make_solver(*setting.table, options);
  const std::vector<double> expected = apps::solve(*solver, *setting.table, problem);
  CHECK(fractions.size() > 10);
  CHECK(std::ranges::is_sorted(fractions));
  CHECK(fractions.back() == 1);

  std::vector<double> result(expected.size(), 7.0);
  for (const double fraction : {0.05, 0.3, 0.6, 1.0}) {
    cancel_at = fraction;
    CHECK_THROWS_WITH(solver->evaluate(problem.values, problem.dl_values, result), "cancelled");
  }
  CHECK(result == std::vector<double>(result.size(), 7.0));
  cancel_at = 2;
  solver->evaluate(problem.values, problem.dl_values, result);
  CHECK(result == expected);
}

}  // namespace kafmm::testing::state_test
