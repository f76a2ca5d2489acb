// The public interface, with tables that this file defines.
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::fmm_test {

using kafmm::Real;
using kafmm::Separation;
using kafmm::Vec;

/// (`Factor` / `Divisor`) / r.
template <int Factor, int Divisor = 1>
struct Coulomb {
  static constexpr int source_dim = 1, target_dim = 1;
  static constexpr double scale = 1.0 * Factor / Divisor;
  static constexpr std::array source_degrees{0};
  static constexpr std::array target_degrees{1};

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    return q * r.inverse;
  }
};

/// 1/√(x² + y² + `Stretch` z² + `Shear` x y), which declares nothing.
template <int Stretch, int Shear>
struct Anisotropic {
  static constexpr int source_dim = 1, target_dim = 1;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    return q * kafmm::inverse_sqrt(r.squared + (Stretch - 1.0) * r[2] * r[2] +
                                   (1.0 * Shear) * r[0] * r[1]);
  }
};

/// Solves no elliptic equation of second order, so no surface can stand in for its sources.
struct InverseSquare {
  static constexpr int source_dim = 1, target_dim = 1;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    return q * (r.inverse * r.inverse);
  }
};

struct Cloud {
  std::vector<double> x, q;

  Cloud() {
    kafmm::apps::Random random(1);
    x = kafmm::apps::log_normal_cloud(1500, random, 1);
    for (int i = 0; i < 1500; ++i) q.push_back(random.uniform(-1, 1));
  }

  /// Against the sum of q / √(x² + y² + stretch z²), in plain loops.
  [[nodiscard]] double error_of(const std::vector<double>& result, double stretch = 1) const {
    double wrong = 0;
    double right = 0;
    for (std::size_t i = 0; i < q.size(); ++i) {
      double sum = 0;
      for (std::size_t j = 0; j < q.size(); ++j) {
        const auto square = [&](std::size_t a) { return std::pow(x[3 * i + a] - x[3 * j + a], 2); };
        if (i != j) sum += q[j] / std::sqrt(square(0) + square(1) + stretch * square(2));
      }
      wrong += std::pow(result[i] - sum, 2);
      right += sum * sum;
    }
    return std::sqrt(wrong / right);
  }

  template <kafmm::Table T>
  [[nodiscard]] std::pair<std::vector<double>, kafmm::Statistics> sum(double tolerance) const {
    kafmm::Fmm<T> fmm({.tolerance = tolerance, .leaf_size = 6});
    fmm.set_points({.sources = x, .targets = x});
    std::vector<double> result = fmm.evaluate({.sources = q});
    return {result, fmm.statistics()};
  }
};

TEST_CASE("Each of the eight kernels serves its own arrow") {
  // Multipoles come out as 6/2 = 3 times the sources, which M2T (1/3) and M2L (5/3 of S2L's 5)
  // must undo, and local expansions as 5/35 of the field, which L2T (7) must undo. Any other use
  // gives another sum.
  using Table = kafmm::KernelTable<Coulomb<6>, Coulomb<5>, Coulomb<1>, Coulomb<2>, Coulomb<5, 3>,
                                   Coulomb<1, 3>, Coulomb<35>, Coulomb<7>>;
  const Cloud cloud;
  const auto [result, statistics] = cloud.sum<Table>(1e-7);
  CHECK(cloud.error_of(result) <= 1e-7);
  for (const kafmm::Stage& stage :
       {statistics.s2m, statistics.s2l, statistics.s2t, statistics.m2m, statistics.m2l,
        statistics.m2t, statistics.l2l, statistics.l2t}) {
    CHECK(stage.pairs > 0);
    CHECK(stage.seconds > 0);
  }
  CHECK(cloud.error_of(kafmm::direct_sum<Table>({.sources = cloud.x, .targets = cloud.x},
                                                {.sources = cloud.q})) <= 1e-14);
}

TEST_CASE("A kernel without the usual symmetry is summed, or refused at set-up") {
  const Cloud cloud;
  const auto [result, statistics] = cloud.sum<kafmm::SimpleTable<Anisotropic<4, 0>>>(1e-5);
  CHECK(cloud.error_of(result, 4) <= 1e-5);
  CHECK(statistics.m2l.pairs > 0);
  CHECK_THROWS_WITH((cloud.sum<kafmm::SimpleTable<Anisotropic<1, 1>>>(1e-5)),
                    contains("not symmetric under reflection of x"));
  CHECK_THROWS_AS(cloud.sum<kafmm::SimpleTable<InverseSquare>>(1e-9), kafmm::KernelError);
}

TEST_CASE("A solver copies its points, can be moved, and may write over its values") {
  Cloud cloud;
  const Cloud original;
  kafmm::Fmm<kafmm::SimpleTable<Coulomb<1>>> first({.tolerance = 1e-5, .leaf_size = 20});
  first.set_points({.sources = cloud.x, .targets = cloud.x});
  cloud.x.assign(cloud.x.size(), 0.0);
  auto second = std::move(first);
  second.evaluate({.sources = cloud.q}, cloud.q);
  CHECK(original.error_of(cloud.q) <= 1e-5);
  CHECK(second.statistics().leaf_size == 20);
}

}  // namespace kafmm::testing::fmm_test
