// The upward pass: each box's multipole, from its sources (S2M) or from its children's (M2M).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/fmm/passes/surface_forms.hpp"
#include "kafmm/detail/support/conversion.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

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

/// The norm of each component's density, which is large for sources near the corners. A box whose
/// sources cancel has a small one, but still bears the errors of its children if it was made from
/// them.
inline void note_strengths(const Evaluation& run, BoxIndex index, bool by_m2m) {
  const Box& box = run.tree.boxes[index];
  const Surface& inner = run.plan.inner;
  const std::vector<double>& units = run.schedule.levels[box.level].from_multipole;
  double* strengths = run.strengths(index);
  for (std::size_t c = 0; c < units.size(); ++c) {
    const double* density = run.multipole(index) + c * inner.stride();
    const double most = std::max(1e-300, largest_lane(largest_of(0.0, density, inner.size())));
    const Batch per_most(as_computed(1 / most));
    Batch squares(0.0);
    for (std::size_t i = 0; i < inner.stride(); i += lanes) {
      const Batch scaled = in_register(Batch::load_unaligned(density + i) * per_most);
      squares += scaled * scaled;
    }
    strengths[c] = std::sqrt(sum_of_lanes(squares)) * most * units[c];
  }
  if (!by_m2m) return;
  run.tree.for_each_child(index, [&](BoxIndex child) {
    for (std::size_t c = 0; c < units.size() && run.schedule.makes_multipole[child]; ++c) {
      strengths[c] = std::max(strengths[c], tuning::inherited_strength * run.strengths(child)[c]);
    }
  });
}

inline void make_multipoles(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  for (const BoxIndex box : boxes) {
    std::fill_n(run.multipole(box), run.plan.multipole_stride(), 0.0);
  }
  if (boxes.meets_points) {
    run.schedule.s2m->apply(run, boxes, thread);
  } else {
    Stopwatch watch;
    run.timers.record(thread, &Statistics::m2m, watch,
                      m2m(run, boxes, run.work.threads[thread].batches));
  }
  if (!run.has_indicators) return;
  const FloatMode mode;
  for (const BoxIndex box : boxes) note_strengths(run, box, !boxes.meets_points);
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
