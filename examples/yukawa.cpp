// Sums the table of yukawa.hpp with two solvers side by side, weakly and strongly screened.
// CI runs:
#include "yukawa.hpp"

#include "checks.hpp"

int main() try {
  constexpr double tolerance = 1e-6;
  constexpr std::size_t count = 30000;
  const std::vector<double> points = random_numbers(3 * count, 0, 1, 1);
  const std::vector<double> charges = random_numbers(count, -1, 1, 2);

  const YukawaTable weak = YukawaTable::with(0.1);
  const YukawaTable strong = YukawaTable::with(100.0);
  kafmm::Fmm<YukawaTable> weak_fmm({.tolerance = tolerance}, weak);
  kafmm::Fmm<YukawaTable> strong_fmm({.tolerance = tolerance}, strong);

  const std::vector<std::string> findings = kafmm::check_table(strong);
  if (!is_sound(findings)) return 1;

  weak_fmm.set_points({.sources = points, .targets = points});
  strong_fmm.set_points({.sources = points, .targets = points});

  const std::vector<double> some(points.begin(), points.begin() + 600);
  const auto exact = [&](const YukawaTable& table) {
    return kafmm::direct_sum<YukawaTable>({.sources = points, .targets = some},
                                          {.sources = charges}, table);
  };
  const bool right =
      agrees("kappa = 0.1", weak_fmm.evaluate({.sources = charges}), exact(weak), tolerance) &&
      agrees("kappa = 100", strong_fmm.evaluate({.sources = charges}), exact(strong), tolerance);
  return right ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "yukawa: %s\n", error.what());
  return 1;
}
