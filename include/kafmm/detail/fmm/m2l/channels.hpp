// The structure of an M2L kernel's matrix, found from its values: entries that are equal share one
// scalar channel (the Stokeslet has 6, not 9), and entries that are zero have none.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kafmm/detail/fmm/operators/block_matrix.hpp"

namespace kafmm::detail {

/// As many outputs as the M2L product has registers for.
inline constexpr std::size_t max_band_rows = vector_registers >= 32 ? 3 : 1;

struct Channels {
  struct Entry {
    int row, column;
    unsigned parity;
  };

  struct Term {
    std::size_t column;
    std::array<std::size_t, max_band_rows> channel;  ///< For each row of the band.
  };

  /// Consecutive rows whose non-zero entries are in the same columns.
  struct Band {
    std::size_t first_row, rows;
    std::vector<Term> terms;
  };

  std::size_t source_dim, target_dim;
  std::vector<Entry> distinct;  ///< One entry for each channel.
  std::vector<Band> bands;
  std::size_t products = 0;  ///< The non-zero entries.

  Channels(const AnyKernel& kernel, double size)
      : source_dim(kernel.source_dim), target_dim(kernel.target_dim) {
    size = power_law_size(kernel, size);
    const std::array samples{kernel.matrix(AnyKernel::generic_direction * size),
                             kernel.matrix(Point{-1.13, 0.29, 0.71} * size)};
    for (int i = 0; i < kernel.target_dim; ++i) {
      std::vector<Term> terms;
      for (int j = 0; j < kernel.source_dim; ++j) {
        const std::size_t k = i * source_dim + j;
        if (samples[0][k] == 0 && samples[1][k] == 0) continue;
        const auto equal = std::find_if(distinct.begin(), distinct.end(), [&](const Entry& entry) {
          return std::all_of(samples.begin(), samples.end(),
                             [&](const std::vector<double>& sample) {
                               const double other = sample[entry.row * source_dim + entry.column];
                               return std::abs(other - sample[k]) <= 1e-14 * std::abs(other);
                             });
        });
        const auto channel = static_cast<std::size_t>(equal - distinct.begin());
        if (equal == distinct.end()) {
          distinct.push_back({i, j, kernel.target_parity[i] ^ kernel.source_parity[j]});
        }
        terms.push_back({static_cast<std::size_t>(j), {channel}});
      }
      add_row(static_cast<std::size_t>(i), terms);
    }
  }

 private:
  void add_row(std::size_t row, const std::vector<Term>& terms) {
    products += terms.size();
    const auto same_column = [](const Term& a, const Term& b) { return a.column == b.column; };
    if (bands.empty() || bands.back().rows == max_band_rows ||
        !std::equal(terms.begin(), terms.end(), bands.back().terms.begin(),
                    bands.back().terms.end(), same_column)) {
      bands.push_back({row, 1, terms});
      return;
    }
    Band& band = bands.back();
    for (std::size_t t = 0; t < terms.size(); ++t) {
      band.terms[t].channel.at(band.rows) = terms[t].channel[0];
    }
    ++band.rows;
  }
};

}  // namespace kafmm::detail
