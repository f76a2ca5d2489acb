// The seams of the engine. A `Summation` is a sum whose points are set. The simplest is one tree
// on one process; periodic cells, wide sources and MPI each supply or wrap one, and so compose.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "kafmm/engine/transfer.hpp"

namespace kafmm::detail {

class Summation {
 public:
  virtual ~Summation() = default;

  /// Takes valid values. Writes all of `result`, and only once nothing can fail any more.
  virtual void evaluate(const ValueSets& values, std::span<double> result) = 0;

  /// Writes the tree's shape and the leaf size.
  virtual void describe(Statistics& statistics) const = 0;

  /// The tree, or this process's part of it.
  [[nodiscard]] virtual const Tree& tree() const = 0;
};

struct Setup;

/// Makes a sum whose boxes have no edge shorter than `min_edge`. It copies what it keeps.
using SumFactory = std::function<std::unique_ptr<Summation>(const PointSets&, double min_edge)>;

/// A reference to a function. Unlike a `std::function` it allocates nothing, so making one cannot
/// fail on one process alone.
class Step {
 public:
  template <std::invocable Function>
  Step(const Function& function)  // NOLINT(*-explicit-constructor)
      : function_(&function), call_([](const void* f) { (*static_cast<const Function*>(f))(); }) {}

  void operator()() const { call_(function_); }

 private:
  const void* function_;
  void (*call_)(const void*);
};

/// The processes that share a sum. Each calls the same members in the same order.
class Team {
 public:
  virtual ~Team() = default;

  /// Replace each number by its sum, or its maximum, over the team.
  virtual void sum(std::span<double> numbers) const = 0;
  virtual void max(std::span<double> numbers) const = 0;

  /// True on exactly one process.
  [[nodiscard]] virtual bool leads() const = 0;

  /// Runs a step that does not communicate. If it throws anywhere, it throws everywhere.
  virtual void together(Step step) const = 0;

  /// Throws everywhere unless every process has the same numbers.
  void require_same(std::string_view what, Doubles numbers) const {
    for (const double number : numbers) {
      std::array range{number, -number};
      max(range);
      if (range[0] == -range[1]) continue;
      throw InputError(message(what, " differs between the ranks, from ", -range[1], " to ",
                               range[0], "; pass the same on all"));
    }
  }

  /// Of the points of all processes.
  [[nodiscard]] Bounds bounds_of(const PointSets& points) const {
    const Bounds own = detail::bounds_of(points);
    Vec<double, 6> both = join(own.low * -1.0, own.high);
    max(both.elements);
    return {slice<0, 3>(both) * -1.0, slice<3, 3>(both)};
  }

  /// The sum on one tree. Periodic coordinates must lie within a period from `cell_corner`.
  [[nodiscard]] virtual std::unique_ptr<Summation> make_tree_sum(Setup& setup,
                                                                 const PointSets& points,
                                                                 double min_edge) const = 0;
};

/// The periodic images of the cell, for one solver.
class Lattice {
 public:
  virtual ~Lattice() = default;

  [[nodiscard]] virtual Point period() const = 0;

  virtual void validate() const = 0;

  /// Called once, when the solver has its plan.
  virtual void prepare(const Plan& plan) = 0;

  /// Adds to the root's check field the images of its multipole that do not touch it.
  virtual void add_far_images(const Domain& domain, const double* multipole, double* check) = 0;

  /// An S2T kernel that sums all images of a source wider than the cell, if the table has one.
  [[nodiscard]] virtual std::shared_ptr<const AnyNearKernel> all_images(double tolerance) const = 0;

  /// The periodic sum of any points, by way of a sum that `inner` makes of points in the cell.
  [[nodiscard]] virtual std::unique_ptr<Summation> make_sum(Setup& setup, const PointSets& points,
                                                            const SumFactory& inner) = 0;
};

/// Where a solver runs, and under which boundary.
struct Context {
  std::shared_ptr<const Team> team;
  std::shared_ptr<Lattice> lattice{};  ///< Open space if null.

  [[nodiscard]] Point period() const { return lattice ? lattice->period() : Point{}; }
};

/// What a solver has for its whole life, and its sums refer to.
struct Setup {
  Options options;
  Context context;
  Plan plan;
  Workspace workspace{};
};

}  // namespace kafmm::detail
