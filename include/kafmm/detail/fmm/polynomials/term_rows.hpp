// Between the two layouts of the polynomials' terms. A matrix has a row for each piece of the
// kernel and each term, with a box in each lane. The loops have an array for each box (loops.hpp).
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kafmm/detail/fmm/polynomials/loops.hpp"
#include "kafmm/detail/linalg/batched_product.hpp"

namespace kafmm::detail {

/// Its calls take the boxes of one vector of a batch, whose arrays follow one another.
class TermRows {
 public:
  TermRows() = default;

  /// `columns` has each piece's place among the `width` quantities or outputs.
  TermRows(const ChebyshevTerms& terms, std::size_t width, const std::vector<std::size_t>& columns)
      : pairs_with_(terms.pairs_with),
        stride_(PolynomialLoops::stride(terms)),
        size_(PolynomialLoops::size(terms, width)),
        pieces_(width),
        rows_(columns.size() * terms.degrees * stride_) {
    for (std::size_t piece = 0; piece < columns.size(); ++piece) {
      pieces_[columns[piece]].push_back(piece);
    }
  }

  /// Gives the next row to this term.
  void append(std::size_t piece, const ChebyshevTerms::Term& term) {
    rows_[index(piece, term.c, term.pair)] = count_++;
  }

  [[nodiscard]] std::size_t rows() const { return count_; }
  /// Of one box's array.
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Writes the rows from the moments, times each piece's factor.
  void from_moments(const double* moments, Doubles factors, BatchRow* batch,
                    std::size_t vector) const {
    for (std::size_t q = 0; q < pieces_.size(); ++q) {
      for_each_square(q, [&](const Place& at) KAFMM_LAMBDA {
        Square<Batch> square;
        KAFMM_UNROLL for (std::size_t b = 0; b < lanes; ++b) {
          square[b] = Batch::load_aligned(moments + b * size_ + at.first);
        }
        transpose<1, Batch>(square);
        for (const std::size_t piece : pieces_[q]) {
          const std::uint32_t* rows = &rows_[index(piece, at.c, at.pair)];
          KAFMM_UNROLL for (std::size_t k = 0; k < lanes; ++k) {
            if (k < at.count) batch[rows[k]][vector] = square[k] * factors[piece];
          }
        }
      });
    }
  }

  /// The transpose of that. Places without a term must be zero before. Floats get a unit for each
  /// output of each box, which bounds its coefficients.
  template <std::floating_point Number>
  void to_coefficients(const BatchRow* batch, std::size_t vector, Doubles factors,
                       Number* coefficients, double* units) const {
    for (std::size_t q = 0; q < pieces_.size(); ++q) {
      const Batch unit = std::same_as<Number, float> ? bound(batch, vector, factors, q) : 1.0;
      for (std::size_t b = 0; b < lanes; ++b) units[b * pieces_.size() + q] = unit.data[b];
      const Batch per_unit = in_register(Batch(1.0) / unit);
      for_each_square(q, [&](const Place& at) KAFMM_LAMBDA {
        Square<Batch> square;
        KAFMM_UNROLL for (std::size_t k = 0; k < lanes; ++k) square[k] = Batch(0.0);
        for (const std::size_t piece : pieces_[q]) {
          const std::uint32_t* rows = &rows_[index(piece, at.c, at.pair)];
          KAFMM_UNROLL for (std::size_t k = 0; k < lanes; ++k) {
            if (k < at.count) square[k] += batch[rows[k]][vector] * factors[piece];
          }
        }
        KAFMM_UNROLL for (std::size_t k = 0; k < lanes; ++k) square[k] *= per_unit;
        transpose<1, Batch>(square);
        KAFMM_UNROLL for (std::size_t b = 0; b < lanes; ++b) {
          if constexpr (std::same_as<Number, float>) {
            store_floats(coefficients + b * size_ + at.first, square[b]);
          } else {
            square[b].store_aligned(coefficients + b * size_ + at.first);
          }
        }
      });
    }
  }

 private:
  /// Of up to `lanes` terms with one degree c.
  struct Place {
    std::size_t c, pair, count;
    std::size_t first;  // in a box's array
  };

  [[nodiscard]] std::size_t index(std::size_t piece, std::size_t c, std::size_t pair) const {
    return (piece * pairs_with_.size() + c) * stride_ + pair;
  }

  template <std::invocable<Place> Visit>
  KAFMM_INLINE void for_each_square(std::size_t q, const Visit& visit) const {
    for (std::size_t c = 0; c < pairs_with_.size(); ++c) {
      for (std::size_t pair = 0; pair < pairs_with_[c]; pair += lanes) {
        visit(Place{c, pair, pairs_with_[c] - pair, (c * pieces_.size() + q) * stride_ + pair});
      }
    }
  }

  [[nodiscard]] Batch bound(const BatchRow* batch, std::size_t vector, Doubles factors,
                            std::size_t q) const {
    Batch sum(1e-300);
    for (const std::size_t piece : pieces_[q]) {
      Batch sizes(0.0);
      for (std::size_t c = 0; c < pairs_with_.size(); ++c) {
        for (const std::uint32_t row : std::span(&rows_[index(piece, c, 0)], pairs_with_[c])) {
          sizes = greater(greater(batch[row][vector], negative(batch[row][vector])), sizes);
        }
      }
      sum += sizes * factors[piece];
    }
    return sum;
  }

  std::vector<std::size_t> pairs_with_;
  std::size_t stride_ = 0, size_ = 0;
  std::vector<std::vector<std::size_t>> pieces_;  // of each quantity or output
  std::vector<std::uint32_t> rows_;
  std::uint32_t count_ = 0;
};

}  // namespace kafmm::detail
