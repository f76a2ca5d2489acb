// Which sibling groups take which form of M2L, and in which chunks.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/m2l/low_rank.hpp"
#include "kafmm/detail/m2l/schedule.hpp"
#include "kafmm/detail/passes/plan.hpp"

namespace kafmm::detail {

struct M2lSchedule {
  struct LowRankGroups {
    std::span<const SiblingGroup> groups;
    std::vector<BoxIndex> sources{};  ///< Their neighbours.
  };

  std::vector<M2lChunk> fourier;
  std::shared_ptr<const LowRankM2l> low_rank;  ///< Planned when a tree first needs it.
  std::vector<LowRankGroups> low_rank_chunks;

  M2lSchedule() = default;

  /// The groups must outlive it.
  M2lSchedule(const Plan& plan, const Tree& tree, std::span<const SiblingGroup> groups) {
    const TreeKernels& kernels = plan.table.tree;
    const SingleSteps& single = plan.single;
    const bool low = plan.costs.has_low_rank(static_cast<double>(tree.boxes[0].heaviest()));
    const bool images_apart = single.m2l != single.m2l_of_images;
    const std::size_t by_fourier = !low           ? groups.size()
                                   : images_apart ? groups_across_cell(tree, groups)
                                                  : 0;
    const std::size_t batches =
        divide_up(FftGrid(plan.inner).plane_size(), single.m2l ? lanes_of<float> : lanes);
    const ChunkRule rule{
        tuning::sibling_groups_per_chunk(thread_count(), single.m2l),
        std::max<std::size_t>(1, tuning::products_per_thread * thread_count() / batches),
        kernels.homogeneous(), images_apart};
    fourier = schedule_m2l(tree, groups.first(by_fourier),
                           static_cast<std::size_t>(kernels.m2l->source_dim), rule);
    groups = groups.subspan(by_fourier);
    if (groups.empty()) return;
    low_rank = LowRankM2l::of(kernels, plan.grid);
    const std::size_t most =
        tuning::parents_per_chunk(thread_count(), sizeof(float) * low_rank->outgoing_size());
    while (!groups.empty()) {
      const std::size_t count = std::min(groups.size(), even_share(groups.size(), most));
      low_rank_chunks.push_back({groups.first(count)});
      groups = groups.subspan(count);
    }
    parallel_for(low_rank_chunks.size(), [&](std::size_t i, auto) {
      low_rank_chunks[i].sources = neighbours_of(low_rank_chunks[i].groups);
    });
  }

  [[nodiscard]] std::size_t chunks() const { return fourier.size() + low_rank_chunks.size(); }
};

}  // namespace kafmm::detail
