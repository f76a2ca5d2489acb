// An S2M or L2T kernel as a sum of pieces, each of one degree and one parity. Then one matrix in
// symmetry blocks serves the boxes of all sizes. No kernel declares its pieces: they are found by
// trying it, and a kernel that has none keeps its pair loop.
//
// On the side of the points a piece has one *quantity*: an output, a source's value, or that value
// times the square of the source's length. On the side of the tree it has one part of the tree
// kernel's components.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/fmm/operators/block_matrix.hpp"
#include "kafmm/detail/pairs/any_table.hpp"

namespace kafmm::detail {

class KernelPieces {
 public:
  struct Quantity {
    int index;
    bool by_length = false;
  };

  struct Piece {
    std::size_t quantity, part;
    unsigned parity;
    double degree;  ///< In units of a box it goes as 1/edge to this power.
  };

  std::shared_ptr<const AnyKernel> kernel;
  bool upward;       ///< S2M, and not L2T.
  int length_index;  ///< Or −1.
  Components side;   ///< Of the tree kernel.
  std::vector<Quantity> quantities;
  std::vector<Piece> pieces;  ///< Empty if the kernel is no such sum.

  /// Of a layer's S2M, or without one of L2T. The tree kernels are homogeneous.
  KernelPieces(const AnyTable& table, const SourceKernels* layer)
      : kernel(layer != nullptr ? layer->s2m : table.l2t),
        upward(layer != nullptr),
        length_index(upward ? std::max(kernel->nonlinear_values[0], layer->s2t->length_index)
                            : -1) {
    const FloatMode mode(true, false);
    const KernelSides sides = sides_of(upward ? *table.tree.m2m : *table.tree.l2l, 1);
    side = upward ? sides.target : sides.source;
    degrees_ = upward ? table.tree.m2m->target_degrees : table.tree.l2l->source_degrees;
    for (const bool by_length : {false, true}) {
      for (int i = 0; i < (upward ? kernel->source_dim : kernel->target_dim); ++i) {
        if (i != length_index && (!by_length || length_index >= 0)) add({i, by_length});
      }
    }
    if (!make_up_the_kernel()) pieces.clear();
  }

  /// The field at the targets of a source at `position`: for S2M that of a quantity, and for L2T
  /// that of a component of the tree.
  void add_unit(std::size_t source, const Point& position, const Targets& targets) const {
    const Quantity quantity = upward ? quantities[source] : Quantity{static_cast<int>(source)};
    if (!quantity.by_length) return kernel->add_unit(position, quantity.index, targets);
    std::vector<double> values(static_cast<std::size_t>(kernel->source_dim));
    for (const double length : {1.0, 0.0}) {
      values[quantity.index] = 2 * length - 1;
      values[length_index] = length;
      kernel->add({{&position[0], 1}, {values.data(), 1}, 1}, targets);
    }
  }

  /// Tells this kernel from any other.
  void identify(CacheKey& key) const {
    kernel->identify(key, 1);
    key << upward << length_index;
    for (std::size_t q = 0; q < quantities.size(); ++q) {
      if (!quantities[q].by_length) continue;
      for (const double entry : entries(q, AnyKernel::generic_direction)) key << entry;
    }
  }

 private:
  static constexpr double tried_length = 0.6;  // in box edges

  /// Between a quantity and each component of the tree.
  [[nodiscard]] std::vector<double> entries(std::size_t quantity, const Point& r) const {
    std::vector<double> all(degrees_.size());
    ColumnStore store;
    for (std::size_t c = 0; c < all.size(); ++c) {
      const Columns x = store.zeros(1, 3 + kernel->target_dim);
      add_unit(upward ? quantity : c, r * -1.0, {x, {x[3], x.stride}, 1});
      all[c] = x[3 + (upward ? c : quantities[quantity].index)][0];
    }
    return all;
  }

