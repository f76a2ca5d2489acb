// The lowest layer over MPI: the passes of passes/tree_sum.hpp on each rank's locally essential
// tree, with the exchanges between them.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "kafmm/detail/mpi/balance.hpp"
#include "kafmm/detail/mpi/ghost_multipoles.hpp"
#include "kafmm/detail/mpi/ghost_sources.hpp"
#include "kafmm/detail/mpi/migration.hpp"
#include "kafmm/detail/mpi/mpi_group.hpp"
#include "kafmm/detail/passes/tree_sum.hpp"
#include "kafmm/detail/solver/layers.hpp"

namespace kafmm::detail {

/// Collective. The size of the whole sum, and which of its sets are the same on every rank.
inline std::pair<GlobalCounts, EqualSets> count_globally(const Communicator& ranks,
                                                         const PointSets& points) {
  std::array<std::int64_t, 2 * set_count> sums{};  // the counts; the ranks on which two sets differ
  for (std::size_t set = 0; set < set_count; ++set) {
    sums[set] = static_cast<std::int64_t>(points[set].size() / 3);
    sums[set_count + set] = same_points(points[set], points[(set + 1) % set_count]) ? 0 : 1;
  }
  ranks.reduce<std::int64_t>(sums, MPI_SUM);
  const auto like_next = [&](std::size_t set) { return sums[set_count + set] == 0; };
  GlobalCounts global{.sources_are_targets = {like_next(2), like_next(1)}};
  std::copy_n(sums.begin(), set_count, global.counts.begin());
  EqualSets first_equal{0, 1, 2};
  if (like_next(0)) first_equal[1] = 0;
  if (like_next(1)) first_equal[2] = 1;
  if (like_next(2)) first_equal[2] = 0;
  return {global, first_equal};
}

class DistributedSum final : public TreeSum {
 public:
  explicit DistributedSum(const SumRequest& request)
      : TreeSum(request), ranks_(static_cast<const MpiGroup&>(processes()).ranks) {}

  void build() override {
    const PointSets& points = request_.points;
    const auto counted = count_globally(ranks_, points);
    const auto& global = counted.first;
    const double share = std::ranges::max(global.counts) / ranks_.size();
    TreeRules rules(request_, global);
    // A sum that would be fastest as one leaf must not end up on one rank.
    if (!context().options.leaf_size) {
      const double most = std::max(tuning::least_distributed_leaf, share / tuning::blocks_per_rank);
      rules.refinement.leaf_size = std::min(rules.refinement.leaf_size, most);
    }
    const double blocks = std::max(tuning::blocks_per_rank, tuning::least_blocks / ranks_.size());
    const TopTree top(ranks_, rules.domain, points, counted.second, global.counts, rules.refinement,
                      share / blocks);

    Owners owners;
    check_errors(ranks_, [&] {
      const BlockWork work = estimate_work(top, plan().costs, global, rules.refinement.leaf_size);
      owners = cut_curve(top, work, ranks_.size());
    });
    std::optional<EssentialTree> essential;
    distribute(top, owners, points, rules, essential);
    if (improve(top, *essential, owners)) distribute(top, owners, points, rules, essential);
    for (const auto& set : top.tree.sets) set->positions = {};

    sources_.emplace(ranks_, *essential, plan().table, *layout_);
    multipoles_.emplace(ranks_, *essential, *layout_);
    check_errors(ranks_, [&] { keep_shape(rules); });
    count_boxes(top, *essential);
  }

  void set_values(const ValueSets& values) override {
    TreeSum::set_values(migration_->send_values(values));
  }

  void evaluate(const std::shared_ptr<const Plan>& plan, std::span<double> result) override {
    check_errors(ranks_, [&] { schedule_for(plan); });
    const Evaluation run{*layout_, *schedule_, values_, context().workspace};
    GhostExchanges ghosts;
    bool sent = false;
    bool added = request_.lattice == nullptr;
    check_errors(ranks_, [&] {
      prepare(run);
      if (!added) prepare_slabs(run);
      multipoles_->prepare(run);
      ghosts.after_upward = [&] {
        if (std::exchange(sent, true)) return;
        multipoles_->start(run);
        sources_->finish(run);
      };
      // Ranks differ in their shares of near and far work, so the last wait for another comes
      // early.
      ghosts.within_near_field = [&] {
        multipoles_->finish();
        if (!std::exchange(added, true)) processes().sum(slab_multipoles(run));
      };
    });
    sources_->start(run);
    Attempt attempt(ranks_);
    attempt.run([&] {
      run_passes(run, request_.lattice, ghosts);
      store(run, migration_->owned_results());
    });
    ghosts.after_upward();  // If a pass failed here, the other ranks still wait for these two.
    ghosts.within_near_field();
    attempt.conclude();

    migration_->return_results(result);
  }

 private:
  /// Moves the points to their owners, and makes each rank's tree and lists.
  void distribute(const TopTree& top, const Owners& owners, const PointSets& points,
                  const TreeRules& rules, std::optional<EssentialTree>& essential) {
    schedule_.reset();
    layout_.reset();
    migration_.emplace(ranks_, plan().table, top, owners);
    const PointSets owned = migration_->send_points(points);
    Tree own;
    check_errors(ranks_, [&] { own = build_own_tree(top, owned, rules.refinement); });
    const RemoteShapes shapes(ranks_, top, owners, own, rules.direct);
    check_errors(ranks_, [&] {
      essential.emplace(top, owners, own, shapes);
      layout_.emplace(std::move(essential->tree), rules.direct);
      schedule_for(request_.plan);
    });
  }

  /// The lists tell the true work. Cuts the curve again by it, if that is worth a second move.
  bool improve(const TopTree& top, const EssentialTree& essential, Owners& owners) const {
    BlockWork work;
    check_errors(ranks_, [&] { work = count_work(top, essential.origins, *layout_, *schedule_); });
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

  /// Those of the whole tree.
  void count_boxes(const TopTree& top, const EssentialTree& essential) {
    std::int64_t below_top = 0;
    for (std::size_t b = 0; b < essential.origins.size(); ++b) {
      below_top += !tree().boxes[b].ghost && essential.origins[b].top == no_box ? 1 : 0;
    }
    boxes_ = top.tree.boxes.size() + static_cast<std::size_t>(ranks_.reduced(below_top, MPI_SUM));
    leaves_ = std::max<std::size_t>(1, ranks_.reduced(static_cast<std::int64_t>(leaves_), MPI_SUM));
    depth_ = static_cast<int>(ranks_.reduced(depth_, MPI_MAX));
  }

  const Communicator& ranks_;
  std::optional<Migration> migration_;
  std::optional<GhostSources> sources_;
  std::optional<GhostMultipoles> multipoles_;
};

/// The kind of `mpi::Fmm`.
struct OverMpi : OpenSpace {
  using Communicator = MPI_Comm;

  /// Collective.
  static Placement placement(MPI_Comm communicator, std::size_t piece_bytes = largest_piece) {
    const auto group = std::make_shared<MpiGroup>(communicator, piece_bytes);
    return {group, group->size() == 1 ? &make_layer<TreeSum> : &make_layer<DistributedSum>};
  }
};

}  // namespace kafmm::detail
