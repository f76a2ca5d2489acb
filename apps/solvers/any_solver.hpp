// The built-in tables and boundaries, chosen at run time. The programs and most tests go through
// this layer, so the library is compiled once for all of them and this header stays light.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kafmm/core/options.hpp"
#include "kafmm/core/statistics.hpp"

namespace kafmm::apps {

using Doubles = std::span<const double>;

struct OutputGroup {
  std::string name;
  std::vector<std::string> columns;
};

struct TableInfo {
  std::string name;
  std::vector<std::string> source_columns;
  std::vector<std::string> dl_source_columns;  ///< Empty if the table has one source set.
  std::vector<OutputGroup> groups;
  int length_index = -1;  ///< The source column that is a radius or an ε, if any.
  bool has_wall = false;
  int net_dim = 0;  ///< How many of the first source columns are a charge or a force.

  [[nodiscard]] int source_dim() const { return static_cast<int>(source_columns.size()); }
  [[nodiscard]] int dl_source_dim() const { return static_cast<int>(dl_source_columns.size()); }
  [[nodiscard]] int target_dim() const;
  [[nodiscard]] std::vector<std::string> target_columns() const;
};

struct Boundary {
  std::array<double, 3> period{};  ///< 0 on an open axis.
  std::optional<double> wall{};

  [[nodiscard]] int periodic_axes() const;
  [[nodiscard]] bool is_open() const { return periodic_axes() == 0 && !wall; }
};

/// The points and values of one sum.
struct Problem {
  std::vector<double> sources, dl_sources, targets;
  std::vector<double> values, dl_values;
};

class AnySolver {
 public:
  virtual ~AnySolver() = default;
  virtual void set_points(Doubles sources, Doubles dl_sources, Doubles targets) = 0;
  virtual void evaluate(Doubles values, Doubles dl_values, std::span<double> result) = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// The eleven built-in tables.
const std::vector<TableInfo>& tables();

/// The columns of `SphereMobility`, whose solver comes from `make_mobility`.
const TableInfo& sphere_table();

/// The table of that name, in any letter case. Throws an `InputError` that lists the names.
const TableInfo& find_table(std::string_view name);

std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary = {});

/// `set_points`, then `evaluate`.
std::vector<double> solve(AnySolver& solver, const TableInfo& table, const Problem& problem);

/// The library's direct sum, in open space.
std::vector<double> direct_sum(const TableInfo& table, const Problem& problem);

}  // namespace kafmm::apps
