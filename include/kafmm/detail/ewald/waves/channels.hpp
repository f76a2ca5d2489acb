// The fields that lie on the grid: those to which the sources are spread, and those that the
// targets read.
#pragma once

#include <span>
#include <vector>

#include "kafmm/detail/ewald/bins.hpp"
#include "kafmm/detail/ewald/ewald_table.hpp"

namespace kafmm::detail {

struct Channel {
  int column;         ///< Of a point's values or results.
  bool times_square;  ///< It is weighted by the square of the point's length or radius.
  int term;           ///< The value or output of the kernel's terms that it feeds, or is fed by.
  double constant = 1, slope = 0;  ///< It does so with the factor constant + slope k².
};

/// The radii of spheres, in the unit of the bins. Both are 0 for points.
struct RadiusSpan {
  double least = 0, most = 0;

  /// That of all, or 0.
  [[nodiscard]] double common() const { return least == most ? most : 0; }
};

struct GridChannels {
  struct Layer {
    BinnedSources sources;
    int length_column;
    std::size_t first, count;  ///< Of its inputs.
  };

  std::vector<Layer> layers;
  std::vector<Channel> inputs, outputs;
  std::vector<KernelTerm> terms;
  int values = 0;  ///< Of the terms.

  GridChannels(const EwaldTable& table, std::span<const BinnedSources> sources,
               const RadiusSpan& radii) {
    for (const BinnedSources& own : sources) {
      const EwaldLayer& layer = table.layers[own.layer];
      const std::size_t first = inputs.size();
      for (int c = 0; c < std::ssize(layer.degrees); ++c) {
        if (c == layer.length_index) continue;
        add({c % layer.width, c >= layer.width, values + c}, radii, inputs);
      }
      layers.push_back(
          {own, radii.most > 0 ? layer.width : layer.length_index, first, inputs.size() - first});
      for (KernelTerm term : layer.terms) {
        term.value += values;
        terms.push_back(term);
      }
      values += static_cast<int>(layer.degrees.size());
    }
    for (int c = 0; c < static_cast<int>(table.width()); ++c) add({c, false, c}, radii, outputs);
  }

 private:
  /// A sphere adds the factor 1 − k²a²/6, or 1 − k²a²/10 for its torque and rotation.
  static void add(Channel channel, const RadiusSpan& radii, std::vector<Channel>& to) {
    const double slope = channel.column < 3 ? -1.0 / 6 : -1.0 / 10;
    channel.slope = slope * radii.common() * radii.common();
    to.push_back(channel);
    if (radii.least < radii.most) to.push_back({channel.column, true, channel.term, 0, slope});
  }
};

}  // namespace kafmm::detail
