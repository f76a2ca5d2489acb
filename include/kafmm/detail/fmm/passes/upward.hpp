// The upward pass: each box's multipole, from its sources (S2M) or from its children's (M2M).
#pragma once

#include <algorithm>

#include "kafmm/detail/fmm/passes/surface_forms.hpp"

namespace kafmm::detail {

/// M2M: the field of each box's children on its outer surface, and the multipole that makes it.
inline Work m2m(const Evaluation& run, const BoxBatch& boxes, BatchBuffers& batches) {
  double pairs = 0;
  BatchDensities children(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = run.tree.boxes[boxes[b]].children[o];
      if (child == no_box || run.tree.boxes[child].ghost) continue;
      children[b][o] = run.multipole(child);
      pairs += children[b][o] != nullptr ? 1 : 0;
    }
  }
  const M2m& translation = run.schedule.levels[boxes.level].operators->m2m;
  translation.apply(children, batches);
  return {pairs, static_cast<double>(boxes.size()) * translation.flops() +
                     solve_multipoles(run, boxes, batches).flops};
}

inline void make_multipoles(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  for (const BoxIndex box : boxes) std::fill_n(run.multipole(box), run.plan.multipole_size(), 0.0);
  if (boxes.meets_points) return run.schedule.s2m->apply(run, boxes, thread);
  Stopwatch watch;
  run.timers.record(thread, &Statistics::m2m, watch,
                    m2m(run, boxes, run.work.threads[thread].batches));
}

/// A box that several processes share gets the multipole of this one's sources.
inline void upward(const Evaluation& run) {
  const PassOrder& pass = run.schedule.up;
  run.timers.begin({"S2M, M2M", 0, 0.15});
  parallel_for(pass.leaves.size(), [&](std::size_t i, std::size_t thread) {
    make_multipoles(run, pass.leaves[i], thread);
    run.timers.report(thread, i, pass.leaves.size());
  });
  for (std::size_t level = pass.parents.size(); level-- > 0;) {
    parallel_for(pass.parents[level].size(), [&](std::size_t i, std::size_t thread) {
      make_multipoles(run, pass.parents[level][i], thread);
    });
  }
  run.timers.end();
}

}  // namespace kafmm::detail
