// The fields that lie on the grid: those to which the sources are spread, and those that the
// targets read.
#pragma once

#include <span>
#include <vector>

#include "kafmm/detail/ewald/points/bins.hpp"
#include "kafmm/detail/ewald/split/ewald_table.hpp"

namespace kafmm::detail {

struct GridChannel {
  int column;  ///< Of a point's values or results.
  /// A point counts by Chebyshev's polynomial of this degree in its squared length.
  int degree;
  int term;  ///< The value or output of the kernel's terms that it feeds, or is fed by.
  double constant = 1, slope = 0;  ///< It does so with the factor constant + slope k².
};

/// The radii of spheres, or the widths of regularized sources. Both are 0 for points.
struct LengthSpan {
  double least = 0, most = 0;

  /// That of all, or 0.
  [[nodiscard]] double common() const { return least == most ? most : 0; }
  [[nodiscard]] double middle_square() const { return (most * most + least * least) / 2; }
  [[nodiscard]] double half_of_squares() const { return (most - least) * (most + least) / 2; }

  bool operator==(const LengthSpan&) const = default;
};

struct GridChannels {
  struct Layer {
    BinnedSources sources;
    int length_column;
    std::size_t first, count;  ///< Of its inputs, whose degrees rise by at most 1.
  };

  std::vector<Layer> layers;
  std::vector<GridChannel> inputs, outputs;
  std::vector<KernelTerm> terms;
  /// The gradients of the outputs have no channels, and come from the slopes of the window.
  bool reads_slopes;
  int values = 0;  ///< Of the terms.
  /// The argument of the polynomials is the squared length less the first, times the second.
  double middle_square = 0, per_square = 1;

  /// Regularized sources take so many polynomials.
  GridChannels(const EwaldTable& table, std::span<const BinnedSources> sources,
               const LengthSpan& lengths, int width_terms, bool with_slopes)
      : reads_slopes(with_slopes) {
    const auto width = static_cast<int>(table.width() / (reads_slopes ? 4 : 1));
    const LengthSpan radii = table.moves_spheres ? lengths : LengthSpan{};
    for (const BinnedSources& own : sources) {
      const EwaldLayer& layer = table.layers[own.layer];
      const std::size_t first = inputs.size();
      for (int c = 0; c < std::ssize(layer.degrees); ++c) {
        if (c != layer.length_index) {
          inputs.push_back({c % layer.width, c / layer.width, values + c});
        }
      }
      const std::size_t count = inputs.size() - first;
      for (std::size_t k = count; k < count * width_terms; ++k) {
        inputs.push_back(
            {inputs[k % count].column, static_cast<int>(k / count), inputs[k % count].term});
      }
      add_radii(radii, inputs);
      layers.push_back({own, table.moves_spheres ? layer.width : layer.length_index, first,
                        inputs.size() - first});
      for (KernelTerm term : layer.terms) {
        term.value += values;
        if (term.output < width) terms.push_back(term);
      }
      values += static_cast<int>(layer.degrees.size());
    }
    for (int c = 0; c < width; ++c) outputs.push_back({c, 0, c});
    add_radii(radii, outputs);
    if (width_terms <= 1) return;
    middle_square = lengths.middle_square();
    per_square = 1 / lengths.half_of_squares();
  }

 private:
  /// A sphere adds the factor 1 − k²a²/6, or 1 − k²a²/10 for its other loads and motions.
  static void add_radii(const LengthSpan& radii, std::vector<GridChannel>& channels) {
    for (std::size_t k = 0, count = channels.size(); k < count; ++k) {
      const double slope = channels[k].column < 3 ? -1.0 / 6 : -1.0 / 10;
      channels[k].slope = slope * radii.common() * radii.common();
      if (radii.least < radii.most) {
        channels.push_back({channels[k].column, 1, channels[k].term, 0, slope});
      }
    }
  }
};

}  // namespace kafmm::detail
