// A sum that no order mends. No table errs so, and a layer above the method stands in for one.
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "apps/support/errors.hpp"
#include "kafmm/boundary/periodic.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::retry_test {

using Numbers = std::vector<double>;

constexpr double spoilt_an_order = 0.002;

/// Its error grows with the order, and its reference has none of it.
class Spoilt final : public detail::Summation {
 public:
  using Summation::Summation;

  static std::unique_ptr<Summation> layer(const detail::SumRequest& request) {
    return detail::make_summation<Spoilt>(request);
  }

  void set_values(const detail::ValueSets& values) override { inner_->set_values(values); }

  void evaluate(const detail::Effort& effort, std::span<double> result,
                double* indicators) override {
    inner_->evaluate(effort, result, indicators);
    for (double& number : result) number *= 1 + spoilt_an_order * effort.order;
  }

  [[nodiscard]] detail::SampledFields reference(const detail::Samples& samples) override {
    return inner_->reference(samples);
  }
};

TEST_CASE("If no attempt passes, the sum is the best one, and says so") {
  using Kind = Periodic<Fmm<Stokeslet>>::Kind;
  const Options options{.tolerance = 1e-3, .method = Method::ewald};
  apps::Random random(7);
  const Numbers points = filling({1, 1, 1}, 4000, random);
  const Numbers forces = filling({1, 1, 1}, 4000, random);

  Periodic<Fmm<Stokeslet>> sound({1, 1, 1}, options);
  sound.set_points({.sources = points, .targets = points});
  const Numbers expected = sound.evaluate({.sources = forces});
  REQUIRE(sound.statistics().attempts == 1);
  const double first_error = spoilt_an_order * sound.statistics().order;

  detail::Context context =
      detail::make_context<Kind>(Stokeslet{}, options, {detail::Point{1, 1, 1}}, Kind::placement());
  context.layers.insert(context.layers.begin(), &Spoilt::layer);
  const auto solver = detail::make_solver(std::move(context));
  solver->set_points({points, {}, points});
  Numbers result(expected.size());
  solver->evaluate({forces, {}}, result, {});

  const Statistics& statistics = solver->statistics();
  CHECK(!statistics.tolerance_met);
  CHECK(statistics.attempts > 2);
  CHECK(statistics.order == sound.statistics().order);
  const runtime::TableInfo flow{"flow", {}, {}, {{"u", {"x", "y", "z"}}}};
  for (const double error :
       {apps::worst_error(flow, result, expected), statistics.estimated_errors.at(0)}) {
    CHECK(error > 0.8 * first_error);
    CHECK(error < 1.2 * first_error);
  }
}

}  // namespace kafmm::testing::retry_test
