// The solver in open space.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "kafmm/engine/arguments.hpp"
#include "kafmm/engine/engine.hpp"

namespace kafmm {
namespace detail {

inline PointSets sets_of(const Points& points) {
  return {points.sources.span(), points.dl_sources.span(), points.targets.span()};
}

template <Table T>
ValueSets sets_of(const Values<T>& values) {
  return {values.sources.span(), values.dl_sources.span()};
}

}  // namespace detail

/// Sums a table's kernel from sources to targets in O(N): plan once, set the points when they
/// move, and evaluate as often as the values change. After an exception it is as it was before.
template <Table T>
class Fmm {
 public:
  using table_type = T;

  explicit Fmm(const Options& options = {}, const T& table = {})
      : Fmm(detail::Context{}, options, table) {}

  /// For the adaptors, and no part of the public interface.
  Fmm(detail::Context context, const Options& options, const T& table)
      : engine_(detail::compile_table(table), options, std::move(context)) {}

  /// Copies the points, and builds the tree.
  void set_points(const Points& points) { engine_.set_points(detail::sets_of(points)); }

  /// Overwrites `result` with `target_dim` numbers for each target.
  void evaluate(const Values<T>& values, MutableView<T::target_dim> result) {
    engine_.evaluate(detail::sets_of(values), result.span());
  }

  [[nodiscard]] std::vector<double> evaluate(const Values<T>& values) {
    std::vector<double> result(engine_.sizes()[detail::target_set] * T::target_dim);
    evaluate(values, result);
    return result;
  }

  [[nodiscard]] const Statistics& statistics() const { return engine_.statistics(); }

 private:
  detail::Engine engine_;
};

}  // namespace kafmm
