// The upward pass: each box's multipole, from its sources (S2M) or from its children's (M2M).
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kafmm/detail/passes/polynomial_sums.hpp"

namespace kafmm::detail {

/// S2M: the field of each box's sources on its outer surface.
inline void s2m(const Evaluation& run, const BoxBatch& boxes, const Level& level,
                const BatchDensities& checks, Scratch& scratch, Work& work) {
  const Surface& outer = run.plan.outer;
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    double* field = scratch.field.zeros(outer.stride() * level.to_up_check.size());
    const Box& box = run.tree.boxes[boxes[b]];
    add_sources(run, &SourceKernels::s2m, run.schedule.single[box.level].s2m, {boxes[b], {}},
                box.center, {level.outer.view(), {field, outer.stride()}, outer.size()}, scratch,
                work);
    add_scaled(checks[b][0], field, level.to_up_check, outer);
  }
}

/// M2M: the field of each box's children on its outer surface, left in `batches.a`.
inline void m2m(const Evaluation& run, const BoxBatch& boxes, const Level& level,
                BatchBuffers& batches, Work& work) {
  BatchDensities children(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = run.tree.boxes[boxes[b]].children[o];
      if (child == no_box || run.tree.boxes[child].ghost) continue;
      children[b][o] = run.multipole(child);
      work.pairs += children[b][o] != nullptr ? 1 : 0;
    }
  }
  level.operators->m2m.apply(children, batches);
  work.flops += static_cast<double>(boxes.size()) * level.operators->m2m.flops();
}

inline void make_multipoles(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  const Level& level = run.schedule.levels[boxes.level];
  const Inverse& inverse = level.operators->inverses->up;
  Scratch& scratch = run.work.threads[thread];
  Stopwatch watch;
  Work work;
  BatchDensities multipoles;
  for (const BoxIndex box : boxes) {
    std::fill_n(run.multipole(box), run.plan.multipole_size(), 0.0);
    multipoles.push_back(whole_box(run.multipole(box)));
  }

  const auto& polynomials = run.schedule.s2m_polynomials;
  if (boxes.meets_points && (polynomials[0] || polynomials[1])) {
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      const auto has_sources = [&](BoxIndex box) {
        return run.tree.boxes[box].points[layer].count > 0;
      };
      if (std::none_of(boxes.begin(), boxes.end(), has_sources)) continue;
      work = s2m_by_moments(run, boxes, layer, scratch);
      inverse.equivalent.add_from_blocks(scratch.batches.a.data(), multipoles);
      run.timers.record(thread, &Statistics::s2m, watch, work);
    }
    return;
  }
  if (boxes.meets_points) {
    const std::size_t size = run.plan.outer.stride() * level.to_up_check.size();
    const BatchDensities checks = zero_densities(boxes.size(), size, scratch.densities);
    s2m(run, boxes, level, checks, scratch, work);
    run.timers.record(thread, &Statistics::s2m, watch, work);
    work = {};
    inverse.check.to_blocks(checks, scratch.batches.a.reserve(inverse.check.rows()));
  } else {
    m2m(run, boxes, level, scratch.batches, work);
  }

  inverse.solve(scratch.batches, boxes.size());
  inverse.equivalent.add_from_blocks(scratch.batches.a.data(), multipoles);
  work.add_products(boxes.size(), inverse.entries());
  run.timers.record(thread, &Statistics::m2m, watch, work);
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
