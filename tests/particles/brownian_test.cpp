// Lanczos's square root on matrices whose root is known, and thermal motion from C++. Dense
// mobilities are checked in tests/bindings/python/test_spheres.py.
#include <numbers>

#include "kafmm/detail/suspension/brownian/coarse_to_fine.hpp"
#include "kafmm/detail/suspension/brownian/square_root.hpp"
#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::brownian_test {

using Numbers = std::vector<double>;
constexpr double pi = std::numbers::pi;

/// A diagonal matrix, and the error of its root times a vector of ones.
struct Spectrum {
  Numbers values;
  std::size_t products = 0;
  double noise = 0;  // the relative error of a product without slack

  double root_error(double tolerance, const detail::LanczosLimits& limits = {}) {
    products = 0;
    const auto product = [&](detail::Doubles x, std::span<double> y, double slack) {
      apps::Random random(++products);
      for (std::size_t i = 0; i < x.size(); ++i) {
        y[i] = values[i] * x[i] * (noise > 0 ? 1 + noise * slack * random.normal() : 1);
      }
    };
    Numbers x(values.size(), 1);
    detail::apply_square_root(product, x, tolerance, limits, detail::ProcessGroup());
    Numbers exact;
    for (const double value : values) exact.push_back(std::sqrt(value));
    return relative_error(x, exact);
  }
};

/// Eigenvalues (k/n)^power, for k below n.
Spectrum power_law(double power, std::size_t count = 3001) {
  Spectrum spectrum;
  for (std::size_t k = 0; k < count; ++k) {
    spectrum.values.push_back(std::pow(static_cast<double>(k) / static_cast<double>(count), power));
  }
  return spectrum;
}

TEST_CASE("The estimate of the root's error holds for singular and for wide spectra") {
  // The mobility stops at half of its tolerance.
  for (const double tolerance : {1e-2, 1e-3, 1e-4}) {
    for (const double power : {0.1, 0.33, 1.0, 2.0}) {
      CAPTURE(tolerance, power);
      Spectrum spectrum = power_law(power);
      CHECK(spectrum.root_error(tolerance / 2) < tolerance);
      std::fill_n(spectrum.values.begin(), 300, 0);
      CHECK(spectrum.root_error(tolerance / 2) < tolerance);
      for (int k = 1; k < 30; ++k) spectrum.values[3001 - k] = 1e3 / (k * k);
      CHECK(spectrum.root_error(tolerance / 2) < tolerance);
    }
  }
}

TEST_CASE("The root keeps its tolerance if each product uses up its slack") {
  for (const double tolerance : {1e-3, 1e-6}) {
    for (const double power : {0.1, 0.33, 0.6}) {
      CAPTURE(tolerance, power);
      Spectrum spectrum = power_law(power);
      spectrum.values[0] = 10;
      spectrum.noise = 0.7 * tolerance;  // the most that a checked sum has
      CHECK(spectrum.root_error(tolerance / 2) < tolerance);
    }
  }
}

TEST_CASE("The earlier neighbours are the nearest, also across periodic faces") {
  apps::Random random(1);
  for (const std::size_t count : {1, 9, 257, 700}) {
    std::vector<detail::Site> sites;
    for (std::uint32_t i = 0; i < count; ++i) {
      sites.push_back({{random.uniform(), random.uniform(), 3 * random.uniform()}, 1, i});
    }
    const detail::CoarseToFine sequence(sites, {1, 0, 3});
    std::vector<std::size_t> earlier;
    std::size_t wrong = 0;
    detail::for_each_coarse_to_fine(count, [&](std::size_t i) {
      std::vector<std::pair<double, std::size_t>> all(5, {HUGE_VAL, i});
      for (const std::size_t j : earlier) {
        const detail::Point r = sites[i].center - sites[j].center;
        all.emplace_back(std::hypot(std::remainder(r[0], 1), r[1], std::remainder(r[2], 3)), j);
      }
      std::partial_sort(all.begin(), all.begin() + 5, all.end());
      std::array<detail::CoarseToFine::Neighbor, 5> nearest{};
      sequence.find_earlier(i, nearest);
      for (std::size_t k = 0; k < 5; ++k) wrong += nearest[k].index != all[k].second ? 1 : 0;
      earlier.push_back(i);
    });
    CHECK(wrong == 0);
    CHECK(earlier.size() == count);
  }
}

TEST_CASE("The root is exact once the basis spans an invariant subspace") {
  Spectrum spectrum{{0, 0, 4, 4, 9}};
  CHECK(spectrum.root_error(1e-12) < 1e-14);
  CHECK(spectrum.products == 3);
}

TEST_CASE("Vectors beyond those that are kept are made again") {
  Spectrum spectrum = power_law(0.33);
  CHECK(spectrum.root_error(1e-9) < 2e-9);
  const std::size_t steps = spectrum.products;
  REQUIRE(steps > 20);
  CHECK(spectrum.root_error(1e-9, {.kept = 8}) < 2e-9);
  CHECK(spectrum.products == 2 * steps - 9);
}

