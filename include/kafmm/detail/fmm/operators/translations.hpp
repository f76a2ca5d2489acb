// M2M and L2L, between a box's outer surface and the inner surfaces of its 8 children. Together
// the children are as symmetric as one box, so each is one matrix in symmetry blocks. At the
// highest orders that would take gigabytes, and the pair loop stands in for it.
#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/detail/fmm/operators/inverses.hpp"

namespace kafmm::detail {

/// What the two directions have in common.
class Translation {
 public:
  [[nodiscard]] std::size_t bytes() const { return sizeof(double) * matrix_.entries(); }

  /// For one parent.
  [[nodiscard]] double flops() const {
    if (stored()) return 2 * static_cast<double>(matrix_.entries());
    return 8 * kernel_->flops * static_cast<double>(inner().size() * outer().size());
  }

 protected:
  Translation(std::shared_ptr<const AnyKernel> kernel, const Discretization& grid,
              std::shared_ptr<const Inverses> inverses, const Components& components,
              std::vector<double> child_units)
      : kernel_(std::move(kernel)),
        inverses_(std::move(inverses)),
        children_(inner(), components, grid.shape * 0.5),
        child_units_(std::move(child_units)),
        outer_points_(outer().positions(grid.size)) {
    children_.weigh(child_units_);
    for (unsigned o = 0; o < 8; ++o) {
      const double half = grid.size / 2;
      child_points_[o] = inner().positions(half, times(child_offset(o), grid.shape) * half);
    }
  }

  void store_if_small(const SymmetryBlocks& from, const SymmetryBlocks& to, double size) {
    const std::size_t entries = from.rows() * to.rows() / to.blocks();
    if (sizeof(double) * entries > tuning::largest_translation_bytes) return;
    std::vector<Matrix> blocks = block_matrix(*kernel_, from, to, size);
    matrix_.blocks.resize(blocks.size());
    parallel_for(blocks.size(), [&](std::size_t b, auto) {
      matrix_.blocks[b] = PackedMatrix(blocks[b]);
      blocks[b].resize(0, 0);
    });
  }

  [[nodiscard]] bool stored() const { return !matrix_.blocks.empty(); }
  [[nodiscard]] const Surface& inner() const { return inverses_->inner; }
  [[nodiscard]] const Surface& outer() const { return inverses_->outer; }

  std::shared_ptr<const AnyKernel> kernel_;
  std::shared_ptr<const Inverses> inverses_;
  SymmetryBlocks children_;
  std::vector<double> child_units_;  // a child's boxes are half as long
  ColumnStore outer_points_;
  std::array<ColumnStore, 8> child_points_;
  BlockDiagonal matrix_;
};

class M2m : public Translation {
 public:
  M2m(const TreeKernels& tree, const Discretization& grid, std::shared_ptr<const Inverses> inverses)
      : Translation(tree.m2m, grid, std::move(inverses), sides_of(*tree.m2m, grid.size).source,
                    tree.unit_factors(0.5, tree.m2m->source_degrees, tree.m2m->source_dim)) {
    store_if_small(children_, inverses_->up.check, grid.size);
  }

  /// Leaves the check field of the children's multipoles, in symmetry blocks, in `batches.a`.
  void apply(const BatchDensities& children, BatchBuffers& batches) const {
    const SymmetryBlocks& check = inverses_->up.check;
    if (stored()) {
      children_.to_blocks(children, batches.b.reserve(children_.rows()));
      return matrix_.multiply(batches.b.data(), batches.a.reserve(check.rows()), children.size());
    }
    const BatchDensities fields =
        zero_densities(children.size(), outer().density_size(kernel_->target_dim), batches.parents);
    for (std::size_t b = 0; b < children.size(); ++b) {
      for (unsigned o = 0; o < 8; ++o) {
        if (children[b][o] == nullptr) continue;
        double* density = batches.child.zeros(inner().density_size(kernel_->source_dim));
        add_scaled(density, children[b][o], child_units_, inner());
        kernel_->add({child_points_[o].view(), {density, inner().stride()}, inner().size()},
                     {outer_points_.view(), {fields[b][0], outer().stride()}, outer().size()});
      }
    }
    check.to_blocks(fields, batches.a.reserve(check.rows()));
  }
};

class L2l : public Translation {
 public:
  L2l(const TreeKernels& tree, const Discretization& grid, std::shared_ptr<const Inverses> inverses)
      : Translation(tree.l2l, grid, std::move(inverses), sides_of(*tree.l2l, grid.size).target,
                    tree.unit_factors(0.5, tree.l2l->target_degrees, tree.l2l->target_dim)) {
    store_if_small(inverses_->down.equivalent, children_, grid.size);
  }

  /// Adds the local expansions in `batches.a`, in symmetry blocks, to the children's check fields.
  void apply(BatchBuffers& batches, const BatchDensities& children) const {
    if (stored()) {
      matrix_.multiply(batches.a.data(), batches.b.reserve(children_.rows()), children.size());
      return children_.add_from_blocks(batches.b.data(), children);
    }
    const BatchDensities locals =
        zero_densities(children.size(), outer().density_size(kernel_->source_dim), batches.parents);
    inverses_->down.equivalent.add_from_blocks(batches.a.data(), locals);
    for (std::size_t b = 0; b < children.size(); ++b) {
      for (unsigned o = 0; o < 8; ++o) {
        if (children[b][o] == nullptr) continue;
        double* field = batches.child.zeros(inner().density_size(kernel_->target_dim));
        kernel_->add({outer_points_.view(), {locals[b][0], outer().stride()}, outer().size()},
                     {child_points_[o].view(), {field, inner().stride()}, inner().size()});
        add_scaled(children[b][o], field, child_units_, inner());
      }
    }
  }
};

}  // namespace kafmm::detail
