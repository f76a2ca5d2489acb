// S2M and L2T as the paper has them: pair by pair with the outer surface of each box.
#pragma once

#include "kafmm/detail/fmm/passes/surface_sums.hpp"

namespace kafmm::detail {

/// Adds to the boxes' multipoles the densities that make the check fields in `batches.a`.
inline Work solve_multipoles(const Evaluation& run, const BoxBatch& boxes, BatchBuffers& batches) {
  const Inverse& inverse = run.schedule.levels[boxes.level].operators->inverses->up;
  inverse.solve(batches, boxes.size());
  inverse.equivalent.add_from_blocks(batches.a.data(), multipoles_of(run, boxes));
  Work work;
  work.add_products(boxes.size(), inverse.entries());
  return work;
}

/// Leaves the boxes' local expansions, in symmetry blocks, in `batches.a`.
inline Work solve_locals(const Evaluation& run, const BoxBatch& boxes, BatchBuffers& batches) {
  const Inverse& inverse = load_checks(run, boxes, batches);
  inverse.solve(batches, boxes.size());
  Work work;
  work.add_products(boxes.size(), inverse.entries());
  return work;
}

class SurfaceS2m final : public BatchForm {
 public:
  void apply(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) const override {
    const Level& level = run.schedule.levels[boxes.level];
    const Surface& outer = run.plan.outer;
    const std::size_t size = outer.stride() * level.to_up_check.size();
    Scratch& scratch = run.work.threads[thread];
    Stopwatch watch;
    Work work;
    const BatchDensities checks = zero_densities(boxes.size(), size, scratch.densities);
    for (std::size_t b = 0; b < boxes.size(); ++b) {
      double* field = scratch.field.zeros(size);
      add_sources(run, &SourceKernels::s2m, run.floats_at(boxes.level).s2m, {boxes[b], {}},
                  run.tree.boxes[boxes[b]].center,
                  {level.outer.view(), {field, outer.stride()}, outer.size()}, scratch, work);
      add_scaled(checks[b][0], field, level.to_up_check, outer);
    }
    run.timers.record(thread, &Statistics::s2m, watch, work);
    const SymmetryBlocks& blocks = level.operators->inverses->up.check;
    blocks.to_blocks(checks, scratch.batches.a.reserve(blocks.rows()));
    run.timers.record(thread, &Statistics::m2m, watch,
                      solve_multipoles(run, boxes, scratch.batches));
  }
};

class SurfaceL2t final : public BatchForm {
 public:
  void apply(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) const override {
    const Level& level = run.schedule.levels[boxes.level];
    Scratch& scratch = run.work.threads[thread];
    Stopwatch watch;
    const Work solving = solve_locals(run, boxes, scratch.batches);
    const std::size_t size = run.plan.outer.stride() * level.from_local.size();
    const BatchDensities locals = zero_densities(boxes.size(), size, scratch.densities);
    level.operators->inverses->down.equivalent.add_from_blocks(scratch.batches.a.data(), locals);
    run.timers.record(thread, &Statistics::l2l, watch, solving);

    const AnyKernel& kernel = *run.table.l2t;
    Work work;
    for (std::size_t b = 0; b < boxes.size(); ++b) {
      const Sources surface =
          as_sources(locals[b][0], level.from_local, run.plan.outer, level.outer, scratch);
      for (const Tile& tile : run.layout.tiles.of(boxes[b])) {
        add_surface(kernel, run.floats_at(boxes.level).l2t, surface,
                    run.tree.boxes[boxes[b]].center, run.targets(tile), scratch);
        work.add_pairs(surface.count, tile.targets.count, kernel.flops);
      }
    }
    run.timers.record(thread, &Statistics::l2t, watch, work);
  }
};

}  // namespace kafmm::detail
