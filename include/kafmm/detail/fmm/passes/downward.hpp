// The downward pass. A box's check field holds its V and X lists by now. Its local expansion goes
// to its children (L2L) or to its targets (L2T).
#pragma once

#include <vector>

#include "kafmm/detail/fmm/passes/surface_forms.hpp"

namespace kafmm::detail {

/// L2L: each box's local expansion, and its field on the inner surfaces of its children.
inline Work l2l(const Evaluation& run, const BoxBatch& boxes, BatchBuffers& batches) {
  Work work = solve_locals(run, boxes, batches);
  BatchDensities children(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    for (unsigned o = 0; o < 8; ++o) {
      children[b][o] = run.check(run.tree.own_child(run.tree.boxes[boxes[b]], o));
      work.pairs += children[b][o] != nullptr ? 1 : 0;
    }
  }
  const L2l& translation = run.schedule.levels[boxes.level].operators->l2l;
  translation.apply(batches, children);
  work.flops += static_cast<double>(boxes.size()) * translation.flops();
  return work;
}

inline void pass_down(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  if (boxes.meets_points) return run.schedule.l2t->apply(run, boxes, thread);
  Stopwatch watch;
  run.timers.record(thread, &Statistics::l2l, watch,
                    l2l(run, boxes, run.work.threads[thread].batches));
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
