// The matrix between a box's polynomials and its density, in symmetry blocks: for S2M from the
// sources' moments to the multipole, and for L2T from the check field, after the first factor of
// the inverse, to the coefficients of the outputs. It comes from the Chebyshev expansion of the
// kernel between the box and each point of its outer surface.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "kafmm/detail/fmm/operators/inverses.hpp"
#include "kafmm/detail/fmm/polynomials/kernel_pieces.hpp"
#include "kafmm/detail/fmm/polynomials/term_rows.hpp"

namespace kafmm::detail {

class PolynomialOperator {
 public:
  ChebyshevTerms terms;
  TermRows rows;
  BlockDiagonal matrix;

  PolynomialOperator(const KernelPieces& kernel, const TreeKernels& tree,
                     const Discretization& grid)
      : terms(terms_for(tree, grid)), pieces_(kernel.pieces), upward_(kernel.upward) {
    const std::shared_ptr<const Inverses> inverses = Inverses::of(tree, grid);
    const Inverse& inverse = upward_ ? inverses->up : inverses->down;
    const SymmetryBlocks& outer = upward_ ? inverse.check : inverse.equivalent;
    const std::size_t width = upward_ ? kernel.quantities.size() : kernel.kernel->target_dim;
    for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
      const std::size_t q = pieces_[piece].quantity;
      columns_.push_back(upward_ ? q : kernel.quantities[q].index);
    }
    rows = TermRows(terms, width, columns_);
    std::vector<Matrix> blocks = expand(kernel, outer, grid.shape);
    matrix.blocks.resize(blocks.size());
    parallel_for(blocks.size(), [&](std::size_t b, auto) {
      const PackedMatrix& second = inverse.second.blocks[b];
      if (upward_) {
        matrix.blocks[b] = PackedMatrix(second.times(inverse.first.blocks[b].times(blocks[b])));
      } else {
        matrix.blocks[b] =
            PackedMatrix(PackedMatrix(blocks[b].transpose()).times(second.unpacked()));
      }
    });
  }

  static ChebyshevTerms terms_for(const TreeKernels& tree, const Discretization& grid) {
    return ChebyshevTerms(tuning::polynomial_radius(grid.order, tree.m2l->inner_surface));
  }

  static std::shared_ptr<const PolynomialOperator> of(const KernelPieces& kernel,
                                                      const TreeKernels& tree,
                                                      const Discretization& grid) {
    CacheKey key = grid.key(tree);
    kernel.identify(key);
    return cached<PolynomialOperator>("planning S2M, L2T", key,
                                      [&] { return PolynomialOperator(kernel, tree, grid); });
  }

  [[nodiscard]] std::size_t bytes() const { return sizeof(double) * matrix.entries(); }

  /// Each piece's factor in boxes of this edge.
  [[nodiscard]] std::vector<double> factors(double edge) const {
    std::vector<double> all;
    for (const KernelPieces::Piece& piece : pieces_) all.push_back(std::pow(edge, -piece.degree));
    return all;
  }

 private:
  /// The rows of the blocks are runs: the terms of one parity, for one piece.
  struct Run {
    std::size_t piece;
    unsigned parity;
    std::size_t block;
    Eigen::Index first;  // within the block
  };

  /// The blocks between the outer surface, along their rows, and the polynomials.
  std::vector<Matrix> expand(const KernelPieces& kernel, const SymmetryBlocks& outer,
                             const Point& shape) {
    std::vector<Matrix> blocks(outer.blocks());
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      Eigen::Index count = 0;
      for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
        if (pieces_[piece].part != b / 8) continue;
        const unsigned parity = b % 8 ^ pieces_[piece].parity;
        runs_.push_back({piece, parity, b, count});
        count += static_cast<Eigen::Index>(terms.by_parity[parity].size());
        for (const ChebyshevTerms::Term& term : terms.by_parity[parity]) rows.append(piece, term);
      }
      blocks[b].resize(outer.block_begin(b + 1) - outer.block_begin(b), count);
    }
    const std::size_t components = kernel.side.parity.size();
    const std::size_t points = outer.orbits().size() / components;
    parallel_for(points, [&](std::size_t point, auto) {
      ColumnStore nodes;
      ColumnStore store;
      Buffer<double> scratch;
      const Columns x = nodes.resize(terms.nodes(), 3);
      for (std::size_t i = 0; i < terms.nodes(); ++i) {
        const Point r = times(terms.node(i), shape) - outer.orbits()[point].position;
        for (int a = 0; a < 3; ++a) x[a][i] = upward_ ? -r[a] : r[a];
      }
      for (std::size_t from = 0; from < (upward_ ? kernel.quantities.size() : components); ++from) {
        const Columns fields = store.zeros(terms.nodes(), kernel.kernel->target_dim);
        kernel.add_unit(from, {}, {x, fields, terms.nodes()});
        for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
          for (std::size_t c = 0; c < components; ++c) {
            if (kernel.side.part[c] != pieces_[piece].part ||
                (upward_ ? pieces_[piece].quantity : c) != from) {
              continue;
            }
            double* values = fields[upward_ ? c : columns_[piece]];
            terms.transform(values, scratch);
            put(values, piece, outer, outer.orbits()[c * points + point], kernel.side.parity[c],
                blocks);
          }
        }
      }
    });
    return blocks;
  }

  /// Each term has one parity, so the first point of an orbit stands for all.
  void put(const double* coefficients, std::size_t piece, const SymmetryBlocks& outer,
           const SymmetryBlocks::Orbit& orbit, unsigned parity, std::vector<Matrix>& blocks) const {
    for (const Run& run : runs_) {
      const std::uint32_t row = orbit.row[run.block % 8 ^ parity];
      if (run.piece != piece || row == SymmetryBlocks::no_row) continue;
      for (Eigen::Index j = run.first;
           const ChebyshevTerms::Term& term : terms.by_parity[run.parity]) {
        blocks[run.block](row - outer.block_begin(run.block), j++) =
            std::sqrt(orbit.size) * coefficients[terms.place(term)];
      }
    }
  }

  std::vector<KernelPieces::Piece> pieces_;
  std::vector<std::size_t> columns_;  // of each piece, among the quantities or the outputs
  std::vector<Run> runs_;
  bool upward_;
};

}  // namespace kafmm::detail
