#include "bench/measure.hpp"

#include <algorithm>
#include <chrono>
#include <concepts>
#include <fstream>
#include <memory>
#include <string>

#include "apps/solvers/clouds.hpp"
#include "apps/solvers/errors.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#endif

namespace kafmm::bench {
namespace {

using namespace apps;

template <std::invocable Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Lowers Linux's high-water mark to the memory now in use, so that earlier runs do not count.
void reset_peak_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  std::ofstream("/proc/self/clear_refs") << "5";
}

std::optional<double> peak_memory() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    double kibibytes = 0;
    if (word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
  }
  return std::nullopt;
}

/// Each repeat sets the points and evaluates, as a simulation's time step does.
Measurement time_solver(const Run& run, const Input& input, std::span<double> result) {
  Measurement best;
  std::unique_ptr<AnySolver> solver;
  best.plan_seconds =
      seconds_of([&] { solver = make_solver(run.table, run.options, run.boundary); });
  for (int i = 0; i < run.repeat; ++i) {
    const double set_points =
        seconds_of([&] { solver->set_points(input.points, input.dl_points(), input.points); });
    const double evaluate =
        seconds_of([&] { solver->evaluate(input.values, input.dl_values, result); });
    if (i == 0) best.first_set_points_seconds = set_points;
    if (i == 0 || set_points < best.set_points_seconds) best.set_points_seconds = set_points;
    if (i == 0 || evaluate < best.evaluate_seconds) {
      best.evaluate_seconds = evaluate;
      best.statistics = solver->statistics();
    }
  }
  return best;
}

/// The problem with all points moved by one random vector along the periodic axes.
Problem translated(Problem problem, const Run& run) {
  Random random(run.seed + 1LL);
  std::array<double, 3> shift = run.boundary.period;
  for (double& component : shift) component *= random.uniform();
  for (std::vector<double>* points : {&problem.sources, &problem.dl_sources, &problem.targets}) {
    for (std::size_t i = 0; i < points->size(); ++i) (*points)[i] += shift[i % 3];
  }
  return problem;
}

}  // namespace

Measurement measure(const Run& run, const Input& input) {
  const TableInfo& table = run.table;
  reset_peak_memory();
  std::vector<double> result(run.size * table.target_dim());
  Measurement measured = time_solver(run, input, result);
  measured.peak_bytes = peak_memory();
#ifdef _OPENMP
  measured.threads = omp_get_max_threads();
#endif

  const Problem problem{input.points,
                        {input.dl_points().begin(), input.dl_points().end()},
                        input.points,
                        input.values,
                        input.dl_values};
  const auto sum = [&](const Options& options, const Problem& summed) {
    return solve(*make_solver(table, options, run.boundary), table, summed);
  };
  if (run.boundary.is_open()) {
    measured.errors = sampled_errors(table, problem, result, sampled_targets);
  } else {
    // A given order may be far better than the tolerance.
    const double tolerance =
        std::max(run.options.order ? 0 : run.options.tolerance / 1000, detail::min_tolerance);
    measured.reference_tolerance = tolerance;
    measured.errors = group_errors(
        table, result, sum({.tolerance = tolerance}, with_first_targets(problem, sampled_targets)));
  }
  if (run.translate) {
    measured.translation_errors =
        group_errors(table, sum(run.options, translated(problem, run)), result);
  }
  if (run.time_direct) measured.direct_seconds = seconds_of([&] { direct_sum(table, problem); });
  return measured;
}

}  // namespace kafmm::bench
