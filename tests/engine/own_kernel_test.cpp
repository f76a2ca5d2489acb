// The examples' tables, against sums written out here.
#include <cmath>
#include <numbers>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "examples/rotlet.hpp"
#include "examples/yukawa.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::own_kernel_test {

using Numbers = std::vector<double>;

struct Charges {
  Numbers sources, targets, values;

  /// In a cube of this edge. If `gap` > 0, the sources and the targets lie at its two ends, that
  /// share of the edge apart.
  Charges(std::size_t count, double edge, double gap = 0) {
    apps::Random random(7);
    sources = targets = apps::uniform_cloud(count, random, edge);
    for (std::size_t i = 0; i < count; ++i) values.push_back(random.uniform(-1, 1));
    if (gap == 0) return;
    targets = apps::uniform_cloud(count, random, edge);
    for (std::size_t i = 0; i < 3 * count; i += 3) {
      sources[i] *= (1 - gap) / 2;
      targets[i] = edge - targets[i] * (1 - gap) / 2;
    }
  }

  Numbers sum(Fmm<YukawaTable>& fmm) const {
    fmm.set_points({.sources = sources, .targets = targets});
    return fmm.evaluate({.sources = values});
  }

  /// Over every `step`-th target.
  [[nodiscard]] double error(const Numbers& result, double kappa, std::size_t step = 1) const {
    double wrong = 0;
    double right = 0;
    for (std::size_t i = 0; i < result.size(); i += step) {
      double phi = 0;
      for (std::size_t j = 0; j < values.size(); ++j) {
        double r = 0;
        for (std::size_t a = 0; a < 3; ++a) {
          r += std::pow(targets[3 * i + a] - sources[3 * j + a], 2);
        }
        r = std::sqrt(r);
        if (r > 0) phi += values[j] * std::exp(-kappa * r) / (4 * std::numbers::pi * r);
      }
      wrong = std::hypot(wrong, result[i] - phi);
      right = std::hypot(right, phi);
    }
    return wrong / right;
  }
};

TEST_CASE("Yukawa meets the tolerance from weak to strong screening", "[thinned]") {
  const double tolerance = GENERATE(from_range(thinned(std::vector{1e-3, 1e-6, 1e-9}, 3)));
  const double kappa = GENERATE(0.1, 3.0, 20.0, 100.0);
  CAPTURE(tolerance, kappa);
  Fmm<YukawaTable> fmm({.tolerance = tolerance, .leaf_size = 20}, YukawaTable::with(kappa));

  const Charges mingled(2000, 1);
  CHECK(mingled.error(mingled.sum(fmm), kappa) <= tolerance);
  CHECK(fmm.statistics().depth >= 3);
  CHECK(fmm.statistics().attempts <= 2);

  const Charges apart(2000, 1, 0.4);
  CHECK(apart.error(apart.sum(fmm), kappa) <= tolerance);
  if (kappa < 1) CHECK(fmm.statistics().depth >= 3);
}

TEST_CASE("Yukawa does not depend on the unit of length", "[thinned]") {
  const double screening = GENERATE(from_range(thinned(std::vector{1.0, 100.0}, 2)));
  Fmm<YukawaTable> unit({.leaf_size = 20}, YukawaTable::with(screening));
  Charges(2000, 1).sum(unit);
  const int order = unit.statistics().order;
  for (const double edge : {1e-9, 1e9}) {
    CAPTURE(screening, edge);
    Fmm<YukawaTable> fmm({.leaf_size = 20}, YukawaTable::with(screening / edge));
    const Charges charges(2000, edge);
    CHECK(charges.error(charges.sum(fmm), screening / edge) <= 1e-6);
    CHECK(fmm.statistics().order == order);
    CHECK(fmm.statistics().depth >= 3);
  }
}

TEST_CASE("Boxes in which the kernel underflows do no harm") {
  const double kappa = GENERATE(600.0, 1400.0, 3000.0, 2e4);
  CAPTURE(kappa);
  Fmm<YukawaTable> fmm({.leaf_size = 20}, YukawaTable::with(kappa));
  const Charges charges(2000, 1);
  CHECK(charges.error(charges.sum(fmm), kappa) <= 1e-6);
  CHECK(fmm.statistics().depth >= 3);
}

