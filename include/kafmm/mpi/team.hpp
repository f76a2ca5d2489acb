// The ranks of a communicator, as the engine and the adaptors see them.
#pragma once

#include <memory>
#include <span>

#include "kafmm/mpi/distributed_sum.hpp"

namespace kafmm::detail {

class MpiTeam final : public Team {
 public:
  /// Collective.
  explicit MpiTeam(MPI_Comm communicator, std::size_t piece_bytes = largest_piece)
      : ranks_(communicator, piece_bytes) {}

  void sum(std::span<double> numbers) const override { ranks_.reduce(numbers, MPI_SUM); }
  void max(std::span<double> numbers) const override { ranks_.reduce(numbers, MPI_MAX); }

  [[nodiscard]] bool leads() const override { return ranks_.rank() == 0; }

  void together(Step step) const override {
    require_running_mpi();
    detail::together(ranks_, step);
  }

  [[nodiscard]] std::unique_ptr<Summation> make_tree_sum(Setup& setup, const PointSets& points,
                                                         double min_edge) const override {
    if (ranks_.size() == 1) return std::make_unique<TreeSum>(setup, points, min_edge);
    std::unique_ptr<DistributedSum> sum;
    together([&] { sum = std::make_unique<DistributedSum>(ranks_, setup); });
    sum->set_points(points, fit_domain(bounds_of(points), setup.context.period(), min_edge),
                    min_edge);
    return sum;
  }

 private:
  Communicator ranks_;
};

}  // namespace kafmm::detail
