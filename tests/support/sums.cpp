#include "tests/support/sums.hpp"

#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::testing {

std::vector<Setting> all_settings(double period) {
  std::vector<Setting> settings;
  const double wall = -period / 4;
  for (const runtime::TableInfo& table : runtime::tables()) {
    settings.push_back({&table, {}, table.name});
    settings.push_back({&table, {{period, 0, 0}}, table.name + " periodic in x"});
    settings.push_back({&table, {{0, period, period}}, table.name + " periodic in y, z"});
    settings.push_back({&table, {{period, period, period}}, table.name + " periodic in x, y, z"});
    if (!table.has_wall) continue;
    settings.push_back({&table, {{}, wall}, table.name + " above a wall"});
    settings.push_back(
        {&table, {{period, period, 0}, wall}, table.name + " periodic above a wall"});
  }
  return settings;
}

std::vector<double> filling(const std::array<double, 3>& edges, std::size_t count,
                            apps::Random& random) {
  std::vector<double> points = apps::uniform_cloud(count, random);
  for (std::size_t i = 0; i < points.size(); ++i) points[i] *= edges[i % 3];
  return points;
}

std::vector<double> sum_of(const Setting& setting, const Options& options,
                           const apps::Problem& problem, Statistics* statistics) {
  const auto solver = runtime::make_solver(*setting.table, options, setting.boundary);
  std::vector<double> result = apps::solve(*solver, *setting.table, problem);
  if (statistics != nullptr) *statistics = solver->statistics();
  return result;
}

std::vector<Options> by_each_method(Options options, const runtime::Boundary& boundary) {
  if (boundary.periodic_axes() < 3) return {options};
  options.method = Method::tree;
  return {options, {.tolerance = options.tolerance, .method = Method::ewald}};
}

double flops_of(const Statistics& statistics) {
  double flops = 0;
  for (const detail::StageField stage : detail::all_stages) flops += (statistics.*stage).flops;
  return flops;
}

runtime::AnySolver& RecentSolvers::make(const runtime::TableInfo& table, const Options& options,
                                        const runtime::Boundary& boundary) {
  solvers_.push_back(runtime::make_solver(table, options, boundary));
  if (solvers_.size() > most_) solvers_.pop_front();
  return *solvers_.back();
}

std::vector<double> RecentSolvers::sum(const Setting& setting, const Options& options,
                                       const apps::Problem& problem) {
  return apps::solve(make(*setting.table, options, setting.boundary), *setting.table, problem);
}

bool plans_slowly(const runtime::TableInfo& table, double tolerance) {
  return tolerance < (table.name.starts_with("Lap") ? 1e-10 : 1e-7);
}

apps::Problem with_values(const Setting& setting, apps::Problem problem, double max_length) {
  apps::Random random(problem.sources.size());
  apps::fill_values(*setting.table, problem, random,
                    {.max_length = max_length, .neutral = setting.needs_neutrality()});
  return problem;
}

}  // namespace kafmm::testing
