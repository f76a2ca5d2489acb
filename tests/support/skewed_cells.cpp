#include "tests/support/skewed_cells.hpp"

namespace kafmm::testing {

SkewedCell::SkewedCell(const std::array<double, 3>& edges, int variant) {
  // The second vector along x, the third along x and y, and the cells that undo these.
  constexpr std::array<std::array<double, 5>, variants> shears{
      {{0.5, 0, 0, 2, 1}, {0.25, 0, 0, 4, 1}, {0, 0.5, -0.5, 1, 2}, {0.5, -0.5, 0, 2, 2}}};
  const auto [xy, xz, yz, along_y, along_z] = shears[variant];
  const auto [x, y, z] = edges;
  vectors_ = {x, 0, 0, xy * x, y, 0, xz * x, yz * y, z};
  counts_ = {static_cast<int>(along_y), static_cast<int>(along_z)};
}

runtime::Boundary SkewedCell::boundary() const {
  runtime::Cell cell = vectors_;
  for (std::size_t a = 0; a < 3; ++a) cell[3 + a] = 3 * vectors_[a] - vectors_[3 + a];
  return {.cell = cell};
}

runtime::Boundary SkewedCell::supercell() const {
  return {{vectors_[0], counts_[0] * vectors_[4], counts_[1] * vectors_[8]}};
}

std::vector<double> SkewedCell::repeated(const std::vector<double>& rows) const {
  std::vector<double> all;
  for (int k = 0; k < counts_[0] * counts_[1]; ++k) all.insert(all.end(), rows.begin(), rows.end());
  return all;
}

std::vector<double> SkewedCell::copies_of(const std::vector<double>& points) const {
  std::vector<double> all = repeated(points);
  for (std::size_t k = 0; k < all.size(); ++k) {
    const auto copy = static_cast<int>(k / points.size());
    const int second = copy % counts_[0];
    const int third = copy / counts_[0];
    all[k] += second * vectors_[3 + k % 3] + third * vectors_[6 + k % 3];
  }
  return all;
}

apps::Problem SkewedCell::in_supercell(const apps::Problem& problem) const {
  return {copies_of(problem.sources), copies_of(problem.dl_sources), problem.targets,
          repeated(problem.values), repeated(problem.dl_values)};
}

}  // namespace kafmm::testing
