// A calibrated operator checks one vector, and then stays one linear map.
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include "apps/support/errors.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::linear_operator_test {

using apps::Problem;
using Numbers = std::vector<double>;

constexpr double tolerance = 1e-3;
const Options small_leaves{.tolerance = tolerance, .leaf_size = 6};

/// x + y/3.
Numbers mixed(Numbers x, const Numbers& y) {
  for (std::size_t k = 0; k < x.size(); ++k) x[k] += y[k] / 3;
  return x;
}

void check_is_unchecked(const Statistics& statistics) {
  CHECK(statistics.m2l.pairs > 0);
  CHECK(statistics.estimated_errors.empty());
  CHECK(statistics.vanishes.empty());
  CHECK(!statistics.tolerance_met);
  CHECK(statistics.attempts == 1);
}

TEST_CASE("An operator keeps the tolerance, and in doubles is linear", "[thinned]") {
  for (const Setting& setting : thinned(all_settings(1), 5, 1)) {
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    apps::Random random(5);
    Problem a;
    a.sources = apps::uniform_cloud(80, random);
    a.targets = apps::uniform_cloud(20, random);
    if (table.dl_source_dim() > 0) a.dl_sources = apps::uniform_cloud(10, random);
    Problem b = a;
    apps::fill_values(table, a, random, {.neutral = setting.needs_neutrality()});
    apps::fill_values(table, b, random, {.neutral = setting.needs_neutrality()});
    Problem both = a;
    both.values = mixed(a.values, b.values);
    both.dl_values = mixed(a.dl_values, b.dl_values);
    for (std::size_t k = 0; k < a.values.size(); ++k) {  // No sum is linear in a width.
      if (static_cast<int>(k) % table.source_dim() != table.length_index) continue;
      both.values[k] = b.values[k] = a.values[k];
    }

    const auto solver = runtime::make_solver(table, small_leaves, setting.boundary);
    solver->set_points(a.sources, a.dl_sources, a.targets);
    const std::int64_t map = solver->calibrate(a.values, a.dl_values, Precision::doubles);
    CHECK(solver->statistics().tolerance_met);
    const auto apply = [&](const Problem& problem) {
      Numbers result(a.targets.size() / 3 * table.target_dim());
      solver->apply(map, problem.values, problem.dl_values, result);
      return result;
    };
    CHECK(apps::worst_error(table, apply(a), reference_sum(table, a, setting.boundary)) <=
          tolerance);
    CHECK(apps::worst_error(table, apply(both), mixed(apply(a), apply(b))) <= 1e-12);
    check_is_unchecked(solver->statistics());
  }
}

/// Forces on a cloud, and its flow at distant probes.
struct Swimmers {
  Numbers points, probes, forces, balanced;

  Swimmers() {
    apps::Random random(6);
    points = apps::uniform_cloud(300, random);
    probes = apps::uniform_cloud(40, random);
    for (double& x : probes) x += 2;
    forces = apps::random_values(runtime::find_table("Stokeslet"), 300, random);
    // Close pairs with opposite forces, whose flow cancels.
    balanced = forces;
    for (std::size_t k = 0; k < 450; ++k) {
      points[450 + k] = points[k] + 1e-4 * forces[k];
      balanced[450 + k] = -balanced[k];
    }
  }

  [[nodiscard]] double error(const Numbers& result, const Numbers& values) const {
    const Problem problem{points, {}, probes, values, {}};
    return relative_error(result, reference_sum(runtime::find_table("Stokeslet"), problem));
  }
};

TEST_CASE("An operator stays the same map beside checked sums and other operators") {
  const Swimmers s;
  Fmm<Stokeslet> fmm(small_leaves);
  fmm.set_points({.sources = s.points, .targets = s.probes});
  const Numbers checked = fmm.evaluate({.sources = s.forces});
  const LinearOperator<Stokeslet> plain = fmm.linear_operator({.sources = s.forces});
  const Numbers first = plain.evaluate({.sources = s.forces});
  const int order = fmm.statistics().order;
  CHECK(s.error(first, s.forces) <= tolerance);
  check_is_unchecked(fmm.statistics());

  const auto fine = fmm.linear_operator({.sources = s.balanced}, Precision::doubles);
  const Numbers cancelled = fine.evaluate({.sources = s.balanced});
  CHECK(s.error(cancelled, s.balanced) <= tolerance);
  CHECK(s.error(fmm.evaluate({.sources = s.balanced}), s.balanced) <= tolerance);
  CHECK(fmm.statistics().tolerance_met);

  CHECK(plain.evaluate({.sources = s.forces}) == first);
  const Numbers coarse = plain.evaluate({.sources = s.balanced});
  CHECK(fmm.statistics().order == order);
  CHECK(relative_error(plain.evaluate({.sources = mixed(s.forces, s.balanced)}),
                       mixed(first, coarse)) <= 1e-5);
  CHECK(fine.evaluate({.sources = s.balanced}) == cancelled);
  CHECK(fmm.evaluate({.sources = s.forces}) == checked);
}

