// Both forms of M2L against the dense sum between the same surfaces.
#include <cmath>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/detail/fmm/passes/m2l.hpp"
#include "kafmm/detail/fmm/passes/scheduling.hpp"
#include "kafmm/detail/inner_tables/substitutes.hpp"
#include "kafmm/detail/tree/build.hpp"
#include "kafmm/kernels/laplace.hpp"
#include "kafmm/kernels/pvel.hpp"
#include "kafmm/kernels/stokes.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::m2l_test {

using namespace detail;

/// In units of the box, as the passes keep it. `cells` is from the source to the target.
void add_dense(const Evaluation& run, BoxIndex source, const Point& cells, double* field) {
  const Surface& inner = run.plan.inner;
  run.plan.table.tree.m2l->add(
      {inner.positions(1).view(), {run.multipole(source), inner.stride()}, inner.size()},
      {inner.positions(1, times(cells, run.plan.grid.shape)).view(),
       {field, inner.stride()},
       inner.size()});
}

/// Finds the V list by its definition, from all pairs of boxes.
std::vector<double> dense_m2l(const Evaluation& run, const Box& target) {
  std::vector<double> field(run.plan.check_size());
  for (BoxIndex s = 0; s < run.tree.boxes.size(); ++s) {
    const Box& source = run.tree.boxes[s];
    if (source.level != target.level || !source.has_sources()) continue;
    Point cells{};
    bool parents_touch = true;
    bool touch = true;
    for (int a = 0; a < 3; ++a) {
      cells[a] = static_cast<double>(target.position[a] - source.position[a]);
      parents_touch =
          parents_touch && std::abs(target.position[a] / 2 - source.position[a] / 2) <= 1;
      touch = touch && std::abs(cells[a]) <= 1;
    }
    if (parents_touch && !touch) add_dense(run, s, cells, field.data());
  }
  return field;
}

/// Relative to the dense sum.
double error_of(const AnyTable& table, int order, const Point& period, const Forms& forms) {
  apps::Random random(5);
  const std::vector<double> sources = apps::log_normal_cloud(300, random, 1);
  const std::vector<double> targets = apps::uniform_cloud(60, random);
  const PointSets points{sources, {}, targets};
  const Plan plan(table, {.shape = box_shape(period), .order = order}, forms);
  const Domain domain{.edges = plan.grid.shape * 2.0};
  Layout layout(build_tree(domain, points, {.leaf_size = 3}), {});
  Workspace work;
  const std::unique_ptr<Schedule> schedule = schedule_sum(plan, table, layout);
  CHECK((dynamic_cast<const LowRankChunk*>(schedule->m2l[0].get()) != nullptr) ==
        (forms.low_rank_from == 0));
  SortedValues values;
  const Evaluation run{{layout, table, values, work}, *schedule};
  work.timers.open({});
  run.prepare();
  for (std::size_t i = 0; i < layout.multipole_count * plan.multipole_stride(); ++i) {
    work.multipoles.data()[i] = random.uniform(-1, 1);
  }
  m2l(run);

  double wrong = 0;
  double right = 0;
  for (BoxIndex t = 0; t < layout.tree.boxes.size(); ++t) {
    if (run.check(t) == nullptr) continue;
    const std::vector<double> expected = dense_m2l(run, layout.tree.boxes[t]);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      if (i % plan.inner.stride() >= plan.inner.size()) continue;
      wrong += std::pow(run.check(t)[i] - expected[i], 2);
      right += std::pow(expected[i], 2);
    }
  }
  CHECK(right > 0);
  return std::sqrt(wrong / right);
}

void compare(const AnyTable& table, int order, const Point& period, bool floats = false) {
  CAPTURE(table.tree.m2l->source_dim, order, period[0], floats);
  CHECK(error_of(table, order, period, {.m2l_in_floats = floats}) < (floats ? 1e-6 : 1e-14));
}

TEST_CASE("M2L by FFT equals the dense M2L") {
  for (const AnyTable& table : {compile_table(SimpleTable<kernels::Laplace>{}),
                                compile_table(SimpleTable<kernels::Stokes>{}),
                                compile_table(SimpleTable<kernels::StokesPVel>{})}) {
    for (const int order : {2, 3, 6, 9}) compare(table, order, {});
    compare(table, 7, {1, 1.3, 2.7});
    compare(table, 5, {1, 1.3, 2.7}, true);
  }
}

TEST_CASE("M2L of low rank is within its cut-off of the dense M2L") {
  // The last kernel has two parts that never meet, and more check components than sources.
  for (const AnyTable& table :
       {compile_table(SimpleTable<kernels::Laplace>{}),
        compile_table(SimpleTable<kernels::Stokes>{}), compile_table(substitute(PVel{}))}) {
    for (const auto& [order, period] :
         {std::pair{2, Point{}}, {4, Point{}}, {5, Point{1, 1.3, 2.7}}}) {
      CAPTURE(table.tree.m2l->source_dim, order);
      const Discretization grid{.shape = box_shape(period), .order = order};
      const double cutoff = tuning::low_rank_cutoff(order, smallest(grid.shape),
                                                    largest(grid.inner(table.tree).edges));
      CHECK(error_of(table, order, period, {.m2l_in_floats = true, .low_rank_from = 0}) <
            3 * cutoff);
    }
  }
  const AnyTable laplace = compile_table(SimpleTable<kernels::Laplace>{});
  CHECK(error_of(laplace, 7, {}, {.m2l_in_floats = true, .low_rank_from = 0}) < 3e-6);
}

}  // namespace kafmm::testing::m2l_test
