// A tree over MPI. Each rank runs the passes on its locally essential tree, with the exchanges
// between them.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/mpi/balance.hpp"
#include "kafmm/detail/mpi/ghost_multipoles.hpp"
#include "kafmm/detail/mpi/ghost_sources.hpp"
#include "kafmm/detail/mpi/migration.hpp"
#include "kafmm/detail/mpi/mpi_group.hpp"

namespace kafmm::detail {

class MpiDistribution final : public Distribution {
 public:
  explicit MpiDistribution(const Communicator& ranks) : ranks_(ranks) {}

  TreeShape build(const PointSets& points, const GlobalCounts& global, const AnyTable& table,
                  const TreeRules& wanted, FarWork far_work,
                  std::optional<Layout>& layout) override {
    const double share = std::ranges::max(global.counts) / ranks_.size();
    TreeRules rules = wanted;
    // A sum that would be fastest as one leaf must not end up on one rank.
    if (!rules.is_leaf_size_fixed) {
      const double most = std::max(tuning::least_distributed_leaf, share / tuning::blocks_per_rank);
      rules.refinement.leaf_size = std::min(rules.refinement.leaf_size, most);
    }
    const double blocks = std::max(tuning::blocks_per_rank, tuning::least_blocks / ranks_.size());
    const TopTree top(ranks_, rules.domain, points, global.first_equal, global.counts,
                      rules.refinement, share / blocks);

    Owners owners;
    check_errors(ranks_,
                 [&] { owners = cut_curve(top, estimate_work(top, rules), ranks_.size()); });
    std::optional<EssentialTree> essential;
    const auto distribute = [&] {
      layout.reset();
      migration_.emplace(ranks_, table, top, owners);
      const PointSets owned = migration_->send_points(points);
      Tree own;
      check_errors(ranks_, [&] { own = build_own_tree(top, owned, rules.refinement); });
      const RemoteShapes shapes(ranks_, top, owners, own, rules.direct);
      check_errors(ranks_, [&] {
        essential.emplace(top, owners, own, shapes);
        layout.emplace(std::move(essential->tree), rules.direct);
      });
    };
    distribute();
    BlockWork work;
    check_errors(ranks_,
                 [&] { work = count_work(top, essential->origins, *layout, table, far_work); });
    if (improve(top, work, owners)) distribute();
    for (const auto& set : top.tree.sets) set->positions = {};

    sources_.emplace(ranks_, *essential, table, *layout);
    multipoles_.emplace(ranks_, *essential, *layout);
    return whole_shape(top, *essential, layout->tree, rules);
  }

  ValueSets owned_values(const ValueSets& values) override {
    return migration_->send_values(values);
  }

  void run(const NearRun& run, const FarNeeds& needs, Passes passes, std::span<double> result,
           double* indicators) override {
    const bool has_multipoles = needs.multipole_size > 0;
    GhostExchanges ghosts;
    bool sent = false;
    bool added = false;
    check_errors(ranks_, [&] {
      if (has_multipoles) multipoles_->prepare(run, needs.multipole_size);
      ghosts.after_upward = [&] {
        if (std::exchange(sent, true)) return;
        if (has_multipoles) multipoles_->start(run);
        sources_->finish(run);
      };
      // Ranks differ in their shares of near and far work, so the last wait for another comes
      // early.
      ghosts.within_near_field = [&] {
        if (has_multipoles) multipoles_->finish();
        if (!std::exchange(added, true)) ranks_.reduce(needs.slab_multipoles, MPI_SUM);
      };
    });
    sources_->start(run);
    Attempt attempt(ranks_);
    attempt.run([&] {
      passes(ghosts, indicators != nullptr ? migration_->owned_indicators() : nullptr);
      store(run, migration_->owned_results());
    });
    ghosts.after_upward();  // If a pass failed here, the other ranks still wait for these two.
    ghosts.within_near_field();
    attempt.conclude();

    migration_->return_results(result);
    if (indicators != nullptr) migration_->return_indicators(indicators);
  }

 private:
  /// The lists tell the true work. Cuts the curve again by it, if that is worth a second move.
  bool improve(const TopTree& top, BlockWork& work, Owners& owners) const {
    ranks_.reduce<double>(work, MPI_SUM);
    bool better = false;
    check_errors(ranks_, [&] {
      Owners other = cut_curve(top, work, ranks_.size());
      better = longest_work(top, work, owners, ranks_.size()) >
               tuning::tolerated_imbalance * longest_work(top, work, other, ranks_.size());
      if (better) owners = std::move(other);
    });
    return better;
  }

  [[nodiscard]] TreeShape whole_shape(const TopTree& top, const EssentialTree& essential,
                                      const Tree& tree, const TreeRules& rules) const {
    TreeShape own;
    check_errors(ranks_, [&] { own = own_shape(tree, rules); });
    std::int64_t below_top = 0;
    for (std::size_t b = 0; b < essential.origins.size(); ++b) {
      below_top += !tree.boxes[b].ghost && essential.origins[b].top == no_box ? 1 : 0;
    }
    const std::int64_t leaves = ranks_.reduced(static_cast<std::int64_t>(own.leaves), MPI_SUM);
    return {own.leaf_size, static_cast<int>(ranks_.reduced(own.depth, MPI_MAX)),
            top.tree.boxes.size() + static_cast<std::size_t>(ranks_.reduced(below_top, MPI_SUM)),
            std::max<std::size_t>(1, leaves)};
  }

  const Communicator& ranks_;
  std::optional<Migration> migration_;
  std::optional<GhostSources> sources_;
  std::optional<GhostMultipoles> multipoles_;
};

/// Collective. A template, so that the run-time layer can compile it once for all that link it.
template <std::same_as<MPI_Comm> Handle>
Placement mpi_placement(Handle communicator, std::size_t piece_bytes) {
  const auto group = std::make_shared<MpiGroup>(communicator, piece_bytes);
  if (group->size() == 1) return {group};
  return {group, [](const ProcessGroup& processes) -> std::unique_ptr<Distribution> {
            return std::make_unique<MpiDistribution>(static_cast<const MpiGroup&>(processes).ranks);
          }};
}

}  // namespace kafmm::detail
