#include "bench/spheres.hpp"

#include <cmath>
#include <iomanip>

#include "apps/io/output_file.hpp"
#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "apps/support/problem.hpp"
#include "bench/brownian.hpp"
#include "bench/equal_spheres.hpp"
#include "bench/measure.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;
using detail::message;

struct Best {
  double set = HUGE_VAL, evaluate = HUGE_VAL;

  void include(const Statistics& statistics) {
    set = std::min(set, statistics.set_points_seconds);
    evaluate = std::min(evaluate, statistics.evaluate_seconds);
  }
  [[nodiscard]] double both() const { return set + evaluate; }
};

std::string line(const char* name, double set, double evaluate, double both) {
  return message("  ", std::left, std::setw(18), name, std::right, std::fixed, std::setprecision(3),
                 std::setw(9), set, std::setw(10), evaluate, std::setw(9), both, '\n');
}

}  // namespace

void benchmark_spheres(const Arguments& arguments, const Ranks& ranks) {
  const bool rollers = arguments.has("--rollers");
  const bool brownian = arguments.has("--brownian") && !rollers;
  const auto refuse = [&](std::initializer_list<const char*> flags) {
    for (const char* flag : flags) {
      if (!arguments.has(flag)) continue;
      throw UsageError(message("SphereMobility has one case; leave out ", flag));
    }
  };
  refuse({"--cloud", "--wall", "--direct", "--json", "--csv", "--save"});
  refuse({rollers ? "--size" : "--length"});
  if (!brownian) refuse({"--period", "--brownian"});
  if (ranks.count() > 1 || !arguments.bare_words().empty()) {
    throw UsageError("SphereMobility has one case; run it without a workload, and without mpirun");
  }
  const Run run = runs_from(arguments).front();
  if (rollers) return benchmark_rollers(arguments, run);
  if (brownian) return benchmark_brownian(run, volume_fraction);
  const double radius = sphere_radius(run.size);
  write_file("-", message(run.size, " spheres at a volume fraction of ", volume_fraction,
                          ", tolerance ", run.options.tolerance, '\n'));

  Random random(run.seed);
  const std::vector<double> points = uniform_cloud(run.size, random, paper_box_edge);
  const std::vector<double> radii(run.size, radius);
  std::vector<double> forces(3 * run.size);
  std::vector<double> values(4 * run.size, radius);
  for (std::size_t k = 0; k < forces.size(); ++k) {
    values[k + k / 3] = forces[k] = random.uniform(-1, 1);
  }

  const auto plain = make_solver(find_table("RPY"), run.options);
  const auto mobility = make_mobility(1, run.options, {});
  std::vector<double> fields(6 * run.size);
  std::vector<double> velocities(3 * run.size);
  Best rpy;
  Best spheres;
  for (int i = 0; i < run.repeat; ++i) {
    plain->set_points(points, {}, points);
    plain->evaluate(values, {}, fields);
    rpy.include(plain->statistics());
    mobility->set_spheres(points, radii);
    mobility->velocities(forces, velocities);
    spheres.include(mobility->statistics());
  }

  const std::size_t sampled = std::min(run.size, sampled_targets);
  const double error =
      worst_error(run.table, velocities, direct_velocities(points, forces, radius, sampled));
  write_file("-", message("  seconds                 set  evaluate     both\n",
                          line("RPY", rpy.set, rpy.evaluate, rpy.both()),
                          line("SphereMobility", spheres.set, spheres.evaluate, spheres.both()),
                          line("ratio", spheres.set / rpy.set, spheres.evaluate / rpy.evaluate,
                               spheres.both() / rpy.both()),
                          "  error on ", sampled, " spheres: ", std::setprecision(2), error, '\n'));
  if (!run.options.order && !(error <= run.options.tolerance)) {
    throw Error("the error is above the tolerance");
  }
}

}  // namespace kafmm::bench
