// A solver is a stack of layers. `set_points` builds one `Summation` for each: an object that holds
// what follows from the points, and can be evaluated with any values. Each layer changes the
// problem, has the layers below solve it, and changes the result back. solver/layers.hpp lists
// them. The lowest is the FMM on one tree.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/passes/lattice.hpp"
#include "kafmm/detail/passes/samples.hpp"
#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

class Orders;
struct PeriodicTable;
struct SphereSet;

struct Boundary {
  std::optional<Point> period{};  ///< 0 along an open axis.
  std::optional<double> wall{};   ///< Its height.

  [[nodiscard]] Point periods() const { return period.value_or(Point{}); }
};

/// What a solver has for its whole life, and all its summations share.
struct Context {
  Options options;
  Boundary boundary;
  std::shared_ptr<const ProcessGroup> processes;
  AnyTable table;
  std::shared_ptr<const PeriodicTable> periodic{};  ///< What a periodic sum needs of the table.
  std::vector<Layer> layers{};                            ///< From the top down.
  std::vector<int> groups{};                        ///< The sizes of the caller's output groups.
  std::shared_ptr<Orders> orders{};                 ///< Made by the first sum.
  Workspace workspace{};
  std::shared_ptr<BlockPool> pool{};
  bool allows_single = true;  ///< Whether the evaluation under way may use single precision.
};

/// As the least edge of a box, it makes the root the only box, and so the sum direct.
inline constexpr double whole_space = 1e40;

/// What a layer asks of the one below it. All that it points to outlives the summation.
struct SumRequest {
  Context& context;
  std::size_t layer = 0;  ///< The one that is asked.
  PointSets points{};
  std::shared_ptr<const Plan>
      plan{};            ///< The one that the tree should suit. Others may be used on it.
  double tolerance = 0;  ///< For the approximations that do not improve with the order.
  std::shared_ptr<const AnyNearKernel> near_kernel{};  ///< In place of the first layer's S2T.
  double min_edge = 0;    ///< No box has a shorter edge, and an open root is this length doubled.
  double near_range = 0;  ///< Closer pairs are summed by S2T alone.
  const Lattice* lattice =
      nullptr;  ///< With one, the points lie within a period from `cell_corner`.
  SphereSet* spheres = nullptr;
  bool fewest_leaves = false;  ///< Whatever the leaf size.

  [[nodiscard]] std::unique_ptr<Summation> build() const { return context.layers[layer](*this); }
};

class Summation {
 public:
  /// Does not communicate.
  explicit Summation(const SumRequest& request) : request_(request) {}
  virtual ~Summation() = default;

  /// Collective, and called once. It builds the summations below.
  virtual void build() { inner_ = below().build(); }

  /// Collective. Takes valid values, and keeps what it needs of them.
  virtual void set_values(const ValueSets& values) = 0;

  /// Collective. Sums those values at the plan's order.
  /// Writes all of `result`, and only once nothing can fail.
  virtual void evaluate(const std::shared_ptr<const Plan>& plan, std::span<double> result) = 0;

  /// Collective. The same sum at a few targets, by a way that is far more accurate.
  [[nodiscard]] virtual SampledFields sample(const Samples& samples) = 0;

  /// Writes the order, the tree's shape and the leaf size.
  virtual void describe(Statistics& statistics) const { inner_->describe(statistics); }

  /// The tree, or this process's part of it.
  [[nodiscard]] virtual const Tree& tree() const { return inner_->tree(); }

 protected:
  /// This layer's own request, addressed to the next.
  [[nodiscard]] SumRequest below() const {
    SumRequest request = request_;
    ++request.layer;
    return request;
  }

  [[nodiscard]] Context& context() const { return request_.context; }
  [[nodiscard]] const Plan& plan() const { return *request_.plan; }
  [[nodiscard]] const ProcessGroup& processes() const { return *context().processes; }

  SumRequest request_;
  std::unique_ptr<Summation> inner_;
};

/// The `Layer` of a class. A program compiles only the classes for which it instantiates this.
template <std::derived_from<Summation> Sum>
std::unique_ptr<Summation> make_layer(const SumRequest& request) {
  std::unique_ptr<Summation> sum;
  request.context.processes->check_errors([&] { sum = std::make_unique<Sum>(request); });
  sum->build();
  return sum;
}

}  // namespace kafmm::detail
