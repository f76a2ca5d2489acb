// The processes of a program: those that mpirun started, or else this one alone.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "apps/support/problem.hpp"

#ifdef KAFMM_WITH_MPI
#include "bindings/runtime/mpi.hpp"
#endif

namespace kafmm::apps {

/// All ranks call the same members in the same order.
class Ranks {
 public:
  /// Starts MPI only under a launcher, so that a plain run needs nothing of it.
  Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] bool first() const { return rank_ == 0; }

  /// Throws if a launcher started several processes that have not found one another, each of which
  /// would do all of the work.
  void require_peers() const;

  /// Runs a step that does not communicate. If it throws anywhere, it throws everywhere.
  void check_errors(const std::function<void()>& step) const;
  /// The same, for a step of the first rank alone.
  void on_first(const std::function<void()>& step) const;

  /// Replaces each number by its sum over the ranks.
  void sum(std::span<double> numbers) const;

  [[nodiscard]] std::unique_ptr<AnySolver> make_solver(const TableInfo& table,
                                                       const Options& options,
                                                       const Boundary& boundary) const;

  [[nodiscard]] std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                                           const Boundary& boundary) const;

  /// The sum of all ranks' problems, at this one's targets.
  [[nodiscard]] std::vector<double> solve(const TableInfo& table, const Options& options,
                                          const Boundary& boundary, const Problem& problem,
                                          Statistics* statistics = nullptr) const;

 private:
  struct World;
  std::unique_ptr<World> world_;  // null without a launcher
  std::size_t rank_ = 0, count_ = 1;
};

}  // namespace kafmm::apps
