// What the distributed tests share. Every rank knows the whole problem, and passes its share.
// They use CHECK and never REQUIRE, after which one rank would leave the others waiting.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "apps/support/ranks.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing {

int rank_in(MPI_Comm communicator = MPI_COMM_WORLD);
int size_of(MPI_Comm communicator = MPI_COMM_WORLD);
inline bool is_last() { return rank_in() == size_of() - 1; }

/// Cheap, and a deep tree of few points.
inline const Options coarse{.order = 3, .leaf_size = 8};

/// The numbers, summed over the ranks.
std::vector<double> summed(std::vector<double> numbers, MPI_Comm communicator = MPI_COMM_WORLD);

/// The rank that passes a point of the set 0, 1 or 2, modulo the number of ranks.
using Dealer = std::function<std::size_t(std::size_t set, std::size_t point)>;

inline std::size_t in_turn(std::size_t /*set*/, std::size_t point) { return point; }

/// One rank's share of a problem.
class Share {
 public:
  apps::Problem problem;

  Share(const runtime::TableInfo& table, const apps::Problem& whole, const Dealer& dealer = in_turn,
        MPI_Comm communicator = MPI_COMM_WORLD);

  /// The results of all ranks, in the order of the whole problem.
  [[nodiscard]] std::vector<double> joined(const std::vector<double>& result) const;

 private:
  MPI_Comm communicator_;
  std::size_t whole_size_;
  std::vector<std::size_t> places_;
};

/// A log-normal cloud in the unit cube as sources and targets, and a second set if there is one.
apps::Problem cloud_for(const Setting& setting, std::size_t count, double max_length = 1e-4);

/// A table in open space.
Setting open_setting(const std::string& table);

/// Both solvers build the same tree, so they differ by rounding alone, however low the order.
inline constexpr double rounding = 1e-10;

/// Returns the serial solver's statistics.
Statistics check_against_serial(const Setting& setting, const Options& options,
                                const apps::Problem& problem, const Dealer& dealer = in_turn,
                                MPI_Comm communicator = MPI_COMM_WORLD);

}  // namespace kafmm::testing
