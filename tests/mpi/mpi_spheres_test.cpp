// Spheres spread over the ranks move as they do on one process.

#include "apps/support/problem.hpp"
#include "kafmm/mpi.hpp"
#include "tests/mpi/world.hpp"
#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::mpi_spheres_test {

using Numbers = std::vector<double>;
using Owner = std::function<std::size_t(std::size_t sphere)>;

/// This rank's rows, of `width` numbers each.
Numbers own(const Numbers& rows, std::size_t width, const Owner& owner) {
  Numbers share;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (static_cast<int>(owner(k / width) % size_of()) == rank_in()) share.push_back(rows[k]);
  }
  return share;
}

/// The relative error over all ranks.
double shared_error(const Numbers& result, const Numbers& expected) {
  Numbers squares(2);
  for (std::size_t k = 0; k < expected.size(); ++k) {
    squares[0] += std::pow(result[k] - expected[k], 2);
    squares[1] += expected[k] * expected[k];
  }
  squares = summed(squares);
  return std::sqrt(squares[0] / squares[1]);
}

/// Two size classes, with twins and a sphere that overlaps its own images.
Spheres mixed_spheres(std::size_t count) {
  apps::Random random(1);
  Spheres spheres = random_spheres(count, 0.02, 0.06, random);
  spheres.add(spheres.center(0), spheres.radii[0], random);
  spheres.add({0.9, 0.1, 0.6}, 0.6, random);
  spheres.remove_net_force();
  return spheres;
}

TEST_CASE("Spheres on any ranks have the serial velocities, under every boundary") {
  const Owner mixed = [](std::size_t i) { return i; };
  const Owner on_one = [](std::size_t /*i*/) { return std::size_t{1}; };
  for (const runtime::Boundary& boundary :
       std::vector<runtime::Boundary>{{}, {{1, 1, 1}}, {{1, 0, 1}}, {{}, 0.0}, {{1, 1, 0}, 0.0}}) {
    const auto serial = runtime::make_mobility(2, coarse, boundary);
    const auto shared = runtime::make_mobility(MPI_COMM_WORLD, 2, coarse, boundary);
    for (const auto& [count, owner] :
         {std::pair(300, mixed), std::pair(300, on_one), std::pair(1, mixed)}) {
      CAPTURE(boundary.period, boundary.wall.has_value(), count);
      const Spheres s = mixed_spheres(count);
      Numbers expected(s.forces.size());
      serial->set_spheres(s.positions, s.radii);
      serial->velocities(s.forces, expected);
      Numbers result = own(s.forces, 3, owner);
      shared->set_spheres(own(s.positions, 3, owner), own(s.radii, 1, owner));
      shared->velocities(result, result);
      CHECK(shared_error(result, own(expected, 3, owner)) < rounding);
    }
  }
}

TEST_CASE("Torques over the ranks agree with the pair-by-pair sum, also after an error on one") {
  const Owner owner = [](std::size_t i) { return i / 7; };
  const Spheres s = mixed_spheres(600);
  SphereMobility<mpi::Fmm<RPY>> mobility(1, MPI_COMM_WORLD, {.tolerance = 1e-3, .leaf_size = 8});
  const Numbers positions = own(s.positions, 3, owner);
  Numbers radii = own(s.radii, 1, owner);
  mobility.set_spheres(positions, radii);
  if (is_last()) radii[2] = -1;
  CHECK_THROWS_WITH(mobility.set_spheres(positions, radii), contains("sphere 2 has the radius -1"));
  Numbers bad = own(s.forces, 3, owner);
  if (is_last()) bad[3] = NAN;
  CHECK_THROWS_WITH(mobility.velocities(bad), contains("force of sphere 1"));

  const Motions motions = mobility.motions(own(s.forces, 3, owner), own(s.torques, 3, owner));
  const Motions exact = direct_motions(s, true);
  CHECK(shared_error(motions.velocities, own(exact.velocities, 3, owner)) < 1e-3);
  CHECK(shared_error(motions.angular_velocities, own(exact.angular_velocities, 3, owner)) < 1e-3);
  CHECK(summed({mobility.statistics().m2l.pairs})[0] > 0);
}

}  // namespace kafmm::testing::mpi_spheres_test
