// Skewed cells whose lattice has a small rectangular supercell, in which other sums can judge them.
#pragma once

#include <array>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

class SkewedCell {
 public:
  static constexpr int variants = 4;

  /// The box with these edges, sheared by halves and quarters of them in one of the `variants`.
  SkewedCell(const std::array<double, 3>& edges, int variant);

  /// With a basis that is not the shortest.
  [[nodiscard]] runtime::Boundary boundary() const;
  [[nodiscard]] runtime::Boundary supercell() const;

  /// The values and the points of the supercell, with those of the cell first.
  [[nodiscard]] std::vector<double> repeated(const std::vector<double>& rows) const;
  [[nodiscard]] std::vector<double> copies_of(const std::vector<double>& points) const;
  /// The same sum in the supercell.
  [[nodiscard]] apps::Problem in_supercell(const apps::Problem& problem) const;

 private:
  runtime::Cell vectors_{};
  std::array<int, 2> counts_{};  // of the cells along the second and the third vector
};

}  // namespace kafmm::testing
