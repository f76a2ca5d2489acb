// The fast multipole method on one tree and many ranks: the passes of engine/tree_sum.hpp on each
// rank's essential tree, with the exchanges between them.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "kafmm/engine/tree_sum.hpp"
#include "kafmm/mpi/balance.hpp"
#include "kafmm/mpi/ghost_multipoles.hpp"
#include "kafmm/mpi/ghost_sources.hpp"
#include "kafmm/mpi/migration.hpp"

namespace kafmm::detail {

/// Collective. The size of the whole sum, and which of its sets are the same on every rank.
inline std::pair<Census, Twins> take_census(const Communicator& ranks, const PointSets& points) {
  std::array<std::int64_t, 2 * set_count> sums{};  // the counts; the ranks on which two sets differ
  for (std::size_t set = 0; set < set_count; ++set) {
    sums[set] = static_cast<std::int64_t>(points[set].size() / 3);
    sums[set_count + set] = same_points(points[set], points[(set + 1) % set_count]) ? 0 : 1;
  }
  ranks.reduce<std::int64_t>(sums, MPI_SUM);
  const auto like_next = [&](std::size_t set) { return sums[set_count + set] == 0; };
  Census census{.sources_are_targets = {like_next(2), like_next(1)}};
  std::copy_n(sums.begin(), set_count, census.counts.begin());
  Twins twins{0, 1, 2};
  if (like_next(0)) twins[1] = 0;
  if (like_next(1)) twins[2] = 1;
  if (like_next(2)) twins[2] = 0;
  return {census, twins};
}

class DistributedSum final : public Summation {
 public:
  DistributedSum(const Communicator& ranks, Setup& setup) : ranks_(ranks), setup_(setup) {}

  /// Collective, and to be called once.
  void set_points(const PointSets& points, const Domain& domain, double min_edge) {
    const auto [census, twins] = take_census(ranks_, points);
    const double share = std::ranges::max(census.counts) / ranks_.size();
    TreeRules rules(setup_, census, min_edge);
    // A sum that would be fastest as one leaf must not end up on one rank.
    if (!setup_.options.leaf_size) {
      const double most = std::max(tuning::least_distributed_leaf, share / tuning::blocks_per_rank);
      rules.refinement.leaf_size = std::min(rules.refinement.leaf_size, most);
    }
    const double blocks = std::max(tuning::blocks_per_rank, tuning::least_blocks / ranks_.size());
    const TopTree top(ranks_, domain, points, twins, census.counts, rules.refinement,
                      share / blocks);

    Owners owners;
    together(ranks_, [&, &census = census] {
      const BlockWork work =
          estimate_work(top, setup_.plan.costs, census, rules.refinement.leaf_size);
      owners = cut_curve(top, work, ranks_.size());
    });
    std::optional<EssentialTree> essential;
    distribute(top, owners, points, rules, essential);
    if (improve(top, *essential, owners)) distribute(top, owners, points, rules, essential);
    for (const auto& set : top.tree.sets) set->positions = {};

    sources_.emplace(ranks_, *essential, *layout_);
    multipoles_.emplace(ranks_, *essential, *layout_);
    describe_tree(layout_->tree, rules.refinement.leaf_size, shape_);
    count_boxes(top, *essential);
  }

  void evaluate(const ValueSets& values, std::span<double> result) override {
    const Evaluation run{*layout_, setup_.workspace};
    const Traffic before = ranks_.traffic();
    const ValueSets owned = migration_->send_values(values);
    together(ranks_, [&] { load(run, owned); });

    Attempt attempt(ranks_);
    sources_->start(run);
    multipoles_->clear(run);
    attempt.run([&] { upward(run); });  // S2M, M2M
    multipoles_->start(run);
    sources_->finish(run);
    // Ranks differ in their shares of near and far work, so the last wait for another comes early.
    attempt.run([&] { s2t(run, [&] { multipoles_->finish(); }); });
    multipoles_->finish();  // in case a pass failed before that
    attempt.run([&] {
      m2l(run);
      far_images(run, setup_.context.lattice.get());
      downward(run);  // S2L, L2L, L2T, M2T
      store(run, migration_->owned_results());
    });
    attempt.conclude();

    migration_->return_results(result);
    run.work.ledger.book_sent(ranks_.traffic().bytes - before.bytes,
                              ranks_.traffic().messages - before.messages);
  }

  void describe(Statistics& statistics) const override {
    statistics.leaf_size = shape_.leaf_size;
    statistics.depth = shape_.depth;
    statistics.boxes = shape_.boxes;
    statistics.leaves = shape_.leaves;
  }

  [[nodiscard]] const Tree& tree() const override { return layout_->tree; }

 private:
  /// Moves the points to their owners, and makes each rank's tree and lists.
  void distribute(const TopTree& top, const Owners& owners, const PointSets& points,
                  const TreeRules& rules, std::optional<EssentialTree>& essential) {
    layout_.reset();
    migration_.emplace(ranks_, setup_.plan.table, top, owners);
    const PointSets owned = migration_->send_points(points);
    Tree own;
    together(ranks_, [&] { own = build_own_tree(top, owned, rules.refinement); });
    const Sketches sketches(ranks_, top, owners, own, rules.direct);
    together(ranks_, [&] {
      essential.emplace(top, owners, own, sketches);
      layout_.emplace(setup_.plan, std::move(essential->tree), rules.direct);
    });
  }

  /// The lists tell the true work. Cuts the curve again by it, if that is worth a second move.
  bool improve(const TopTree& top, const EssentialTree& essential, Owners& owners) const {
    BlockWork work;
    together(ranks_, [&] { work = count_work(top, essential.origins, *layout_); });
    ranks_.reduce<double>(work, MPI_SUM);
    bool better = false;
    together(ranks_, [&] {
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
    std::int64_t leaves = 0;
    for (std::size_t b = 0; b < essential.origins.size(); ++b) {
      if (layout_->tree.boxes[b].ghost) continue;
      below_top += essential.origins[b].top == no_box ? 1 : 0;
      leaves += layout_->tree.boxes[b].leaf ? 1 : 0;
    }
    shape_.boxes =
        top.tree.boxes.size() + static_cast<std::size_t>(ranks_.reduced(below_top, MPI_SUM));
    shape_.leaves = std::max<std::size_t>(1, ranks_.reduced(leaves, MPI_SUM));
    shape_.depth = static_cast<int>(ranks_.reduced(shape_.depth, MPI_MAX));
  }

  const Communicator& ranks_;
  Setup& setup_;
  std::optional<Migration> migration_;
  std::optional<Layout> layout_;
  std::optional<GhostSources> sources_;
  std::optional<GhostMultipoles> multipoles_;
  Statistics shape_;
};

}  // namespace kafmm::detail