TEST_CASE("A root that does not converge says so") {
  CHECK_THROWS_WITH(power_law(2).root_error(1e-9, {.steps = 20}),
                    contains("not converged: after 20 products"));
}

TEST_CASE("A Brownian step of one sphere has the known mobility and drift") {
  const double temperature = 0.25;
  const double step = 0.01;
  const Numbers radii{1};
  const Numbers forces{0, 0, -1};
  const Numbers noise{0, 0, 0.5};
  Numbers positions{0, 0, 2};
  const auto take_step = [&] {
    kafmm::SphereMobility<kafmm::Wall<kafmm::Fmm<kafmm::RPY>>> mobility(
        1.0, 0.0, {.tolerance = 1e-3, .wall_overlap = kafmm::WallOverlap::damp});
    mobility.set_spheres(positions, radii);
    const std::vector<double> u = mobility.velocities(forces);
    const std::vector<double> kicks = mobility.brownian_velocities(noise);  // standard normal
    const std::vector<double> drift = mobility.drift_velocities(temperature);
    for (std::size_t k = 0; k < positions.size(); ++k) {
      positions[k] += step * (u[k] + drift[k]) + std::sqrt(2 * temperature * step) * kicks[k];
    }
  };
  const auto expected = [&](double height, double mobility, double slope) {
    return Approx(height + step * (temperature * slope - mobility) / (6 * pi) +
                  0.5 * std::sqrt(2 * temperature * step * mobility / (6 * pi)))
        .epsilon(1e-9);
  };
  take_step();
  CHECK(positions[2] ==
        expected(2, 1 - 9.0 / 16 + 1.0 / 16 - 1.0 / 256, 9.0 / 32 - 3.0 / 32 + 5.0 / 512));
  // Within the wall the mobility is h²/4.
  positions[2] = 0.5;
  take_step();
  CHECK(positions[2] == expected(0.5, 1.0 / 16, 1.0 / 4));
}

TEST_CASE("Twins share their thermal motion, at any scale") {
  SphereMobility mobility(4);
  for (const double scale : {1e-9, 1.0, 1e9}) {
    mobility.set_spheres(Numbers(6, scale), Numbers(2, scale));
    for (const double size : {1e-200, 1.0, 1e140}) {
      Numbers u{size, 0, size, 0, 0, -size};
      Numbers w{0, size, 0, 0, size, 0};
      mobility.brownian_motions(u, w, u, w);
      CHECK(u[3] / size * std::sqrt(48 * pi * scale) == Approx(1).epsilon(1e-12));
      CHECK(u[0] / size == Approx(u[3] / size).epsilon(1e-12));
      CHECK(std::abs(u[2] / u[0]) < 1e-12);
      CHECK(w[1] / size * std::sqrt(16 * pi * std::pow(scale, 3)) == Approx(1).epsilon(1e-12));
      CHECK(mobility.statistics().tolerance_met);
    }
  }
  CHECK(mobility.brownian_velocities(Numbers{1, 0, 0, -1, 0, 0}) == Numbers(6));
  CHECK(mobility.drift_motions(1).velocities == Numbers(6));
  mobility.set_spheres(Numbers{}, Numbers{});
  CHECK(mobility.brownian_motions(Numbers{}, Numbers{}).velocities.empty());
}

TEST_CASE("Bad noise and temperatures leave the result and the object as they were") {
  SphereMobility<Wall<Fmm<RPY>>> mobility(1, 0,
                                          {.tolerance = 1e-3, .wall_overlap = WallOverlap::damp});
  const Numbers x{0, 0, 0.5, 1, 0, 2};
  CHECK_THROWS_WITH(mobility.brownian_velocities(x), contains("set_spheres first"));
  CHECK_THROWS_WITH(mobility.drift_velocities(1), contains("set_spheres first"));
  mobility.set_spheres(x, Numbers{1, 1});
  const Numbers before = mobility.brownian_velocities(x);
  Numbers result(6, 7.0);
  CHECK_THROWS_WITH(mobility.brownian_velocities(Numbers{0, 0, 0, 0, NAN, 0}, result),
                    contains("noise value of sphere 1 has y"));
  CHECK_THROWS_WITH(mobility.brownian_motions(x, Numbers(3), result, result),
                    contains("torque noise values are 3 numbers"));
  CHECK_THROWS_WITH(mobility.drift_velocities(1, std::span(result).first(3)), contains("room for"));
  for (const double temperature : {-1.0, double{NAN}, HUGE_VAL}) {
    CHECK_THROWS_WITH(mobility.drift_velocities(temperature, result), contains("temperature is"));
  }
  CHECK(result == Numbers(6, 7.0));
  CHECK(mobility.brownian_velocities(x) == before);

  for (const Periods& periods : {Periods{9, 9, 0}, Periods{0, 0, 9}}) {
    SphereMobility<Periodic<Fmm<RPY>>> slab(1, periods, {.order = 2});
    slab.set_spheres(x, Numbers{1, 1});
    CHECK_THROWS_WITH(slab.brownian_velocities(x), contains("no finite mobility"));
  }
}

}  // namespace kafmm::testing::brownian_test
