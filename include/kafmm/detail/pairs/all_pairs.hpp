// The direct sum of a table whose type is erased.
#pragma once

#include <vector>

#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

inline ColumnStore columns_of(Doubles rows, int width) {
  ColumnStore store;
  const std::size_t count = rows.size() / static_cast<std::size_t>(width);
  const Columns columns = store.resize(count, width);
  for (std::size_t i = 0; i < count; ++i) {
    for (int c = 0; c < width; ++c) columns[c][i] = rows[i * width + c];
  }
  return store;
}

inline std::vector<double> direct_sum(const AnyTable& table, const PointSets& points,
                                      const ValueSets& values) {
  validate(table.layers, points);
  const SetSizes sizes = sizes_of(points);
  const int width = table.target_dim();
  std::vector<double> result(sizes[target_set] * width);
  validate(table.layers, sizes, values, result.size());

  const std::size_t tile = tile_size_for(sizes[target_set]);
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
    if (sizes[layer] == 0) continue;
    const AnyKernel& kernel = *table.layers[layer].s2t;
    const ColumnStore y = columns_of(points[layer], 3);
    const ColumnStore f = columns_of(values[layer], kernel.source_dim);
    parallel_ranges(sizes[target_set], tile, [&](std::size_t begin, std::size_t end) {
      const std::size_t count = end - begin;
      const ColumnStore x = columns_of(points[target_set].subspan(3 * begin, 3 * count), 3);
      ColumnStore sums;
      kernel.add({y.view(), f.view(), sizes[layer]}, {x.view(), sums.zeros(count, width), count});
      for (std::size_t i = 0; i < count; ++i) {
        for (int c = 0; c < width; ++c) result[(begin + i) * width + c] += sums.view()[c][i];
      }
    });
  }
  return result;
}

}  // namespace kafmm::detail