TEST_CASE("An operator outlasts bad input and its solver, but not new points") {
  const Swimmers s;
  const Numbers zeros(s.forces.size());
  Numbers result(s.probes.size(), 7.0);
  Fmm<Stokeslet> fmm(small_leaves);
  CHECK_THROWS_WITH(fmm.linear_operator({.sources = s.forces}), contains("set_points"));
  fmm.set_points({.sources = s.points, .targets = s.probes});
  const auto map = fmm.linear_operator({.sources = s.forces});
  const Numbers before = map.evaluate({.sources = s.forces});

  const Numbers broken(s.forces.size(), NAN);
  CHECK_THROWS_WITH(fmm.linear_operator({.sources = zeros}), contains("is zero"));
  CHECK_THROWS_AS(fmm.linear_operator({.sources = broken}), InputError);
  CHECK_THROWS_AS(map.evaluate({.sources = broken}, result), InputError);
  CHECK_THROWS_AS(map.evaluate({.sources = s.probes}, result), InputError);
  CHECK_THROWS_AS(fmm.set_points({.sources = broken, .targets = s.probes}), InputError);
  CHECK(map.evaluate({.sources = zeros}) == Numbers(s.probes.size()));
  CHECK(map.evaluate({.sources = s.forces}) == before);

  fmm.set_points({.sources = s.points, .targets = s.probes});
  const auto later = fmm.linear_operator({.sources = s.forces});
  CHECK_THROWS_WITH(map.evaluate({.sources = s.forces}, result), contains("make a new one"));
  CHECK(result == Numbers(s.probes.size(), 7.0));
  fmm = Fmm<Stokeslet>(small_leaves);
  CHECK(later.evaluate({.sources = s.forces}) == before);
}

TEST_CASE("A mobility's operators are the pair-by-pair sum, until it has other spheres") {
  apps::Random random(7);
  const Spheres s = random_spheres(300, 0.01, 0.03, random);
  const Numbers& forces = s.forces;
  Numbers velocities(forces.size());
  SphereMobility mobility(1, small_leaves);
  CHECK_THROWS_WITH(mobility.linear_operator(forces), contains("set_spheres first"));
  mobility.set_spheres(s.positions, s.radii);
  const auto product = mobility.linear_operator(forces, kafmm::Precision::doubles);
  product.velocities(forces, velocities);
  CHECK(relative_error(velocities, direct_motions(s, false).velocities) <= tolerance);
  check_is_unchecked(mobility.statistics());

  const auto with_torques = mobility.linear_operator(forces, s.torques);
  const Motions exact = direct_motions(s, true);
  Numbers u(forces.size());
  Numbers w(forces.size());
  with_torques.motions(forces, s.torques, u, w);
  CHECK(relative_error(u, exact.velocities) <= tolerance);
  CHECK(relative_error(w, exact.angular_velocities) <= tolerance);

  CHECK_THROWS_WITH(mobility.linear_operator(Numbers(forces.size())), contains("is zero"));
  mobility.velocities(s.positions, u);
  CHECK(mobility.statistics().tolerance_met);
  product.velocities(s.positions, u);
  product.velocities(mixed(forces, s.positions), w);
  CHECK(relative_error(w, mixed(velocities, u)) <= 1e-13);

  mobility.set_spheres(s.positions, s.radii);
  CHECK_THROWS_WITH(product.velocities(forces, u), contains("make a new one"));
  CHECK_THROWS_WITH(with_torques.motions(forces, s.torques, u, w), contains("make a new one"));
}

TEST_CASE("The manual's operator gives Coulomb's law for another vector") {
  const Numbers points{0, 0, 0, 2, 0, 0};
  const Numbers typical{1, -3};
  const Numbers x{8 * std::numbers::pi, 0};
  Numbers y(8);
  Fmm<LapPGrad> fmm;
  fmm.set_points({.sources = points, .targets = points});
  const auto product = fmm.linear_operator({.sources = typical});
  product.evaluate({.sources = x}, y);
  CHECK(y[4] == Approx(1).epsilon(1e-14));
  CHECK(y[5] == Approx(-0.5).epsilon(1e-14));
}

}  // namespace kafmm::testing::linear_operator_test
