// Fills a schedule with the tasks of a tree, in the forms that its plan has chosen.
#pragma once

#include <algorithm>
#include <memory>
#include <span>

#include "kafmm/detail/fmm/passes/m2l_fourier.hpp"
#include "kafmm/detail/fmm/passes/m2l_low_rank.hpp"
#include "kafmm/detail/fmm/passes/polynomial_forms.hpp"
#include "kafmm/detail/fmm/passes/surface_forms.hpp"

namespace kafmm::detail {

/// For the boxes that `makes_multipole` marks. One with at most `least_sources` counts as a leaf.
inline void schedule_upward(Schedule& schedule, const Tree& tree, double least_sources) {
  const int top_level = tree.domain.top_level();
  schedule.up = {tree, [&](BoxIndex b) {
                   const Box& box = tree.boxes[b];
                   if (box.level < top_level || !box.has_sources() || box.ghost) {
                     schedule.makes_multipole[b] = false;
                   }
                   if (!schedule.makes_multipole[b]) return PassOrder::none;
                   if (box.leaf || tree.source_count(box) <= least_sources) return PassOrder::leaf;
                   return schedule.takes_sources(box) ? PassOrder::parent_that_meets_points
                                                      : PassOrder::parent;
                 }};
  if (!schedule.up.leaves.empty() && schedule.plan.forms.polynomials.serve_sources(tree.boxes[0])) {
    schedule.s2m = std::make_unique<PolynomialS2m>(schedule.plan, tree.boxes[0]);
  } else {
    schedule.s2m = std::make_unique<SurfaceS2m>();
  }
}

inline void schedule_downward(Schedule& schedule, const Tree& tree) {
  const int top_level = tree.domain.top_level();
  schedule.down = {tree, [&](BoxIndex b) {
                     const Box& box = tree.boxes[b];
                     if (box.level < top_level || !box.holds_targets()) return PassOrder::none;
                     if (box.leaf) return PassOrder::leaf;
                     return schedule.reaches_targets(box) ? PassOrder::parent_that_meets_points
                                                          : PassOrder::parent;
                   }};
  if (!schedule.down.leaves.empty() && schedule.plan.forms.polynomials.l2t) {
    schedule.l2t = std::make_unique<PolynomialL2t>(schedule.plan);
  } else {
    schedule.l2t = std::make_unique<SurfaceL2t>();
  }
}

inline void schedule_fourier_m2l(Schedule& schedule, const Tree& tree,
                                 std::span<const SiblingGroup> groups) {
  const Plan& plan = schedule.plan;
  const bool floats = plan.forms.m2l_in_floats;
  const std::size_t batches =
      floats ? std::get<1>(plan.transforms).batches() : std::get<0>(plan.transforms).batches();
  const ChunkRule rule{
      tuning::sibling_groups_per_chunk(thread_count(), floats),
      std::max<std::size_t>(1, tuning::products_per_thread * thread_count() / batches),
      plan.table.tree.homogeneous(), floats != plan.forms.images_in_floats};
  for (M2lChunk& chunk : schedule_m2l(tree, groups, plan.table.tree.m2l->source_dim, rule)) {
    const auto spectra = plan.spectra(largest(tree.domain.edges_at(chunk.level)));
    std::unique_ptr<const M2lForm>& form = schedule.m2l.emplace_back();
    if (chunk.spans_cell ? plan.forms.images_in_floats : floats) {
      form = std::make_unique<FourierM2l<FloatBatch>>(std::move(chunk), spectra);
    } else {
      form = std::make_unique<FourierM2l<Batch>>(std::move(chunk), spectra);
    }
  }
}

inline void schedule_low_rank_m2l(Schedule& schedule, std::span<const SiblingGroup> groups) {
  if (groups.empty()) return;
  const auto matrices = LowRankM2l::of(schedule.plan.table.tree, schedule.plan.grid);
  const std::size_t share = even_share(
      groups.size(),
      tuning::parents_per_chunk(thread_count(), sizeof(float) * matrices->outgoing_size()));
  const std::size_t first = schedule.m2l.size();
  schedule.m2l.resize(first + divide_up(groups.size(), share));
  parallel_ranges(groups.size(), share, [&](std::size_t begin, std::size_t end) {
    schedule.m2l[first + begin / share] =
        std::make_unique<LowRankChunk>(groups.subspan(begin, end - begin), matrices);
  });
}

/// For a whole sum. The layout must outlive it.
inline std::unique_ptr<Schedule> schedule_sum(const Plan& plan, const AnyTable& table,
                                              const Layout& layout) {
  const Tree& tree = layout.tree;
  auto schedule = std::make_unique<Schedule>(plan, tree);
  schedule->floats = float_levels(table, plan.forms, tree);
  schedule->makes_multipole.assign(tree.boxes.size(), tree.boxes[0].weight[target_set] > 0);
  schedule_upward(*schedule, tree, 0);
  schedule_downward(*schedule, tree);

  // Low-rank M2L is in floats, so it leaves to the FFT the images that need doubles.
  const std::span<const SiblingGroup> groups = layout.lists.v;
  std::size_t by_fourier = groups.size();
  if (static_cast<double>(tree.boxes[0].heaviest()) >= plan.forms.low_rank_from) {
    by_fourier = plan.forms.images_in_floats ? 0 : groups_across_cell(tree, groups);
  }
  schedule_fourier_m2l(*schedule, tree, groups.first(by_fourier));
  schedule_low_rank_m2l(*schedule, groups.subspan(by_fourier));
  return schedule;
}

}  // namespace kafmm::detail
