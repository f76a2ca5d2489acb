// S2M and L2T through a box's polynomials (polynomials/terms.hpp), for a batch of boxes.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/fmm/passes/surface_sums.hpp"

namespace kafmm::detail {

/// With lengths in box edges. The rows end in zeros.
inline ConstColumns quantities_of(const KernelPieces& kernel, const Sources& sources, double edge,
                                  ColumnStore& store) {
  const std::size_t count = kernel.quantities.size();
  const Columns all = store.resize(sources.count, static_cast<int>(count) + 1);
  if (kernel.length_index >= 0) {
    std::copy_n(sources.values[kernel.length_index], sources.count, all[count]);
  }
  for (std::size_t q = 0; q < count; ++q) {
    std::copy_n(sources.values[kernel.quantities[q].index], sources.count, all[q]);
    for (std::size_t i = 0; i < sources.count && kernel.quantities[q].by_length; i += lanes) {
      const Batch length = in_register(Batch::load_aligned(all[count] + i) * Batch(1 / edge));
      (Batch::load_aligned(all[q] + i) * (length * length)).store_aligned(all[q] + i);
    }
  }
  return all;
}

class PolynomialS2m final : public BatchForm {
 public:
  /// For the layers that have sources in this root.
  PolynomialS2m(const Plan& plan, const Box& root) {
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      if (root.weight[layer] == 0) continue;
      operators_[layer] =
          PolynomialOperator::of(*plan.forms.polynomials.s2m[layer], plan.table.tree, plan.grid);
    }
  }

  void apply(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) const override {
    Scratch& scratch = run.work.threads[thread];
    Stopwatch watch;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      const auto has_sources = [&](BoxIndex box) {
        return run.tree.boxes[box].points[layer].count > 0;
      };
      if (std::none_of(boxes.begin(), boxes.end(), has_sources)) continue;
      const Work work = sum_moments(run, boxes, layer, scratch);
      run.schedule.levels[boxes.level].operators->inverses->up.equivalent.add_from_blocks(
          scratch.batches.a.data(), multipoles_of(run, boxes));
      run.timers.record(thread, &Statistics::s2m, watch, work);
    }
  }

 private:
  /// Leaves the multipoles of one layer, in symmetry blocks, in `batches.a`.
  Work sum_moments(const Evaluation& run, const BoxBatch& boxes, std::size_t layer,
                   Scratch& scratch) const {
    const KernelPieces& kernel = *run.plan.forms.polynomials.s2m[layer];
    const PolynomialOperator& polynomials = *operators_[layer];
    const int level = boxes.level;
    const Point edges = run.tree.domain.edges_at(level);
    const std::vector<double> factors = polynomials.factors(largest(edges));
    const PolynomialLoops loops(polynomials.terms, kernel.quantities.size(), edges,
                                scratch.polynomials);
    BatchRow* batch = scratch.batches.b.reserve(polynomials.rows.rows());
    const bool in_floats = run.floats_at(level).moments;
    const std::uint32_t most = tuning::moment_batches * (in_floats ? lanes_of<float> : lanes);
    const std::size_t size = polynomials.rows.size();
    double* of_vector = scratch.field.reserve(lanes * size);
    Work work;
    for (std::size_t b = 0; b < round_up(boxes.size(), lanes); ++b) {
      double* moments = of_vector + b % lanes * size;
      std::fill_n(moments, size, 0.0);
      const Box& box = run.tree.boxes[boxes[std::min(b, boxes.size() - 1)]];
      const Range all = b < boxes.size() ? box.points[layer] : Range{};
      run.tree.domain.for_each_copy(level, {}, [&](const Shift& shift) {
        const Center center = seen_from(box.center, run.tree.domain, shift);
        for (std::uint32_t done = 0; done < all.count; done += most) {
          const std::uint32_t count = std::min(most, all.count - done);
          Sources block = run.sources(layer, {all.begin + done, count});
          block = {relative_to(center, block.positions, count, scratch.positions),
                   quantities_of(kernel, block, largest(edges), scratch.values), count};
          const FloatMode mode(in_floats);
          in_floats ? loops.add_moments<FloatBatch>(block, moments)
                    : loops.add_moments<Batch>(block, moments);
        }
        work.add_pairs(all.count, polynomials.terms.size(), 2.0 * kernel.quantities.size());
      });
      if ((b + 1) % lanes == 0) polynomials.rows.from_moments(of_vector, factors, batch, b / lanes);
    }
    polynomials.matrix.multiply(batch, scratch.batches.a.reserve(run.plan.multipole_size()),
                                boxes.size());
    work.add_products(boxes.size(), polynomials.matrix.entries());
    return work;
  }

  std::array<std::shared_ptr<const PolynomialOperator>, layer_count> operators_{};
};

class PolynomialL2t final : public BatchForm {
 public:
  explicit PolynomialL2t(const Plan& plan)
      : operator_(PolynomialOperator::of(*plan.forms.polynomials.l2t, plan.table.tree, plan.grid)) {
  }

  void apply(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) const override {
    Scratch& scratch = run.work.threads[thread];
    Stopwatch watch;
    const Inverse& inverse = load_checks(run, boxes, scratch.batches);
    inverse.begin_solve(scratch.batches, boxes.size());
    Work solving;
    solving.add_products(boxes.size(), inverse.first.entries());
    run.timers.record(thread, &Statistics::l2l, watch, solving);
    const Work work = run.floats_at(boxes.level).values
                          ? add_values<FloatBatch>(run, boxes, scratch.floats, scratch)
                          : add_values<Batch>(run, boxes, scratch.field, scratch);
    run.timers.record(thread, &Statistics::l2t, watch, work);
  }

 private:
  /// From the check fields in `batches.b`, to which the inverse's first factor has been applied.
  template <AnyBatch B>
  Work add_values(const Evaluation& run, const BoxBatch& boxes,
                  Buffer<typename B::value_type>& store, Scratch& scratch) const {
    const PolynomialOperator& polynomials = *operator_;
    const Point edges = run.tree.domain.edges_at(boxes.level);
    const std::vector<double> factors = polynomials.factors(largest(edges));
    const int outputs = run.plan.table.target_dim();
    const PolynomialLoops loops(polynomials.terms, outputs, edges, scratch.polynomials);
    BatchRow* batch = scratch.batches.a.reserve(polynomials.rows.rows());
    polynomials.matrix.multiply(scratch.batches.b.data(), batch, boxes.size());
    Work work;
    work.add_products(boxes.size(), polynomials.matrix.entries());
    const std::size_t size = polynomials.rows.size();
    auto* coefficients = store.zeros(lanes * size);
    double* units = scratch.densities.reserve(lanes * outputs);
    const FloatMode mode(std::same_as<B, FloatBatch>);
    for (std::size_t b = 0; b < boxes.size(); ++b) {
      if (b % lanes == 0) {
        polynomials.rows.to_coefficients(batch, b / lanes, factors, coefficients, units);
      }
      for (const Tile& tile : run.layout.tiles.of(boxes[b])) {
        Targets targets = run.targets(tile);
        targets.positions = relative_to(run.tree.boxes[boxes[b]].center, targets.positions,
                                        targets.count, scratch.positions);
        loops.add_values<B>(coefficients + b % lanes * size, units + b % lanes * outputs, targets);
        work.add_pairs(polynomials.terms.size(), targets.count, 2.0 * outputs);
      }
    }
    return work;
  }

  std::shared_ptr<const PolynomialOperator> operator_;
};

}  // namespace kafmm::detail
