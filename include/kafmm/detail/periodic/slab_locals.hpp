// The far images in the treecode: one local expansion for each slab, at the reference's order.
#pragma once

#include <vector>

#include "kafmm/detail/fmm/passes/surface_sums.hpp"
#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/periodic/slabs.hpp"

namespace kafmm::detail {

class SlabLocals {
 public:
  SlabLocals(const Evaluation& run, Buffer<double>& densities)
      : run_(run),
        densities_(densities),
        size_(run.plan.outer.density_size(run.plan.table.l2t->source_dim)) {}

  /// After the upward pass, from this process's sources.
  void make(const Slabs& all) const {
    if (!run_.tree.boxes[0].holds_sources()) return;
    all.gather();
    double* checks = all.checks();
    const Inverse& inverse = level().operators->inverses->down;
    const std::size_t slabs = run_.tree.domain.slabs();
    densities_.zeros(slabs * size_);
    parallel_for(divide_up(slabs, boxes_per_batch), [&](std::size_t batch, std::size_t thread) {
      BatchDensities fields;
      BatchDensities densities;
      for (std::size_t slab = batch * boxes_per_batch;
           slab < slabs && fields.size() < boxes_per_batch; ++slab) {
        fields.push_back(whole_box(checks + slab * run_.plan.check_size()));
        densities.push_back(whole_box(densities_.data() + slab * size_));
      }
      inverse.apply(fields, densities, run_.work.threads[thread].batches);
    });
  }

  void add_to(const Samples& samples, SampledFields& fields) const {
    if (!run_.tree.boxes[0].holds_sources()) return;
    const Domain& domain = run_.tree.domain;
    const std::size_t width = fields.width;
    parallel_for(domain.slabs(), [&](std::size_t slab, std::size_t thread) {
      std::vector<std::size_t> within;
      for (std::size_t s = 0; s < samples.size(); ++s) {
        if (domain.slab_at(row_of<3>(samples.positions.data(), s)) == slab) within.push_back(s);
      }
      const std::size_t count = within.size();
      if (count == 0) return;
      Scratch& scratch = run_.work.threads[thread];
      const Columns x = scratch.values.resize(count, 3);
      for (std::size_t k = 0; k < 3 * count; ++k) {
        x[k % 3][k / 3] = samples.positions[3 * within[k / 3] + k % 3];
      }
      Center center = Center{domain.corner} + domain.edges_at(domain.slab_level + 1);
      center.move(domain.long_axis,
                  static_cast<double>(slab) * domain.edges_at(domain.slab_level)[domain.long_axis]);
      const Columns u = scratch.results.zeros(count, static_cast<int>(width));
      add_surface(*run_.plan.table.l2t, {},
                  as_sources(densities_.data() + slab * size_, level().from_local, run_.plan.outer,
                             level().outer, scratch),
                  center, {x, u, count}, scratch);
      for (std::size_t k = 0; k < count * width; ++k) {
        fields.exact[within[k / width] * width + k % width] += u[k % width][k / width];
      }
    });
  }

 private:
  [[nodiscard]] const Level& level() const {
    return run_.schedule.levels[run_.tree.domain.slab_level];
  }

  const Evaluation& run_;
  Buffer<double>& densities_;
  std::size_t size_;  // of one
};

}  // namespace kafmm::detail
