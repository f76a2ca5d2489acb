// The one source file that instantiates the solvers and direct sums of all built-in tables.
#include "apps/solvers/solver_adaptor.hpp"

namespace kafmm::apps {
namespace {

/// The solver for a period, a wall or both.
template <Table T>
std::unique_ptr<AnySolver> make_bounded_solver(const Options& /*options*/,
                                               const Boundary& /*boundary*/) {
  throw InputError("this version sums in open space only; leave out the period and the wall");
}

}  // namespace

std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary) {
  return visit_table(table, [&]<Table T>(const T& /*table*/) -> std::unique_ptr<AnySolver> {
    if (!boundary.is_open()) return make_bounded_solver<T>(options, boundary);
    return std::make_unique<SolverAdaptor<T, Fmm<T>>>(options);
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