TEST_CASE("A screened sum that misses is repeated at a higher order, or directly", "[thinned]") {
  const Charges many(10000, 1, 0.3);
  Fmm<YukawaTable> fmm({.tolerance = 1e-4, .leaf_size = 100}, YukawaTable::with(20.0));
  const int order = fmm.statistics().order;
  const Numbers result = many.sum(fmm);
  CHECK(many.error(result, 20, 10) <= 1e-4);
  CHECK(fmm.statistics().order > order);
  CHECK(fmm.statistics().depth >= 2);
  CHECK(fmm.evaluate({.sources = many.values}) == result);

  Fmm<YukawaTable> fixed({.order = order, .leaf_size = 100}, YukawaTable::with(20.0));
  CHECK(many.error(many.sum(fixed), 20, 10) > 1e-4);

  if (!is_sweep()) return;  // Each level needs the operators of several orders.
  const Charges few(500, 1, 0.5);
  Fmm<YukawaTable> steep({.leaf_size = 10}, YukawaTable::with(1000.0));
  CHECK(few.error(few.sum(steep), 1000) <= 1e-6);
  // The check has mended the few targets that hold this field, which an operator may not do.
  const auto fixed_map = steep.linear_operator({.sources = few.values});
  CHECK(steep.statistics().depth == 0);
  CHECK(few.error(fixed_map.evaluate({.sources = few.values}), 1000) <= 1e-6);
}

TEST_CASE("Solvers with different parameters live side by side") {
  const Charges charges(2000, 1);
  Fmm<YukawaTable> first({.leaf_size = 20}, YukawaTable::with(2.0));
  const Numbers alone = charges.sum(first);
  Fmm<YukawaTable> second({.leaf_size = 20}, YukawaTable::with(2.01));
  CHECK(charges.error(charges.sum(second), 2.01) <= 1e-6);
  CHECK(second.statistics().depth >= 3);
  CHECK(charges.sum(first) == alone);
}

TEST_CASE("Yukawa meets the tolerance across gaps of any width", "[.sweep]") {
  // Each screening has operators of its own at each level, so the step between the cases
  // that the sweep takes grows with the digits.
  const auto [tolerance, step] = GENERATE(
      table<double, std::size_t>({{1e-2, 1}, {1e-4, 1}, {1e-7, 3}, {1e-10, 13}, {1e-12, 28}}));
  for (std::size_t k = 0; const double kappa : {0.1, 1.0, 5.0, 10.0, 20.0, 40.0, 100.0}) {
    for (const double gap : {0.0, 0.05, 0.26, 0.6}) {
      if (!in_sample(k++, step)) continue;
      CAPTURE(tolerance, kappa, gap);
      Fmm<YukawaTable> fmm({.tolerance = tolerance, .leaf_size = 30}, YukawaTable::with(kappa));
      const Charges charges(3000, 1, gap);
      CHECK(charges.error(charges.sum(fmm), kappa) <= tolerance);
    }
  }
}

TEST_CASE("Rotlets are the flow of torques without width, in open space and in periodic cells",
          "[thinned]") {
  const Periods period =
      GENERATE(from_range(thinned(std::vector<Periods>{{}, {1, 0, 0}, {1, 1, 0}, {1, 1, 1}}, 3)));
  CAPTURE(period);
  apps::Random random(3);
  apps::Problem problem;
  problem.sources = apps::uniform_cloud(1000, random);
  problem.targets = apps::uniform_cloud(1000, random);
  Numbers torques;
  for (std::size_t i = 0; i < 1000; ++i) {
    const Numbers t{random.uniform(), random.uniform(-1, 1), random.uniform(-1, 1)};
    torques.insert(torques.end(), t.begin(), t.end());
    problem.values.insert(problem.values.end(), {0, 0, 0, t[0], t[1], t[2], 0});
  }
  const auto sum = [&](auto fmm) {
    fmm.set_points({.sources = problem.sources, .targets = problem.targets});
    Numbers u = fmm.evaluate({.sources = torques});
    CHECK(fmm.statistics().m2l.pairs > 0);
    return u;
  };
  const Options options{.leaf_size = 20};
  const Numbers u = period == Periods{} ? sum(Fmm<RotletTable>(options))
                                        : sum(Periodic<Fmm<RotletTable>>(period, options));

  const Numbers both = reference_sum(runtime::find_table("StokesRegVelOmega"),
                                     apps::with_first_targets(problem, 8), {period});
  Numbers expected;
  for (std::size_t k = 0; k < both.size(); ++k) {
    if (k % 6 < 3) expected.push_back(both[k]);
  }
  CHECK(apps::worst_error(runtime::find_table("Stokeslet"), u, expected) <= 1e-6);
}

}  // namespace kafmm::testing::own_kernel_test
