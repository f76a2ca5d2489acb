// M2L from the children of a parent to those of one neighbour, as a matrix of low rank.
//
// The sources' parent lies one step up along `axes`, which are bits. The reflections along the
// other axes leave both parents in place, so the matrix falls into *sectors* that are even or odd
// under each. Rows and columns are those of `SiblingSurfaces`, for the siblings g within `axes`.
#pragma once

#include <array>
#include <bit>
#include <utility>
#include <vector>

#include "kafmm/detail/fmm/m2l/sibling_surfaces.hpp"
#include "kafmm/detail/linalg/row_skeleton.hpp"
#include "kafmm/detail/pairs/any_kernel.hpp"

namespace kafmm::detail {

class DirectionFactors {
 public:
  /// The factors of the matrix in symmetry blocks: A_s B_t is its block (s, t), if the two are in
  /// one sector. A_s is `receiving[s]` transposed, and B_t is `sending[t]`. Both lie column by
  /// column, and have `rank` rows, of which the last are zeros where the sector's rank is lower.
  std::array<std::vector<float>, 8> sending, receiving;
  Eigen::Index rank = 1;

  /// In units of `unit`, in which the error of each row is near `cutoff`.
  DirectionFactors(const AnyKernel& kernel, const SiblingSurfaces& sources,
                   const SiblingSurfaces& targets, const Point& shape, unsigned axes, double unit,
                   double cutoff)
      : kernel_(kernel), sources_(sources), targets_(targets), axes_(axes), unit_(unit) {
    place_targets(shape);
    const double guess = (0.35 + 0.2 * std::popcount(axes)) * static_cast<double>(sources.size());
    for (auto width = static_cast<std::size_t>(guess) + 16; !find_skeletons(width, cutoff);) {
      width += width / 2;
    }
    receiving = in_blocks(weights(), 1.0 / (8 * siblings()));
    sending = in_blocks(skeleton_rows(), 1);
  }

 private:
  [[nodiscard]] unsigned siblings() const { return 1U << std::popcount(axes_); }
  [[nodiscard]] std::size_t rows() const { return siblings() * targets_.size(); }

  /// Of sibling g among those within `axes`.
  [[nodiscard]] Eigen::Index place(unsigned g) const {
    Eigen::Index before = 0;
    for (unsigned h = 0; h < g; ++h) before += (h & ~axes_) == 0 ? 1 : 0;
    return before;
  }

  /// Relative to the sources' parent.
  void place_targets(const Point& shape) {
    const Point step = mirrored(shape, axes_) - shape;
    const Columns x = positions_.resize(siblings() * targets_.points.size(), 3);
    for (unsigned g = 0, i = 0; g < 8; ++g) {
      if ((g & ~axes_) != 0) continue;
      for (const Point& point : targets_.points) {
        const Point p = mirrored(point, g) + step;
        for (int a = 0; a < 3; ++a) x[a][i] = p[a];
        ++i;
      }
    }
  }

  /// False if a sketch of this width is too narrow to trust.
  bool find_skeletons(std::size_t width, double cutoff) {
    std::vector<Sketch> sketches;
    for (unsigned s = 0; s < 8; ++s) sketches.emplace_back((s & axes_) == 0 ? rows() : 0, width);
    for_each_column(
        [&](auto, unsigned s, const double* entries) { sketches[s & ~axes_].add(entries); });
    for (unsigned s = 0; s < 8; ++s) {
      if ((s & axes_) != 0) continue;
      skeletons_[s] = RowSkeleton(std::move(sketches[s]), cutoff);
      rank = std::max(rank, skeletons_[s].weights.rows());
    }
    return static_cast<std::size_t>(rank + rank / 6 + 6) <= width;
  }

  /// Calls `visit(column, s, entries)` for each column of each sibling `s & axes` in each sector
  /// `s & ~axes`.
  void for_each_column(FunctionRef<std::size_t, unsigned, const double*> visit) const {
    ColumnStore field;
    ColumnStore store;
    const Columns columns = store.zeros(rows(), 8);
    const std::size_t points = targets_.points.size();
    for (std::size_t column = 0; column < sources_.size(); ++column) {
      const SiblingSurfaces::Component from = sources_.components[column / points];
      for (unsigned h = 0; h < 8; ++h) {
        // The last of the targets' siblings touches the sources' first.
        const std::size_t count = (siblings() - ((h & axes_) == 0 ? 1 : 0)) * points;
        const Columns u = field.zeros(siblings() * points, kernel_.target_dim);
        kernel_.add_unit(mirrored(sources_.points[column % points], h), from.index,
                         {positions_.view(), u, count});
        double* next = columns[h];
        for (unsigned g = 0, first = 0; g < 8; ++g) {
          if ((g & ~axes_) != 0) continue;
          for (const SiblingSurfaces::Component& to : targets_.components) {
            const double factor = mirror_sign(to.parity, g) * mirror_sign(from.parity, h) / unit_;
            for (std::size_t i = first; i < first + points; ++i) {
              *next++ = first < count ? factor * u[to.index][i] : 0;
            }
          }
          first += points;
        }
      }
      hadamard_rows(7 & ~axes_, columns, columns, rows());
      for (unsigned s = 0; s < 8; ++s) visit(column, s, columns[s]);
    }
  }

  /// It takes them from the skeletons.
  std::array<Matrix, 8> weights() {
    std::array<Matrix, 8> all;
    for (unsigned s = 0; s < 8; ++s) {
      all[s] = Matrix::Zero(rank, static_cast<Eigen::Index>(targets_.size()));
      const Matrix& own = skeletons_[s & ~axes_].weights;
      for (Eigen::Index i = 0; i < all[s].cols(); ++i) {
        std::copy_n(own.data() + (place(s & axes_) * all[s].cols() + i) * own.rows(), own.rows(),
                    &all[s](0, i));
      }
    }
    for (RowSkeleton& skeleton : skeletons_) skeleton.weights.resize(0, 0);
    return all;
  }

  [[nodiscard]] std::array<Matrix, 8> skeleton_rows() const {
    std::array<Matrix, 8> all;
    for (Matrix& rows : all) rows = Matrix::Zero(rank, static_cast<Eigen::Index>(sources_.size()));
    for_each_column([&](std::size_t column, unsigned s, const double* entries) {
      double* next = &all[s](0, static_cast<Eigen::Index>(column));
      for (const Eigen::Index row : skeletons_[s & ~axes_].rows) *next++ = entries[row];
    });
    return all;
  }

  /// From the siblings along `axes` to their even and odd parts.
  [[nodiscard]] std::array<std::vector<float>, 8> in_blocks(const std::array<Matrix, 8>& matrices,
                                                            double factor) const {
    const FloatMode mode;
    std::array<std::vector<float>, 8> blocks;
    for (std::vector<float>& block : blocks) block.resize(matrices[0].size());
    for (Eigen::Index k = 0; k < matrices[0].size(); ++k) {
      std::array<double, 8> x{};
      for (unsigned s = 0; s < 8; ++s) x[s] = factor * matrices[s].data()[k];
      hadamard(x, axes_);
      for (unsigned s = 0; s < 8; ++s) blocks[s][k] = static_cast<float>(x[s]);
    }
    return blocks;
  }

  const AnyKernel& kernel_;
  const SiblingSurfaces &sources_, &targets_;
  unsigned axes_;
  double unit_;
  ColumnStore positions_;
  std::array<RowSkeleton, 8> skeletons_;  // by sector
};

}  // namespace kafmm::detail
