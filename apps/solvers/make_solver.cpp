// The one source file that instantiates the solvers and direct sums of all built-in tables.
#include "apps/solvers/solver_adaptor.hpp"

#ifdef KAFMM_WITH_MPI
#include "apps/solvers/ranks.hpp"
#include "kafmm/mpi.hpp"
#endif

namespace kafmm::apps {
namespace {

template <Table T, SolverOf<T> Solver, std::copy_constructible... Arguments>
std::unique_ptr<AnySolver> adapt(const Arguments&... arguments) {
  return std::make_unique<SolverAdaptor<T, Solver>>(arguments...);
}

/// `Open` is `Fmm` with no `place`, or `mpi::Fmm` with a communicator.
template <template <Table> class Open, std::copy_constructible... Place>
std::unique_ptr<AnySolver> make_on(const TableInfo& table, const Options& options,
                                   const Boundary& boundary, const Place&... place) {
  return visit_table(table, [&]<Table T>(const T& /*table*/) -> std::unique_ptr<AnySolver> {
    if (boundary.is_open()) return adapt<T, Open<T>>(place..., options);
    if (!boundary.wall) return adapt<T, Periodic<Open<T>>>(boundary.period, place..., options);
    if constexpr (std::same_as<T, Stokeslet> || std::same_as<T, RPY>) {
      const double z = *boundary.wall;
      if (boundary.period == Periods{}) return adapt<T, Wall<Open<T>>>(z, place..., options);
      return adapt<T, Wall<Periodic<Open<T>>>>(z, boundary.period, place..., options);
    }
    throw InputError(table.name + " has no image system for a wall; Stokeslet and RPY have");
  });
}

}  // namespace

std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary) {
  return make_on<Fmm>(table, options, boundary);
}

#ifdef KAFMM_WITH_MPI
std::unique_ptr<AnySolver> make_solver(MPI_Comm communicator, const TableInfo& table,
                                       const Options& options, const Boundary& boundary) {
  return make_on<mpi::Fmm>(table, options, boundary, communicator);
}
#endif

std::vector<double> direct_sum(const TableInfo& table, const Problem& problem) {
  return visit_table(table, [&]<Table T>(const T& /*table*/) {
    return kafmm::direct_sum<T>(
        {.sources = problem.sources, .dl_sources = problem.dl_sources, .targets = problem.targets},
        {.sources = problem.values, .dl_sources = problem.dl_values});
  });
}

}  // namespace kafmm::apps
