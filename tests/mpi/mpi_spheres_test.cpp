// Spheres spread over the ranks move as they do on one process.

#include <numeric>
#include <utility>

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

TEST_CASE("Torques, noise and drift at a wall are the serial ones, also after errors on one rank") {
  const Owner mixed = [](std::size_t i) { return i; };
  const Owner on_one = [](std::size_t /*i*/) { return std::size_t{1}; };
  apps::Random random(2);
  Spheres s = random_spheres(60, 0.02, 0.04, random);
  s.add(s.center(0), s.radii[0], random);
  s.add({0.5, 0.5, 0.01}, 0.03, random);  // Only its rank has probes.
  Options options = coarse;
  options.tolerance = 1e-2;
  options.wall_overlap = WallOverlap::damp;
  for (const auto& [boundary, owner] : {std::pair(runtime::Boundary{{}, 0.0}, on_one),
                                        std::pair(runtime::Boundary{{1, 1, 0}, 0.0}, mixed)}) {
    CAPTURE(boundary.period);
    // The velocities and the angular velocities of each call.
    const auto results_of = [](runtime::AnyMobility& mobility, const Numbers& f, const Numbers& t) {
      std::vector<Numbers> all(6, Numbers(f.size()));
      mobility.motions(f, t, all[0], all[1]);
      mobility.drift_motions(2, all[2], all[3]);
      mobility.brownian_motions(f, t, all[4], all[5]);
      return all;
    };
    const auto serial = runtime::make_mobility(2, options, boundary);
    serial->set_spheres(s.positions, s.radii);
    const std::vector<Numbers> expected = results_of(*serial, s.forces, s.torques);
    const auto shared = runtime::make_mobility(MPI_COMM_WORLD, 2, options, boundary);
    shared->set_spheres(own(s.positions, 3, owner), own(s.radii, 1, owner));

    const Numbers f = own(s.forces, 3, owner);
    const bool guilty = rank_in() == 1 % size_of();
    Numbers bad = f;
    Numbers result(f.size(), 7.0);
    if (guilty) bad[4] = NAN;
    CHECK_THROWS_WITH(shared->brownian_velocities(bad, result), contains("value of sphere 1"));
    if (guilty) bad.resize(3);
    CHECK_THROWS_WITH(shared->brownian_velocities(bad, result), contains("are 3 numbers"));
    CHECK_THROWS_WITH(shared->drift_velocities(guilty ? -1 : 1, result), contains("is -1"));
    if (size_of() > 1) {
      CHECK_THROWS_WITH(shared->drift_velocities(rank_in(), result), contains("differs"));
    }
    CHECK(result == Numbers(f.size(), 7.0));

    const std::vector<Numbers> results = results_of(*shared, f, own(s.torques, 3, owner));
    for (std::size_t k = 0; k < results.size(); ++k) {
      CAPTURE(k);
      CHECK(shared_error(results[k], own(expected[k], 3, owner)) < rounding);
    }
    CHECK(shared->statistics().products == serial->statistics().products);
    CHECK(summed({shared->statistics().m2l.pairs})[0] > 0);
  }
}

double shared_inner(const Numbers& a, const Numbers& b) {
  return summed({std::inner_product(a.begin(), a.end(), b.begin(), 0.0)})[0];
}

/// uᵀ M⁻¹ u, by conjugate gradients. It rises with each step, until it is good to about 1e-6.
double dissipation(runtime::AnyMobility& mobility, const Numbers& u) {
  Numbers residual = u;
  Numbers direction = u;
  Numbers product(u.size());
  double total = 0;
  for (double squares = shared_inner(u, u), last = 1; last > 1e-7 * total;) {
    mobility.velocities(direction, product);
    const double step = squares / shared_inner(direction, product);
    total += last = step * squares;
    for (std::size_t k = 0; k < u.size(); ++k) residual[k] -= step * product[k];
    const double before = std::exchange(squares, shared_inner(residual, residual));
    for (std::size_t k = 0; k < u.size(); ++k) {
      direction[k] = residual[k] + squares / before * direction[k];
    }
  }
  return total;
}

// The preconditioner, and so B, depends on the ranks. For any B, u = B w has uᵀ M⁻¹ u = wᵀ w.
TEST_CASE("The preconditioned root over the ranks is a root of the mobility") {
  const Owner mixed = [](std::size_t i) { return i; };
  const Owner on_one = [](std::size_t /*i*/) { return std::size_t{1}; };
  apps::Random random(3);
  const Spheres s = random_spheres(200, 0.03, 0.06, random);
  const auto mobility = runtime::make_mobility(MPI_COMM_WORLD, 2, {.tolerance = 1e-3}, {.wall = 0});
  for (const Owner& owner : {mixed, on_one}) {
    const Numbers noise = own(s.forces, 3, owner);
    Numbers u(noise.size());
    mobility->set_spheres(own(s.positions, 3, owner), own(s.radii, 1, owner));
    mobility->brownian_velocities(noise, u);
    CHECK(mobility->statistics().tolerance_met);
    CHECK(mobility->statistics().products < 20);
    CHECK(dissipation(*mobility, u) == Approx(shared_inner(noise, noise)).epsilon(1e-4));
  }
}

}  // namespace kafmm::testing::mpi_spheres_test