  /// Keeps a quantity that has a field. Each part's largest entry gives a piece.
  void add(const Quantity& quantity) {
    const std::size_t q = quantities.size();
    quantities.push_back(quantity);
    const Point r = AnyKernel::generic_direction;
    const std::vector<double> here = entries(q, r);
    const double negligible = 1e-14 * largest_magnitude(kernel->matrix(r));  // rounding
    for (std::size_t part = 0; part < side.parts; ++part) {
      std::size_t best = here.size();
      for (std::size_t c = 0; c < here.size(); ++c) {
        const double bar = best < here.size() ? std::abs(here[best]) : negligible;
        if (side.part[c] == part && std::abs(here[c]) > bar) best = c;
      }
      if (best == here.size()) continue;
      Piece piece{q, part, side.parity[best],
                  std::round(std::log2(std::abs(here[best] / entries(q, r * 2.0)[best]))) -
                      degrees_[best] - (quantity.by_length ? 2 : 0)};
      for (const unsigned axis : {1U, 2U, 4U}) {
        if (entries(q, mirrored(r, axis))[best] * here[best] < 0) piece.parity ^= axis;
      }
      pieces.push_back(piece);
    }
    if (pieces.empty() || pieces.back().quantity != q) quantities.pop_back();
  }

  /// Compares the kernel with its pieces in another direction, under each reflection and at
  /// distances from 2⁻⁴⁰ to 2⁴⁰. Each value is tried alone. Then all are tried together, which
  /// shows a length that the kernel has not declared.
  [[nodiscard]] bool make_up_the_kernel() const {
    const Point r{-1.13, 0.29, 0.71};
    std::vector<std::vector<double>> all;
    for (std::size_t q = 0; q < quantities.size(); ++q) all.push_back(entries(q, r));
    for (unsigned mirror = 0; mirror < 8; ++mirror) {
      const double edge = std::exp2(std::array{0, -40, 40, -7, 7, -20, 20, 3}[mirror]);
      std::vector<double> values(static_cast<std::size_t>(kernel->source_dim));
      for (int alone = 0; alone <= kernel->source_dim; ++alone) {
        for (int c = 0; c < kernel->source_dim; ++c) {
          values[c] = c == alone || alone == kernel->source_dim ? 0.3 * (c % 3) - 0.7 : 0;
        }
        if (length_index >= 0) values[length_index] = tried_length * edge;
        if (!agrees(all, values, mirror, edge, mirrored(r, mirror) * edge)) return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool agrees(const std::vector<std::vector<double>>& all,
                            const std::vector<double>& values, unsigned mirror, double edge,
                            const Point& r) const {
    ColumnStore store;
    const Columns x = store.zeros(1, 3 + 2 * kernel->target_dim);
    const Point y = r * -1.0;
    kernel->add({{&y[0], 1}, {values.data(), 1}, 1}, {x, {x[3], x.stride}, 1});
    const Columns sizes{x[3 + kernel->target_dim], x.stride};
    for (const Piece& piece : pieces) {
      const auto [index, by_length] = quantities[piece.quantity];
      for (int c = 0; c < static_cast<int>(degrees_.size()); ++c) {
        if (side.part[c] != piece.part) continue;
        const double factor = values[upward ? index : c] *
                              (by_length ? tried_length * tried_length : 1) *
                              std::pow(edge, -piece.degree - degrees_[c]);
        x[3 + (upward ? c : index)][0] -=
            factor * all[piece.quantity][c] * mirror_sign(piece.parity ^ side.parity[c], mirror);
        sizes[upward ? c : index][0] += std::abs(factor) * largest_magnitude(all[piece.quantity]);
      }
    }
    // An output without a piece may have the rounding of the others.
    double most = 0;
    for (int i = 0; i < kernel->target_dim; ++i) most = std::max(most, sizes[i][0]);
    for (int i = 0; i < kernel->target_dim; ++i) {
      if (is_beyond(x[3 + i][0], 1e-13 * (sizes[i][0] > 0 ? sizes[i][0] : most))) return false;
    }
    return is_finite(most);
  }

  std::vector<double> degrees_;  // of the components on the side of the tree
};

}  // namespace kafmm::detail
