// The one interface of the layers and the methods. `set_points` builds a `Summation` for each: an
// object that holds what follows from the points, and can be evaluated with any values. Each layer
// changes the problem, has those below solve it, and changes the result back; solver/layers.hpp
// lists them. The lowest is a method: the direct sum, the tree or Ewald's.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/core/statistics.hpp"
#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

class EwaldPlanner;
class Lattice;

/// What only the tree needs to know.
struct TreeNeeds {
  Effort effort{};  ///< The one that it should suit. Others may be used on it.
  std::optional<double> leaf_size{};
  double least_edge = 0;  ///< No box has a shorter one, and an open root is this length doubled.
  double near_range = 0;  ///< Closer pairs are summed by S2T alone.
  const Lattice* lattice = nullptr;  ///< Of a periodic cell.
};

/// What a layer asks of the one below it. All that it points to outlives the summation.
struct SumRequest {
  const Context& context;
  std::span<const Layer> layers;  ///< From the next one down. The last makes the method.
  /// Below the periodic layer they lie within a period from `cell_corner`.
  PointSets points{};
  Doubles radii{};  ///< Of sources and targets that are the same spheres.
  std::shared_ptr<const AnyNearKernel> near_kernel{};  ///< In place of the first layer's S2T.
  double tolerance = 0;  ///< For the approximations that do not improve with the order.
  Method method = Method::automatic;
  TreeNeeds tree{};
  std::shared_ptr<const EwaldPlanner> ewald_planner{};  ///< For these points, with three axes.
  double ewald_cutoff = 0;                              ///< With two.

  /// Collective.
  [[nodiscard]] std::unique_ptr<Summation> build() const {
    assert(!layers.empty());
    SumRequest next = *this;
    next.layers = layers.subspan(1);
    return layers[0](next);
  }
};

/// Collective. Builds all layers of a request.
using BuildLayers = std::function<std::unique_ptr<Summation>(const SumRequest&)>;

class Summation {
 public:
  /// Does not communicate.
  explicit Summation(const SumRequest& request) : request_(request) {}
  virtual ~Summation() = default;

  /// Collective, and called once. It builds the summations below.
  virtual void build() { inner_ = request_.build(); }

  /// Collective. Takes valid values, which stay as they are until the last call that sums them.
  virtual void set_values(const ValueSets& values) = 0;

  /// Collective. Sums those values. Writes all of `result`, and only once nothing can fail. Unless
  /// `indicators` is null, it gets a number for each target and output group: about the error that
  /// the method may have made there.
  virtual void evaluate(const Effort& effort, std::span<double> result, double* indicators) = 0;

  /// Collective. This process's share of the same sum at a few targets, in doubles and by a way
  /// that is far more accurate.
  [[nodiscard]] virtual SampledFields reference(const Samples& samples) = 0;

  /// Whether it sums pair by pair, and so has no error but rounding, whatever the effort.
  [[nodiscard]] virtual bool is_exact() const { return inner_->is_exact(); }

  /// Writes the method, and the shape of its tree.
  virtual void describe(Statistics& statistics) const { inner_->describe(statistics); }

  /// The tree, or this process's part of it. That of a direct sum is one leaf, and
  /// `EwaldSum` has none.
  [[nodiscard]] virtual const Tree& tree() const { return inner_->tree(); }

 protected:
  [[nodiscard]] const Context& context() const { return request_.context; }
  [[nodiscard]] const AnyTable& table() const { return context().table; }
  [[nodiscard]] const ProcessGroup& processes() const { return context().processes(); }

  SumRequest request_;
  std::unique_ptr<Summation> inner_;
};

/// Collective. The arguments are those of the class's constructor.
template <std::derived_from<Summation> Sum, std::destructible... Arguments>
std::unique_ptr<Summation> make_summation(const SumRequest& request,
                                          const Arguments&... arguments) {
  std::unique_ptr<Summation> sum;
  request.context.processes().check_errors(
      [&] { sum = std::make_unique<Sum>(request, arguments...); });
  sum->build();
  return sum;
}

}  // namespace kafmm::detail
