// The built-in tables and boundaries, chosen at run time. This library is compiled once, for the
// programs, the tests and the bindings, and this header stays light.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kafmm/core/options.hpp"
#include "kafmm/core/statistics.hpp"

namespace kafmm::detail {
struct Placement;
}  // namespace kafmm::detail

namespace kafmm::runtime {

using Doubles = std::span<const double>;

struct OutputGroup {
  std::string name;
  std::vector<std::string> columns;
  std::string option = name;  ///< Its name in `Options::outputs`.
};

/// The number of a linear operator, or none for a checked sum.
using Calibration = std::optional<std::int64_t>;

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
  /// With these of its groups alone; with all, if there are no names.
  [[nodiscard]] TableInfo with_outputs(const std::vector<std::string>& names) const;
};

/// Three lattice vectors, one after another.
using Cell = std::array<double, 9>;

struct Boundary {
  std::array<double, 3> period{};  ///< 0 on an open axis.
  std::optional<double> wall{};
  std::optional<Cell> cell{};  ///< In place of the periods.

  [[nodiscard]] int periodic_axes() const;
  [[nodiscard]] bool is_open() const { return periodic_axes() == 0 && !wall; }
};

/// `Fmm`, `Periodic` or `Wall`, for a built-in table.
class AnySolver {
 public:
  virtual ~AnySolver() = default;
  virtual void set_cell(const Cell& cell) = 0;
  virtual void set_points(Doubles sources, Doubles dl_sources, Doubles targets) = 0;
  void evaluate(Doubles values, Doubles dl_values, std::span<double> result) {
    apply({}, values, dl_values, result);
  }
  virtual void apply(Calibration calibration, Doubles values, Doubles dl_values,
                     std::span<double> result) = 0;
  virtual std::int64_t calibrate(Doubles values, Doubles dl_values, Precision precision) = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// `SphereMobility`, with any boundary.
class AnyMobility {
 public:
  virtual ~AnyMobility() = default;
  virtual void set_cell(const Cell& cell) = 0;
  virtual void set_spheres(Doubles positions, Doubles radii) = 0;
  void velocities(Doubles forces, std::span<double> result) {
    apply({}, std::array{forces}, std::array{result});
  }
  void motions(Doubles forces, Doubles torques, std::span<double> linear,
               std::span<double> angular) {
    apply({}, std::array{forces, torques}, std::array{linear, angular});
  }
  /// The loads are the forces, or the forces and the torques, and each has its motions.
  virtual void apply(Calibration calibration, std::span<const Doubles> loads,
                     std::span<const std::span<double>> motions) = 0;
  virtual std::int64_t calibrate(std::span<const Doubles> loads, Precision precision) = 0;
  virtual void langevin(std::span<const Doubles> loads, double temperature, double step,
                        std::uint64_t seed, std::span<const std::span<double>> motions) = 0;
  virtual void brownian_velocities(Doubles noise, std::span<double> result) = 0;
  virtual void brownian_motions(Doubles noise, Doubles torque_noise, std::span<double> linear,
                                std::span<double> angular) = 0;
  virtual void drift_velocities(double temperature, std::span<double> result) = 0;
  virtual void drift_motions(double temperature, std::span<double> linear,
                             std::span<double> angular) = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// The names in a list with commas between them, such as "u, grad_u".
std::vector<std::string> split_names(std::string_view list);

/// The eleven built-in tables.
const std::vector<TableInfo>& tables();

/// The columns of `SphereMobility`, whose solver comes from `make_mobility`.
const TableInfo& sphere_table();

/// The table of that name, in any letter case. Throws an `InputError` that lists the names.
const TableInfo& find_table(std::string_view name);

/// On this process alone, unless runtime/mpi.hpp supplies the placement.
std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary = {},
                                       const detail::Placement* placement = nullptr);
std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                           const Boundary& boundary = {},
                                           const detail::Placement* placement = nullptr);

/// The library's direct sum, in open space.
std::vector<double> direct_sum(const TableInfo& table, Doubles sources, Doubles dl_sources,
                               Doubles targets, Doubles values, Doubles dl_values);

}  // namespace kafmm::runtime
