// Sums 10⁶ Stokeslets in a clustered cloud, and checks the result against a direct sum.
// Usage: demo [number of points]
// CI runs: 20000
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <kafmm/kafmm.hpp>
#include <random>
#include <vector>

namespace {

/// Prints the time since the last step.
class Stopwatch {
 public:
  void report(const char* step) {
    const Clock::time_point now = Clock::now();
    std::printf("  %-11s %7.3f s\n", step, std::chrono::duration<double>(now - last_).count());
    std::fflush(stdout);
    last_ = now;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point last_ = Clock::now();
};

/// The relative L2 error of the first values of `result`.
double relative_error(const std::vector<double>& result, const std::vector<double>& exact) {
  double difference = 0;
  double norm = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    difference += (result[i] - exact[i]) * (result[i] - exact[i]);
    norm += exact[i] * exact[i];
  }
  return std::sqrt(difference / norm);
}

bool run(std::size_t count) {
  constexpr double tolerance = 1e-6;
  std::printf("%zu Stokeslets in a log-normal cloud, tolerance %g\n", count, tolerance);

  // The cloud of Yan and Blackwell's benchmarks, and random forces.
  std::mt19937_64 engine(1);
  std::lognormal_distribution<double> log_normal(-1, 0.5);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> points(3 * count);
  std::vector<double> forces(3 * count);
  for (double& x : points) x = 32 * std::fmod(log_normal(engine), 1.0);
  for (double& f : forces) f = uniform(engine);

  Stopwatch watch;
  kafmm::Fmm<kafmm::Stokeslet> fmm({.tolerance = tolerance});
  watch.report("plan");
  fmm.set_points({.sources = points, .targets = points});
  watch.report("set_points");
  const std::vector<double> velocities = fmm.evaluate({.sources = forces});
  watch.report("evaluate");

  const std::size_t sampled = std::min<std::size_t>(count, 512);
  const std::vector<double> targets(points.data(), points.data() + 3 * sampled);
  const std::vector<double> exact = kafmm::direct_sum<kafmm::Stokeslet>(
      {.sources = points, .targets = targets}, {.sources = forces});
  const double error = relative_error(velocities, exact);

  const kafmm::Statistics& chosen = fmm.statistics();
  std::printf("  order %d, leaf size %d, depth %d\n", chosen.order, chosen.leaf_size, chosen.depth);
  std::printf("Error against a direct sum on %zu targets: %.2e, %s the tolerance\n", sampled, error,
              error <= tolerance ? "within" : "ABOVE");
  return error <= tolerance;
}

}  // namespace

int main(int argc, char** argv) {
  char* rest = nullptr;
  const double count = argc > 1 ? std::strtod(argv[1], &rest) : 1e6;
  if (argc > 2 || (rest != nullptr && *rest != '\0') || !(count >= 2 && count <= 1e9)) {
    std::fputs("Usage: demo [number of points, 2 to 1e9]\n", stderr);
    return 2;
  }
  try {
    return run(static_cast<std::size_t>(count)) ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "demo: %s\n", error.what());
    return 1;
  }
}
