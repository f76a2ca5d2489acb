#include "tests/support/padding.hpp"

#include <set>
#include <vector>

#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/reference_sum.hpp"

namespace kafmm::testing::padding_test {

TEST_CASE("Idle points leave the first rows of a sum as they were") {
  const std::size_t count = 300;
  for (const auto& [name, table, boundary, problem, expected] : reference_cases()) {
    INFO(name);
    const apps::Problem padded = among_idle_points(*table, problem, boundary, count, 1);
    CHECK(padded.sources.size() == problem.sources.size() + 3 * count);
    CHECK(padded.targets.size() == problem.targets.size() + 3 * count);
    CHECK(reference_sum(*table, apps::with_first_targets(padded, 2), boundary) ==
          reference_sum(*table, apps::with_first_targets(problem, 2), boundary));
  }
}

TEST_CASE("Idle points spread out from a single point and stay above the wall") {
  const apps::Problem point{{0, 0, 2}, {}, {0, 0, 2}, {1, 0, 0}, {}};
  const apps::Problem padded =
      among_idle_points(runtime::find_table("Stokeslet"), point, {{5, 0, 0}, 1.9}, 200, 1);
  for (const std::vector<double>& points : {padded.sources, padded.targets}) {
    std::set<double> heights;
    for (std::size_t i = 2; i < points.size(); i += 3) heights.insert(points[i]);
    CHECK(heights.size() == 201);
    CHECK(*heights.begin() > 1.9);
  }
}

}  // namespace kafmm::testing::padding_test
