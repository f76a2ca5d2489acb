#include <cmath>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::solvers_test {

using namespace kafmm::apps;
using Numbers = std::vector<double>;

constexpr std::size_t count = 20000;

/// The share of every `stride`-th number, from `first` on, that is below `bound`.
double share_below(const Numbers& numbers, double bound, std::size_t first = 0,
                   std::size_t stride = 1) {
  double below = 0;
  for (std::size_t i = first; i < numbers.size(); i += stride) below += numbers[i] < bound;
  return below * stride / numbers.size();
}

Approx about(double share) { return Approx(share).margin(0.015); }

TEST_CASE("A table is found in any letter case") {
  CHECK(tables().size() == 11);
  CHECK(find_table("pvelGRAD").name == "PVelGrad");
  CHECK_THROWS_WITH(find_table("Stokes"), contains("'Stokes'") && contains("Traction"));
}

TEST_CASE("A seed gives the numbers that the C++ standard fixes") {
  Random random(5489);
  for (int i = 1; i < 10000; ++i) random.uniform();
  CHECK(random.uniform() == (9981545732273789042ULL >> 11) * 0x1p-53);
}

TEST_CASE("The clouds have their distributions") {
  Random random(1);
  const Numbers uniform = uniform_cloud(count, random, 4);
  CHECK(uniform.size() == 3 * count);
  CHECK(share_below(uniform, 0) == 0);
  CHECK(share_below(uniform, 1) == about(0.25));
  CHECK(share_below(uniform, 4) == 1);

  // P(frac u < x) is the sum over whole k of P(k ≤ u < k + x).
  const Numbers clustered = log_normal_cloud(count, random);
  const auto cdf = [](double u) { return u > 0 ? std::erfc(-(std::log(u) + 1) * M_SQRT2) / 2 : 0; };
  for (const double x : {0.1, 0.25, 0.5, 0.75}) {
    double expected = 0;
    for (int k = 0; k < 5; ++k) expected += cdf(k + x) - cdf(k);
    CHECK(share_below(clustered, 32 * x) == about(expected));
  }
  CHECK(share_below(clustered, 32) == 1);

  const Numbers sphere = sphere_cloud(count, random, 4);
  double worst = 0;
  for (std::size_t i = 0; i < sphere.size(); i += 3) {
    const double radius = std::hypot(sphere[i] - 2, sphere[i + 1] - 2, sphere[i + 2] - 2);
    worst = std::max(worst, std::abs(radius - 2));
  }
  CHECK(worst < 1e-14);
  for (int axis = 0; axis < 3; ++axis) CHECK(share_below(sphere, 1, axis, 3) == about(0.25));
}

TEST_CASE("Random values follow their options") {
  Random random(2);
  const TableInfo& rpy = find_table("RPY");
  const Numbers values = random_values(rpy, count, random, {.max_length = 0.1, .neutral = true});
  CHECK(share_below(values, -0.5, 0, 4) == about(0.25));
  CHECK(share_below(values, 0, 3, 4) == 0);
  CHECK(share_below(values, 0.05, 3, 4) == about(0.5));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double net = 0;
    for (std::size_t i = axis; i < values.size(); i += 4) net += values[i];
    CHECK(std::abs(net) < 1e-11);
  }

  Problem problem;
  problem.sources.resize(30);
  problem.dl_sources.resize(60);
  fill_values(find_table("PVel"), problem, random, {.one_sign = true});
  CHECK(problem.values.size() == 40);
  CHECK(problem.dl_values.size() == 180);
  CHECK(share_below(problem.values, 0) + share_below(problem.dl_values, 0) == 0);
}

TEST_CASE("Errors are relative, by group, over the reference's targets") {
  const TableInfo& table = find_table("LapPGrad");
  const Numbers reference{3, 0, 0, 2, 4, 0, 0, 0};
  const Numbers result{3, 0, 0, 2, 5, 1, 0, 0, 9, 9, 9, 9};
  CHECK_THAT(group_errors(table, result, reference), Catch::Matchers::Approx(Numbers{0.2, 0.5}));
  CHECK(worst_error(table, result, reference) == 0.5);
  CHECK(std::isnan(worst_error(table, Numbers{NAN, 0, 0, 1}, Numbers{1, 0, 0, 2})));
  CHECK(group_errors(table, Numbers{0, 1, 0, 0}, Numbers(4)) == Numbers{0, INFINITY});
  CHECK_THROWS_AS(group_errors(table, reference, result), kafmm::InputError);
  CHECK_THROWS_AS(group_errors(table, result, {}), kafmm::InputError);
}

}  // namespace kafmm::testing::solvers_test
