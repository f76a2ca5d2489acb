// A user's kernel runs in single precision where its formula allows, and only there.
#include <atomic>
#include <cmath>
#include <concepts>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::own_precision_test {

std::atomic<std::size_t> float_calls = 0;

/// q/r, by way of a difference that costs a float as many digits as the offset has.
struct Coulomb {
  static constexpr int source_dim = 1, target_dim = 1;
  double offset = 0;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    if constexpr (std::same_as<T, detail::FloatBatch>) ++float_calls;
    const T one = detail::as_computed(r.squared * r.inverse * r.inverse * 0.7 + offset) - offset;
    return q * (one * r.inverse * (1 / 0.7));
  }
};

struct DoubleCoulomb {
  static constexpr int source_dim = 1, target_dim = 1;
  static constexpr bool single_precision = false;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    static_assert(!std::same_as<T, detail::FloatBatch>);
    return q * r.inverse;
  }
};

/// The calls of the formula in floats, in a sum that must be right at its first attempt.
template <Kernel K>
std::size_t float_calls_of(const K& kernel, const Options& options) {
  constexpr std::size_t count = 2000;
  apps::Random random(1);
  const std::vector<double> x = apps::uniform_cloud(count, random);
  const std::vector<double> q = apps::uniform_cloud(count / 3 + 1, random);
  SimpleTable<kernels::Laplace, K> table;
  table.s2m = table.s2l = table.s2t = kernel;
  Fmm<decltype(table)> fmm(options, table);
  fmm.set_points({.sources = x, .targets = x});
  float_calls = 0;
  const std::vector<double> phi = fmm.evaluate({.sources = std::span(q).first(count)});
  CHECK(fmm.statistics().attempts == 1);
  CHECK(fmm.statistics().m2l.pairs > 0);

  double wrong = 0;
  double right = 0;
  for (std::size_t i = 0; i < 100; ++i) {
    double exact = 0;
    for (std::size_t j = 0; j < count; ++j) {
      if (j == i) continue;
      exact += q[j] / std::hypot(x[3 * i] - x[3 * j], x[3 * i + 1] - x[3 * j + 1],
                                 x[3 * i + 2] - x[3 * j + 2]);
    }
    wrong = std::hypot(wrong, phi[i] - exact);
    right = std::hypot(right, exact);
  }
  CHECK(wrong <= options.tolerance * right);
  return float_calls;
}

TEST_CASE("A user's kernel runs in floats at a loose tolerance, and not at a tight one") {
  CHECK(float_calls_of(Coulomb{}, {1e-4, {}, 40}) > 10000);
  CHECK(float_calls_of(Coulomb{}, {1e-8, {}, 40}) == 0);
  CHECK(float_calls_of(Coulomb{}, {1e-4, 6, 40}) == 0);
}

TEST_CASE("A formula that loses its digits in floats, or refuses them, runs in doubles") {
  CHECK(float_calls_of(Coulomb{1e6}, {1e-4, {}, 40}) < 1000);  // the trials alone
  CHECK(float_calls_of(DoubleCoulomb{}, {1e-4, {}, 40}) == 0);
}

}  // namespace kafmm::testing::own_precision_test
