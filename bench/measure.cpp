#include "bench/measure.hpp"

#include <algorithm>
#include <chrono>
#include <concepts>
#include <fstream>
#include <memory>
#include <string>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "bench/equal_spheres.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#endif

namespace kafmm::bench {
namespace {

using namespace apps;

/// Until the last rank is done.
template <std::invocable Work>
double seconds_of(const Ranks& ranks, Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  ranks.check_errors([] {});
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Each repeat sets the points and evaluates, as a simulation's time step does.
Measurement time_solver(const Run& run, const Input& input, const Ranks& ranks,
                        std::span<double> result) {
  Measurement best;
  std::unique_ptr<AnySolver> solver;
  best.plan_seconds = seconds_of(ranks, [&] {
    solver = run.has_spheres() ? as_solver(make_mobility(1, run.options), sphere_radius(run.size))
                               : ranks.make_solver(run.table, run.options, run.boundary);
  });
  for (int i = 0; i < run.repeat; ++i) {
    const double set_points = seconds_of(
        ranks, [&] { solver->set_points(input.points, input.dl_points(), input.points); });
    const double evaluate =
        seconds_of(ranks, [&] { solver->evaluate(input.values, input.dl_values, result); });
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

std::vector<RankCounts> counts_of_all(const Measurement& measured, const Ranks& ranks) {
  const Statistics& own = measured.statistics;
  double flops = 0;
  for (const detail::StageField stage : detail::all_stages) flops += (own.*stage).flops;
  std::vector<double> all(4 * ranks.count());
  std::ranges::copy(
      std::array{flops, static_cast<double>(own.bytes_sent), static_cast<double>(own.messages_sent),
                 measured.peak_bytes.value_or(0)},
      &all[4 * ranks.rank()]);
  ranks.sum(all);
  std::vector<RankCounts> counts;
  for (std::size_t i = 0; i < all.size(); i += 4) {
    counts.push_back({all[i], all[i + 1], all[i + 2], all[i + 3]});
  }
  return counts;
}

/// The direct sum of all ranks' sources, at the targets that the first one passes.
std::vector<double> direct_sum_of_all(const TableInfo& table, Problem problem, const Ranks& ranks) {
  std::array size{static_cast<double>(problem.targets.size())};
  ranks.sum(size);
  problem.targets.resize(static_cast<std::size_t>(size[0]));
  ranks.sum(problem.targets);
  std::vector<double> result;
  ranks.check_errors([&] { result = direct_sum(table, problem); });
  ranks.sum(result);
  return result;
}

}  // namespace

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

Measurement measure(const Run& run, const Input& input, const Ranks& ranks) {
  const TableInfo& table = run.table;
  reset_peak_memory();
  std::vector<double> result;
  ranks.check_errors([&] { result.resize(input.points.size() / 3 * table.target_dim()); });
  Measurement measured = time_solver(run, input, ranks, result);
  measured.peak_bytes = peak_memory();
  measured.ranks = counts_of_all(measured, ranks);
#ifdef _OPENMP
  measured.threads = omp_get_max_threads();
#endif

  Problem problem;
  Problem sample;
  ranks.check_errors([&] {
    problem = {input.points,
               {input.dl_points().begin(), input.dl_points().end()},
               input.points,
               input.values,
               input.dl_values};
    sample = with_first_targets(problem, ranks.first() ? sampled_targets : 0);
  });
  measured.sampled = sample.targets.size() / 3;
  std::vector<double> reference;
  if (run.has_spheres()) {
    reference =
        direct_velocities(input.points, input.values, sphere_radius(run.size), measured.sampled);
  } else if (run.boundary.is_open()) {
    reference = direct_sum_of_all(table, std::move(sample), ranks);
  } else {
    Options finer{.tolerance = std::max(run.options.tolerance / 1000, detail::min_tolerance)};
    if (run.options.order) finer.order = std::min(*run.options.order + 3, detail::max_order);
    measured.reference = finer.order ? detail::message("order ", *finer.order)
                                     : detail::message("tolerance ", finer.tolerance);
    reference = ranks.solve(table, finer, run.boundary, sample);
  }
  if (ranks.first()) measured.errors = group_errors(table, result, reference);
  if (run.time_direct) {
    measured.direct_seconds = seconds_of(ranks, [&] { direct_sum(table, problem); });
  }
  if (run.translate) {
    const Problem moved = translated(std::move(problem), run);
    measured.translation_errors =
        group_errors(table, ranks.solve(table, run.options, run.boundary, moved), result);
  }
  return measured;
}

}  // namespace kafmm::bench
