#include "bench/brownian.hpp"

#include <cmath>
#include <functional>
#include <iomanip>
#include <numbers>

#include "apps/io/output_file.hpp"
#include "apps/io/rows.hpp"
#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "apps/support/problem.hpp"
#include "kafmm/detail/support/limits.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;
using detail::message;

std::vector<double> normal_numbers(std::size_t count, Random& random) {
  std::vector<double> numbers(count);
  for (double& number : numbers) number = random.normal();
  return numbers;
}

/// Prints the best time of a call, and returns it.
double time_call(const char* name, const Run& run, const AnyMobility& mobility,
                 const std::function<void()>& call) {
  double best = HUGE_VAL;
  for (int i = 0; i < run.repeat; ++i) {
    detail::Stopwatch watch;
    call();
    best = std::min(best, watch.lap());
  }
  const Statistics& statistics = mobility.statistics();
  write_file("-", message("  ", std::left, std::setw(30), name, std::right, std::fixed,
                          std::setprecision(3), std::setw(8), best, std::setw(10),
                          statistics.products, std::setw(7), statistics.order, '\n'));
  if (statistics.products > 0 && !run.options.order && !statistics.tolerance_met) {
    throw Error(message("the tolerance was not met in ", name));
  }
  return best;
}

/// Up to this many spheres, Brownian velocities are compared with those at a tighter tolerance.
constexpr std::size_t most_compared = 100'000;
constexpr double tighter_share = 0.05;

constexpr const char* call_heading = "                                 seconds  products  order\n";

}  // namespace

void benchmark_brownian(const Run& run, double volume_fraction) {
  Random random(run.seed);
  std::vector<double> points = uniform_cloud(run.size, random);
  double volume = 1;
  for (std::size_t a = 0; a < 3; ++a) {
    const double edge = run.boundary.period[a] > 0 ? run.boundary.period[a] : paper_box_edge;
    for (std::size_t k = a; k < points.size(); k += 3) points[k] *= edge;
    volume *= edge;
  }
  const std::vector<double> radii(
      run.size, std::cbrt(3 * volume_fraction * volume /
                          (4 * std::numbers::pi * static_cast<double>(run.size))));
  const std::vector<double> noise = normal_numbers(points.size(), random);
  write_file("-", message(run.size, " spheres at a volume fraction of ", volume_fraction,
                          run.boundary.is_open() ? ", in open space" : ", periodic", ", tolerance ",
                          run.options.tolerance, '\n', call_heading));

  const auto mobility = make_mobility(1, run.options, run.boundary);
  mobility->set_spheres(points, radii);
  std::vector<double> product(noise.size());
  std::vector<double> root(noise.size());
  time_call("velocities", run, *mobility, [&] { mobility->velocities(noise, product); });
  time_call("set_spheres and Brownian", run, *mobility, [&] {
    mobility->set_spheres(points, radii);
    mobility->brownian_velocities(noise, root);
  });
  const double tighter = tighter_share * run.options.tolerance;
  if (run.options.order || run.size > most_compared || tighter < detail::min_tolerance) return;

  const auto reference = make_mobility(1, {.tolerance = tighter}, run.boundary);
  reference->set_spheres(points, radii);
  reference->brownian_velocities(noise, product);
  const double error = worst_error(run.table, root, product);
  write_file("-", message("  error against the tolerance ", tighter, ": ", std::setprecision(2),
                          error, '\n'));
  if (!(error <= run.options.tolerance)) throw Error("the error is above the tolerance");
}

void benchmark_rollers(const Arguments& arguments, const Run& run) {
  if (!arguments.has("--length")) throw UsageError("--rollers needs their radius; add --length");
  const std::vector<double> points =
      read_rows(InputFile(arguments.required("--rollers")), std::vector<std::string>{"x", "y", "z"})
          .numbers;
  const std::vector<double> radii(points.size() / 3, run.max_length);
  Random random(run.seed);
  const std::vector<double> noise = normal_numbers(points.size(), random);
  // Each has a weight and a torque that move it about equally fast.
  std::vector<double> forces(points.size());
  std::vector<double> torques(points.size());
  for (std::size_t i = 0; i < radii.size(); ++i) {
    forces[3 * i + 2] = -0.1 / run.max_length;
    torques[3 * i + 1] = 1;
  }
  write_file("-", message(radii.size(), " rollers of radius ", run.max_length, ", tolerance ",
                          run.options.tolerance, '\n', call_heading));

  Options options = run.options;
  options.wall_overlap = WallOverlap::damp;
  const auto mobility = make_mobility(1, options, {.wall = 0});
  std::vector<double> u(points.size());
  std::vector<double> w(points.size());
  const auto time = [&](const char* name, const std::function<void()>& call) {
    return time_call(name, run, *mobility, call);
  };
  const auto set = [&] { mobility->set_spheres(points, radii); };
  const auto move = [&] { mobility->motions(forces, torques, u, w); };
  const auto shake = [&] { mobility->brownian_velocities(noise, u); };
  const auto drift = [&] { mobility->drift_velocities(1, u); };
  time("set_spheres", set);
  const double velocities = time("velocities", [&] { mobility->velocities(forces, u); });
  const double motions = time("motions", move);
  const double random_velocities =
      time("velocities, random loads", [&] { mobility->velocities(noise, u); });
  const std::vector<double> more_noise = normal_numbers(points.size(), random);
  const double random_motions =
      time("motions, random loads", [&] { mobility->motions(noise, more_noise, u, w); });
  time("set_spheres and Brownian", [&] {
    set();
    shake();
  });
  time("drift_velocities", drift);
  time("a whole step", [&] {
    set();
    move();
    shake();
    drift();
  });
  write_file("-", message("  motions over velocities: ", std::fixed, std::setprecision(2),
                          motions / velocities, ", and with random loads ",
                          random_motions / random_velocities, '\n'));
}

}  // namespace kafmm::bench
