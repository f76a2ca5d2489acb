// The products with the mobility of one set of spheres, for unit viscosity. The mobility's own
// calls and all solves are made of them.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/solver/entry_points.hpp"
#include "kafmm/detail/support/stage_timers.hpp"
#include "kafmm/detail/suspension/spheres/sphere_sum.hpp"

namespace kafmm::detail {

/// Compiles the kernels of a product, for one kind of solver.
using MakeContext = Context (*)(const Options&, const Boundary&, const Placement&);

/// Each has an engine of its own, from its first use on.
struct SphereProduct {
  MakeContext context = nullptr;
  SphereLayer layer = nullptr;
  int half_digits = 0;  ///< Its tolerance has this many more than the caller's.
  bool only_velocities = false;

  bool operator==(const SphereProduct&) const = default;
};

/// Its virtual calls that are not const are collective. After an exception the earlier spheres stay
/// set.
class AnySphereSums {
 public:
  double viscosity = 1;
  Statistics statistics;  ///< Of the caller's last call.
  /// During a solve, the share of it that is done. The progress shows that, and not each product's.
  std::optional<double> solved_share;

  virtual ~AnySphereSums() = default;

  /// It has the caller's options.
  [[nodiscard]] virtual const Context& context() const = 0;
  [[nodiscard]] const ProcessGroup& processes() const { return context().processes(); }
  /// Null until they are set.
  [[nodiscard]] virtual const Suspension* spheres() const = 0;
  [[nodiscard]] virtual const Statistics& last_product() const = 0;

  [[nodiscard]] virtual const Context& context_of(const SphereProduct& product) = 0;

  /// It drops the spheres.
  virtual void set_cell(const LatticeVectors& cell) = 0;
  /// It builds the sum of this product at once.
  virtual void set_spheres(Doubles positions, Doubles radii, const SphereProduct& first) = 0;

  /// The values are those of `SphereSum`. With a calibration it checks nothing.
  virtual void multiply(const SphereProduct& product, const ValueSets& values,
                        std::span<double> motions, std::optional<std::int64_t> calibration,
                        Precision precision) = 0;
  void multiply(const SphereProduct& product, const ValueSets& values, std::span<double> motions) {
    multiply(product, values, motions, {}, Precision::automatic);
  }

  /// A checked product. The number that it returns serves until the spheres change.
  virtual std::int64_t calibrate(const SphereProduct& product, const ValueSets& values,
                                 std::span<double> motions, Precision precision) = 0;

  /// The velocity at points that have not been checked yet. After an exception it is untouched.
  virtual void flow(SphereProduct product, Doubles loads, Doubles points,
                    std::span<double> velocities) = 0;

  /// Ends a call of the caller's, whose work was this.
  void report(const Statistics& work, int products, Stopwatch& watch) {
    const double set_points_seconds = statistics.set_points_seconds;
    statistics = work;
    statistics.set_points_seconds = set_points_seconds;
    statistics.evaluate_seconds = watch.lap();
    statistics.products = products;
  }
};

/// Collective. `first` has the caller's tolerance. sphere_sums.hpp has its body.
KAFMM_ENGINE std::unique_ptr<AnySphereSums> make_sphere_sums(
    double viscosity, const SphereProduct& first, const Options& options, const Boundary& boundary,
    const Placement& placement, SameMarch = {});

}  // namespace kafmm::detail
