// Tables of this file's own, on each built-in tree kernel, are periodic with no further code.
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::own_table_test {

/// A dipole given as a density and a normal, so it is not linear in its values.
template <Kernel Dipole>
struct Layer {
  static constexpr int source_dim = 4, target_dim = Dipole::target_dim;
  static constexpr double scale = Dipole::scale;

  template <Real T>
  Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 4>& s) const {
    return Dipole{}(r, slice<1, 3>(s) * s[0]);
  }
};

constexpr std::array<Periods, 3> cells{{{0, 1, 0}, {1, 0, 2}, {1, 2, 1}}};

template <Table T>
void check(const Setting& setting, const apps::Problem& problem,
           const std::vector<double>& values) {
  Periodic<Fmm<T>> fmm(setting.boundary.period, {.tolerance = 1e-6, .leaf_size = 10});
  fmm.set_points({.sources = problem.targets, .targets = problem.targets});
  CHECK(apps::worst_error(*setting.table, fmm.evaluate({.sources = values}),
                          reference_sum(*setting.table, problem, setting.boundary)) <= 1e-6);
}

TEST_CASE("A table on the Laplace kernel") {
  apps::Random random(1);
  for (const Periods& cell : cells) {
    apps::Problem problem;
    problem.dl_sources = problem.targets = apps::uniform_cloud(60, random);
    std::vector<double> values;
    for (int i = 0; i < 240; ++i) {
      values.push_back(random.uniform(-1, 1));
      if (i % 4 > 0) problem.dl_values.push_back(values[i] * values[i - i % 4]);
    }
    check<SimpleTable<kernels::Laplace, Layer<kernels::LaplaceDipole>, kernels::LaplaceGrad,
                      Layer<kernels::LaplaceDipoleGrad>>>(
        {&runtime::find_table("LapPGrad"), {cell}, {}}, problem, values);
  }
}

TEST_CASE("Tables on the two Stokes kernels") {
  apps::Random random(2);
  for (const Periods& cell : cells) {
    const std::vector<double> x = apps::uniform_cloud(60, random);
    const Setting pvel{&runtime::find_table("PVel"), {cell}, {}};
    const apps::Problem with_sinks = with_values(pvel, {x, {}, x, {}, {}});
    check<SimpleTable<kernels::StokesPVel>>(pvel, with_sinks, with_sinks.values);

    struct Spheres : RPY {};  // not RPY itself, so it runs on the Stokeslet as printed
    const Setting rpy{&runtime::find_table("RPY"), {cell}, {}};
    const apps::Problem with_radii = with_values(rpy, {x, {}, x, {}, {}}, 0.02);
    check<Spheres>(rpy, with_radii, with_radii.values);
  }
}

}  // namespace kafmm::testing::own_table_test
