// Ewald's method over the ranks, each of which has one slab of the cell.

#include <cmath>
#include <numeric>
#include <vector>

#include "apps/support/errors.hpp"
#include "bindings/runtime/mpi.hpp"
#include "tests/mpi/world.hpp"
#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/skewed_cells.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::mpi_cell_test {

using Numbers = std::vector<double>;

Numbers shared_sum(const Setting& setting, double tolerance, const apps::Problem& problem,
                   const Dealer& dealer) {
  const Share share(*setting.table, problem, dealer);
  const auto solver =
      runtime::make_solver(MPI_COMM_WORLD, *setting.table, {tolerance}, setting.boundary);
  const Numbers result = share.joined(apps::solve(*solver, *setting.table, share.problem));
  CHECK(solver->statistics().method == Method::ewald);
  CHECK(solver->statistics().tolerance_met);
  return result;
}

TEST_CASE("Skewed cells match their stored sums over the ranks") {
  for (const ReferenceCase& stored : thinned(cell_cases(), 5)) {
    CAPTURE(stored.name);
    const Numbers result =
        shared_sum({stored.table, stored.boundary, ""}, 1e-6, stored.problem, in_turn);
    CHECK(apps::worst_error(*stored.table, result, stored.expected) <= 1e-6);
  }
}

TEST_CASE("Slabs far thicker than the cutoff give the serial sum, wherever the points begin") {
  const Dealer by_set = [](std::size_t set, std::size_t /*point*/) { return set; };
  for (const auto& [name, dealer] :
       {std::pair("LapPGrad", Dealer(in_turn)), {"Stokeslet", by_set}, {"StokesRegVel", in_turn}}) {
    CAPTURE(name);
    const Setting setting{&runtime::find_table(name), SkewedCell({1, 1, 1}, 3).boundary(), ""};
    const apps::Problem problem = cloud_for(setting, 8000, 0.1);
    const Numbers exact = sum_of(setting, {1e-6}, problem);
    CHECK(apps::worst_error(*setting.table, shared_sum(setting, 1e-3, problem, dealer), exact) <=
          1e-3);
  }
}

TEST_CASE("Spheres over the ranks have the serial motions, and noise with their covariance") {
  apps::Random random(1);
  const Spheres all = random_spheres(12, 0.08, 0.2, random);
  const runtime::Boundary boundary = SkewedCell({3, 1, 1}, 1).boundary();
  const std::size_t first = 12 * rank_in() / size_of();
  const std::size_t count = 12 * (rank_in() + 1) / size_of() - first;
  const auto own = [&](const Numbers& rows) {
    return runtime::Doubles(rows).subspan(first * rows.size() / 12, count * rows.size() / 12);
  };
  Numbers positions = all.positions;
  for (std::size_t i = 0; i < 12; ++i) positions[3 * i] *= 3;
  const auto serial = runtime::make_mobility(1, {1e-6}, boundary);
  const auto shared = runtime::make_mobility(MPI_COMM_WORLD, 1, {1e-2}, boundary);
  serial->set_spheres(positions, all.radii);
  shared->set_spheres(own(positions), own(all.radii));

  Motions exact{all.forces, all.forces};
  serial->motions(all.forces, all.torques, exact.velocities, exact.angular_velocities);
  Numbers u(36);
  Numbers w(36);
  const std::span own_u = std::span(u).subspan(3 * first, 3 * count);
  shared->motions(own(all.forces), own(all.torques), own_u,
                  std::span(w).subspan(3 * first, 3 * count));
  CHECK(relative_error(summed(u), exact.velocities) <= 1e-2);
  CHECK(relative_error(summed(w), exact.angular_velocities) <= 1e-2);

  // The work of any forces on the noise has the variance f·M f.
  const int draws = size_of() <= 2 ? 400 : 20;
  serial->velocities(all.forces, exact.velocities);
  const Numbers none(3 * count);
  Numbers works(draws);
  for (int seed = 0; seed < draws; ++seed) {
    shared->langevin(std::array{runtime::Doubles(none)}, 0.5, 1, seed, std::array{own_u});
    works[seed] = std::inner_product(u.begin(), u.end(), all.forces.begin(), 0.0);
  }
  works = summed(works);
  const double variance =
      std::inner_product(works.begin(), works.end(), works.begin(), 0.0) / draws;
  const double expected =
      std::inner_product(all.forces.begin(), all.forces.end(), exact.velocities.begin(), 0.0);
  CHECK(std::abs(variance / expected - 1) <= 4 * std::sqrt(2.0 / draws));
}

TEST_CASE("A cell that is bad or different on one rank is refused on all") {
  const runtime::Cell good{1, 0, 0, 0.3, 1, 0, 0, 0, 1};
  const auto solver =
      runtime::make_solver(MPI_COMM_WORLD, runtime::find_table("LapPGrad"), {1e-3}, {.cell = good});
  runtime::Cell cell = good;
  if (is_last()) cell[4] = 0;
  CHECK_THROWS_WITH(solver->set_cell(cell), contains("the cell is flat"));
  if (size_of() == 1) return;
  cell = good;
  if (is_last()) cell[3] = -0.3;
  CHECK_THROWS_WITH(solver->set_cell(cell), contains("the cell differs between the ranks"));
}

}  // namespace kafmm::testing::mpi_cell_test
