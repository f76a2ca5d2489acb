#include "apps/support/ranks.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <exception>

#ifdef KAFMM_WITH_MPI
#include "kafmm/detail/mpi/collective_errors.hpp"
#endif

namespace kafmm::apps {

#ifdef KAFMM_WITH_MPI

struct Ranks::World {
  detail::Communicator ranks{MPI_COMM_WORLD};
};

Ranks::Ranks() {
  // Those of MPICH and its relatives, of Slurm, and of Open MPI.
  constexpr std::array launcher_variables{"PMI_RANK", "PMI_ID", "PMIX_RANK",
                                          "OMPI_COMM_WORLD_RANK"};
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  if (std::ranges::none_of(launcher_variables, is_set)) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  world_ = std::make_unique<World>();
  rank_ = static_cast<std::size_t>(world_->ranks.rank());
  count_ = static_cast<std::size_t>(world_->ranks.size());
}

Ranks::~Ranks() {
  if (!world_) return;
  world_.reset();
  MPI_Finalize();
}

void Ranks::check_errors(const std::function<void()>& step) const {
  if (!world_) return step();
  detail::Attempt attempt(world_->ranks);
  attempt.run(step);
  try {
    attempt.conclude();
  } catch (const Error&) {
    // The first rank reports its own failure as a plain run would.
    if (attempt.failure()) std::rethrow_exception(attempt.failure());
    throw;
  }
}

void Ranks::sum(std::span<double> numbers) const {
  if (world_) world_->ranks.reduce(numbers, MPI_SUM);
}

std::unique_ptr<AnySolver> Ranks::make_solver(const TableInfo& table, const Options& options,
                                              const Boundary& boundary) const {
  return world_ ? runtime::make_solver(MPI_COMM_WORLD, table, options, boundary)
                : runtime::make_solver(table, options, boundary);
}

std::unique_ptr<AnyMobility> Ranks::make_mobility(double viscosity, const Options& options,
                                                  const Boundary& boundary) const {
  return world_ ? runtime::make_mobility(MPI_COMM_WORLD, viscosity, options, boundary)
                : runtime::make_mobility(viscosity, options, boundary);
}

#else

struct Ranks::World {};

Ranks::Ranks() = default;
Ranks::~Ranks() = default;
void Ranks::check_errors(const std::function<void()>& step) const { step(); }
void Ranks::sum(std::span<double> /*numbers*/) const {}

std::unique_ptr<AnySolver> Ranks::make_solver(const TableInfo& table, const Options& options,
                                              const Boundary& boundary) const {
  return runtime::make_solver(table, options, boundary);
}

std::unique_ptr<AnyMobility> Ranks::make_mobility(double viscosity, const Options& options,
                                                  const Boundary& boundary) const {
  return runtime::make_mobility(viscosity, options, boundary);
}

#endif

void Ranks::require_peers() const {
  // What the launchers of MPICH and Slurm, and that of Open MPI, tell each process.
  for (const char* name : {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"}) {
    const char* launched = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets it
    if (count_ > 1 || launched == nullptr || std::atoi(launched) <= 1) continue;
    throw Error(
        detail::message("the launcher started ", launched,
                        " processes, but this one is alone, so each would do all of the work; ",
                        world_ ? "use the launcher of the MPI that this program was built with, or "
                                 "build it with another MPI"
                               : "build this program with MPI, or run it without a launcher"));
  }
  // Other launchers give only the rank.
  for (const char* name : {"PMI_RANK", "PMI_ID", "PMIX_RANK"}) {
    const char* given = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    if (count_ == 1 && given != nullptr && std::atoi(given) > 0) {
      throw Error(detail::message(
          "the launcher made this process rank ", given,
          ", but it has no peers; use the launcher of the MPI that this program was built with"));
    }
  }
}

void Ranks::on_first(const std::function<void()>& step) const {
  check_errors([&] {
    if (first()) step();
  });
}

std::vector<double> Ranks::solve(const TableInfo& table, const Options& options,
                                 const Boundary& boundary, const Problem& problem,
                                 Statistics* statistics) const {
  const std::unique_ptr<AnySolver> solver = make_solver(table, options, boundary);
  solver->set_points(problem.sources, problem.dl_sources, problem.targets);
  std::vector<double> result;
  check_errors([&] { result.resize(problem.targets.size() / 3 * table.target_dim()); });
  solver->evaluate(problem.values, problem.dl_values, result);
  if (statistics != nullptr) *statistics = solver->statistics();
  return result;
}

}  // namespace kafmm::apps
