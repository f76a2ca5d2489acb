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

#include "kafmm/core/body_shape.hpp"
#include "kafmm/core/options.hpp"
#include "kafmm/core/statistics.hpp"

namespace kafmm::detail {
struct Placement;
}  // namespace kafmm::detail

namespace kafmm::runtime {

using Doubles = std::span<const double>;
using Arrays = std::span<const Doubles>;
using Results = std::span<const std::span<double>>;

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
  /// The loads are the forces, perhaps the torques, and perhaps the dipoles. Each has its motions.
  virtual void apply(Calibration calibration, Arrays loads, Results motions) = 0;
  virtual std::int64_t calibrate(Arrays loads, Precision precision) = 0;
  /// From the forces and the torques to their motions and the stresslets.
  virtual void solve_for_stresslets(Arrays loads, const std::array<double, 9>& strain,
                                    Results results) = 0;
  /// Of the forces, the torques and the stresslets. The last two may be empty.
  virtual void flow(std::array<Doubles, 3> loads, Doubles points, std::span<double> result) = 0;
  virtual void langevin(Arrays loads, double temperature, double step, std::uint64_t seed,
                        Results motions) = 0;
  virtual void brownian(Arrays noise, Results motions) = 0;
  virtual void drift(double temperature, Results motions) = 0;
  void brownian_velocities(Doubles noise, std::span<double> result) {
    brownian(std::array{noise}, std::array{result});
  }
  void brownian_motions(Doubles noise, Doubles torque_noise, std::span<double> linear,
                        std::span<double> angular) {
    brownian(std::array{noise, torque_noise}, std::array{linear, angular});
  }
  void drift_velocities(double temperature, std::span<double> result) {
    drift(temperature, std::array{result});
  }
  void drift_motions(double temperature, std::span<double> linear, std::span<double> angular) {
    drift(temperature, std::array{linear, angular});
  }
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// `RigidBodies`, with any boundary.
class AnyBodies {
 public:
  /// The two parts of the loads or of the motions, and the slip, which may be empty.
  using Given = std::array<Doubles, 3>;

  virtual ~AnyBodies() = default;
  virtual void set_cell(const Cell& cell) = 0;
  virtual void set_bodies(Doubles positions, Doubles quaternions, std::span<const int> kinds) = 0;
  [[nodiscard]] virtual Doubles blobs() const = 0;
  virtual void motions(const Given& loads, Results results) = 0;
  virtual void loads(const Given& motions, Results results) = 0;
  virtual void langevin(const Given& loads, double temperature, double step, std::uint64_t seed,
                        Results results) = 0;
  virtual void blob_forces(std::span<double> result) = 0;
  virtual void stresslets(std::span<double> result) = 0;
  virtual void flow(Doubles points, std::span<double> result) = 0;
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
std::unique_ptr<AnyBodies> make_bodies(std::span<const BodyShape> shapes, double viscosity,
                                       const Options& options, const Boundary& boundary = {},
                                       const detail::Placement* placement = nullptr);

/// The library's direct sum, in open space.
std::vector<double> direct_sum(const TableInfo& table, Doubles sources, Doubles dl_sources,
                               Doubles targets, Doubles values, Doubles dl_values);

}  // namespace kafmm::runtime
