// The downward pass. A box's check field holds its V and X lists by now. Its local expansion goes
// to its children (L2L) or to its targets (L2T).
#pragma once

#include <vector>

#include "kafmm/detail/passes/polynomial_sums.hpp"

namespace kafmm::detail {

/// From the local expansions in `batches.a`.
inline Work l2l(const Evaluation& run, const BoxBatch& boxes, const Level& level,
                BatchBuffers& batches) {
  Work work;
  BatchDensities children(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    for (unsigned o = 0; o < 8; ++o) {
      children[b][o] = run.check(run.tree.own_child(run.tree.boxes[boxes[b]], o));
      work.pairs += children[b][o] != nullptr ? 1 : 0;
    }
  }
  level.operators->l2l.apply(batches, children);
  work.flops += static_cast<double>(boxes.size()) * level.operators->l2l.flops();
  return work;
}

inline Work l2t(const Evaluation& run, const BoxBatch& boxes, const Level& level,
                const BatchDensities& locals, Scratch& scratch) {
  Work work;
  const AnyKernel& kernel = *run.plan.table.l2t;
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    const Sources surface =
        as_sources(locals[b][0], level.from_local, run.plan.outer, level.outer, scratch);
    for (const Tile& tile : run.layout.tiles.of(boxes[b])) {
      add_surface(kernel, run.schedule.single[boxes.level].l2t, surface,
                  run.tree.boxes[boxes[b]].center, run.targets(tile), scratch);
      work.add_pairs(surface.count, tile.targets.count, kernel.flops);
    }
  }
  return work;
}

inline void pass_down(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  const Level& level = run.schedule.levels[boxes.level];
  const Inverse& inverse = level.operators->inverses->down;
  Scratch& scratch = run.work.threads[thread];
  StageTimers& timers = run.timers;
  Stopwatch watch;
  BatchDensities checks;
  for (const BoxIndex box : boxes) checks.push_back(whole_box(run.check(box)));
  inverse.check.to_blocks(checks, scratch.batches.a.reserve(inverse.check.rows()));
  Work solving;
  if (boxes.meets_points && run.schedule.l2t_polynomials) {
    inverse.begin_solve(scratch.batches, boxes.size());
    solving.add_products(boxes.size(), inverse.first.entries());
    timers.record(thread, &Statistics::l2l, watch, solving);
    return timers.record(thread, &Statistics::l2t, watch, l2t_by_polynomials(run, boxes, scratch));
  }
  inverse.solve(scratch.batches, boxes.size());
  solving.add_products(boxes.size(), inverse.entries());
  timers.record(thread, &Statistics::l2l, watch, solving);
  if (!boxes.meets_points) {
    return timers.record(thread, &Statistics::l2l, watch, l2l(run, boxes, level, scratch.batches));
  }

  const std::size_t size = run.plan.outer.stride() * level.from_local.size();
  const BatchDensities locals = zero_densities(boxes.size(), size, scratch.densities);
  inverse.equivalent.add_from_blocks(scratch.batches.a.data(), locals);
  timers.record(thread, &Statistics::l2l, watch);
  timers.record(thread, &Statistics::l2t, watch, l2t(run, boxes, level, locals, scratch));
}

inline void downward(const Evaluation& run) {
  const PassOrder& pass = run.schedule.down;
  StageTimers& timers = run.timers;
  timers.begin({"L2L, L2T", 0.87, 1});
  for (const std::vector<BoxBatch>& level : pass.parents) {
    parallel_for(level.size(),
                 [&](std::size_t i, std::size_t thread) { pass_down(run, level[i], thread); });
  }
  parallel_for(pass.leaves.size(), [&](std::size_t i, std::size_t thread) {
    pass_down(run, pass.leaves[i], thread);
    timers.report(thread, i, pass.leaves.size());
  });
  timers.end();
}

}  // namespace kafmm::detail
