// The one source file that instantiates the solvers and direct sums of all built-in tables.
#include "apps/solvers/solver_adaptor.hpp"

namespace kafmm::apps {
namespace {

template <Table T, SolverOf<T> Solver, std::copy_constructible... Arguments>
std::unique_ptr<AnySolver> adapt(const Arguments&... arguments) {
  return std::make_unique<SolverAdaptor<T, Solver>>(arguments...);
}

template <Table T>
std::unique_ptr<AnySolver> make_bounded_solver(const TableInfo& table, const Options& options,
                                               const Boundary& boundary) {
  if (!boundary.wall) return adapt<T, Periodic<Fmm<T>>>(boundary.period, options);
  if constexpr (std::same_as<T, Stokeslet> || std::same_as<T, RPY>) {
    if (boundary.period == Periods{}) return adapt<T, Wall<Fmm<T>>>(*boundary.wall, options);
    return adapt<T, Wall<Periodic<Fmm<T>>>>(*boundary.wall, boundary.period, options);
  }
  throw InputError(table.name + " has no image system for a wall; Stokeslet and RPY have");
}

}  // namespace

std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary) {
  return visit_table(table, [&]<Table T>(const T& /*table*/) -> std::unique_ptr<AnySolver> {
    if (!boundary.is_open()) return make_bounded_solver<T>(table, options, boundary);
    return adapt<T, Fmm<T>>(options);
  });
}

std::vector<double> direct_sum(const TableInfo& table, const Problem& problem) {
  return visit_table(table, [&]<Table T>(const T& /*table*/) {
    return kafmm::direct_sum<T>(
        {.sources = problem.sources, .dl_sources = problem.dl_sources, .targets = problem.targets},
        {.sources = problem.values, .dl_sources = problem.dl_values});
  });
}

}  // namespace kafmm::apps
