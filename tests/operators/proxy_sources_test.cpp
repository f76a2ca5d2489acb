#include "kafmm/detail/passes/proxy_sources.hpp"

#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/detail/pairs/all_pairs.hpp"
#include "kafmm/kernels/rpy.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::proxy_sources_test {

using namespace detail;

constexpr std::size_t count = 2999;
constexpr Point edges{1, 0.8, 0.9};

/// Spheres of one radius, in a box around the origin.
struct Spheres {
  ColumnStore positions, values;

  Spheres() {
    apps::Random random(1);
    positions.resize(count, 3);
    values.resize(count, 4);
    for (std::size_t i = 0; i < count; ++i) {
      for (int a = 0; a < 3; ++a) {
        positions.view()[a][i] = random.uniform(-0.5, 0.5) * edges[a];
        values.view()[a][i] = random.uniform(-1, 1);
      }
      values.view()[3][i] = 0.1;
    }
  }

  [[nodiscard]] Sources part(std::size_t first, std::size_t size) const {
    return {positions.view().from(first), values.view().from(first), size};
  }
};

TEST_CASE("Proxy sources have the field of the true ones, on a box's outer surface") {
  const auto kernel = compile_kernel(kernels::Rpy{});
  const Spheres spheres;
  const std::size_t nodes = GENERATE(5, 8, 11, 15);
  ProxySources proxies;
  proxies.open(*kernel, spheres.part(0, count), nodes, edges);
  proxies.spread(spheres.part(0, 1001));
  proxies.spread(spheres.part(1001, count - 1001));

  const std::vector<double> points{1.475, 0, 0, 0.4, -1.475, 0.3, 0.5, 0.4, 1.475};
  const ColumnStore x = columns_of(points, 3);
  ColumnStore exact;
  ColumnStore by_proxies;
  kernel->add(spheres.part(0, count), {x.view(), exact.zeros(3, 3), 3});
  kernel->add(proxies.sources(), {x.view(), by_proxies.zeros(3, 3), 3});
  double error = 0;
  double size = 0;
  for (int k = 0; k < 9; ++k) {
    error = std::hypot(error, by_proxies.view()[k / 3][k % 3] - exact.view()[k / 3][k % 3]);
    size = std::hypot(size, exact.view()[k / 3][k % 3]);
  }
  // The pole of 1/r³ adds a factor n to the rate for 1/r.
  const auto n = static_cast<double>(nodes);
  CHECK(error < 2 * n * std::pow(5.7, -n) * size);
}

TEST_CASE("Proxy sources serve only many sources of one radius") {
  const auto kernel = compile_kernel(kernels::Rpy{});
  Spheres spheres;
  CHECK(ProxySources::serve(*kernel, spheres.part(0, count), 8, 296));
  CHECK(!ProxySources::serve(*kernel, spheres.part(0, 500), 8, 296));
  spheres.values.view()[3][count - 1] = 0.11;
  CHECK(!ProxySources::serve(*kernel, spheres.part(0, count), 8, 296));
}

}  // namespace kafmm::testing::proxy_sources_test
