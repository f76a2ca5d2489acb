// The downward pass. A box's check field holds its V list by now. The sources of its X list join
// it (S2L), and its local expansion goes to its children (L2L) or to its targets (L2T). A leaf's
// targets also get the multipoles of its W list (M2T).
#pragma once

#include <array>
#include <vector>

#include "kafmm/detail/passes/polynomial_sums.hpp"
#include "kafmm/detail/support/array.hpp"

namespace kafmm::detail {

/// A density in the caller's units, as sources on a surface.
inline Sources as_sources(const double* density, const std::vector<double>& factors,
                          const Surface& surface, const ColumnStore& positions, Scratch& scratch) {
  double* scaled = scratch.field.zeros(surface.stride() * factors.size());
  add_scaled(scaled, density, factors, surface);
  return {positions.view(), {scaled, surface.stride()}, surface.size()};
}

inline Work s2l(const Evaluation& run, const BoxBatch& boxes, const Level& level,
                Scratch& scratch) {
  const Surface& inner = run.plan.inner;
  Work work;
  for (const BoxIndex box : boxes) {
    if (run.layout.lists.x[box].empty()) continue;
    double* field = scratch.field.zeros(run.plan.check_size());
    for (const Image& image : run.layout.lists.x[box]) {
      add_sources(run, &SourceKernels::s2l, run.schedule.single[run.tree.boxes[box].level].s2l,
                  image, run.tree.boxes[box].center,
                  {level.inner.view(), {field, inner.stride()}, inner.size()}, scratch, work);
    }
    add_scaled(run.check(box), field, level.to_down_check, inner);
  }
  return work;
}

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
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    add_to_targets(run, *run.plan.table.l2t,
                   run.schedule.single[run.tree.boxes[boxes[b]].level].l2t,
                   as_sources(locals[b][0], level.from_local, run.plan.outer, level.outer, scratch),
                   run.tree.boxes[boxes[b]].center, boxes[b], scratch, work);
  }
  return work;
}

inline Work m2t(const Evaluation& run, BoxIndex leaf, Scratch& scratch) {
  Work work;
  for (const Image& image : run.layout.lists.w[leaf]) {
    const Box& box = run.tree.boxes[image.box];
    const Level& level = run.schedule.levels[box.level];
    add_to_targets(run, *run.plan.table.m2t, run.schedule.single[box.level].m2t,
                   as_sources(run.multipole(image.box), level.from_multipole, run.plan.inner,
                              level.inner, scratch),
                   box.center + run.tree.domain.displacement(image.shift), leaf, scratch, work);
  }
  return work;
}

inline void pass_down(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) {
  const Box& first = run.tree.boxes[boxes[0]];
  const Level& level = run.schedule.levels[first.level];
  const Inverse& inverse = level.operators->inverses->down;
  Scratch& scratch = run.work.threads[thread];
  StageTimers& timers = run.timers;
  Stopwatch watch;
  timers.record(thread, &Statistics::s2l, watch, s2l(run, boxes, level, scratch));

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
  timers.begin({"L2L, L2T", 0.85, 1});
  for (const Array<BoxBatch>& level : pass.parents) {
    parallel_for(level.size(),
                 [&](std::size_t i, std::size_t thread) { pass_down(run, level[i], thread); });
  }
  parallel_for(pass.leaves.size(), [&](std::size_t i, std::size_t thread) {
    pass_down(run, pass.leaves[i], thread);
    timers.report(thread, i, pass.leaves.size());
  });
  parallel_for(run.layout.w_leaves.size(), [&](std::size_t i, std::size_t thread) {
    Stopwatch watch;
    timers.record(thread, &Statistics::m2t, watch,
                  m2t(run, run.layout.w_leaves[i], run.work.threads[thread]));
  });
  timers.end();
}

}  // namespace kafmm::detail
