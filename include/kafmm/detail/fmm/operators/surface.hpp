// The equivalent and check points of a box: the nodes of a regular grid that lie on its faces.
// They are ordered as the M2L transform reads them: the bottom face, the top face (each with y
// running fastest), and then the rim of each layer between them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

using Node = std::array<int, 3>;

struct Surface {
  Node order{};   ///< The nodes along each edge.
  Point edges{};  ///< For a box whose longest edge is 1.
  std::vector<Node> nodes;

  /// It lies equally far from all faces of the box, and spans `box_edges` of the shortest edge.
  /// The longest edge has `longest_order` nodes, and the others about the same spacing.
  Surface(const Point& shape, double box_edges, int longest_order) {
    for (int a = 0; a < 3; ++a) edges[a] = shape[a] + (box_edges - 1) * smallest(shape);
    for (int a = 0; a < 3; ++a) {
      order[a] =
          1 + static_cast<int>(std::ceil((longest_order - 1) * edges[a] / largest(edges) - 0.01));
    }
    for (const int z : {0, order[2] - 1}) add_layer(z, true);
    for (int z = 1; z < order[2] - 1; ++z) add_layer(z, false);
  }

  [[nodiscard]] std::size_t size() const { return nodes.size(); }

  /// The distance from one component of a density to the next.
  [[nodiscard]] std::size_t stride() const { return round_up(size(), lanes); }
  [[nodiscard]] std::size_t density_size(int components) const {
    return stride() * static_cast<std::size_t>(components);
  }

  [[nodiscard]] double spacing(int axis) const { return edges[axis] / (order[axis] - 1); }

  /// Relative to the box's centre. Mirror images are exact.
  [[nodiscard]] Point position(const Node& node) const {
    const auto along = [&](int a) { return (node[a] - 0.5 * (order[a] - 1)) * spacing(a); };
    return {along(0), along(1), along(2)};
  }

  /// All positions, for a box whose longest edge is `box_size`.
  [[nodiscard]] ColumnStore positions(double box_size, const Point& center = {}) const {
    ColumnStore store;
    const Columns columns = store.resize(stride(), 3);
    for (std::size_t i = 0; i < stride(); ++i) {
      const Point p = position(nodes[std::min(i, size() - 1)]) * box_size + center;
      for (int a = 0; a < 3; ++a) columns[a][i] = p[a];
    }
    return store;
  }

 private:
  void add_layer(int z, bool whole) {
    for (int x = 0; x < order[0]; ++x) {
      for (int y = 0; y < order[1]; ++y) {
        const bool rim = x == 0 || y == 0 || x == order[0] - 1 || y == order[1] - 1;
        if (whole || rim) nodes.push_back({x, y, z});
      }
    }
  }
};

}  // namespace kafmm::detail
