// What all solvers share: the typed calls in front of an engine, and the concepts that let adaptors
// nest.
#pragma once

#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/engine/arguments.hpp"
#include "kafmm/engine/engine.hpp"

namespace kafmm::detail {

inline PointSets sets_of(const Points& points) {
  return {points.sources.span(), points.dl_sources.span(), points.targets.span()};
}

template <Table T>
ValueSets sets_of(const Values<T>& values) {
  return {values.sources.span(), values.dl_sources.span()};
}

template <class E>
concept AnyEngine = requires(E engine, PointSets points, ValueSets values,
                             std::span<double> result) {
  engine.set_points(points);
  engine.evaluate(values, result);
};

template <Table T, AnyEngine E = Engine>
class Interface {
 public:
  using table_type = T;

  /// Copies the points, and builds the tree.
  void set_points(const Points& points) { engine_.set_points(sets_of(points)); }

  /// Overwrites `result` with `target_dim` numbers for each target.
  void evaluate(const Values<T>& values, MutableView<T::target_dim> result) {
    engine_.evaluate(sets_of(values), result.span());
  }

  [[nodiscard]] std::vector<double> evaluate(const Values<T>& values) {
    std::vector<double> result;
    engine_.team().together([&] { result.resize(engine_.sizes()[target_set] * T::target_dim); });
    evaluate(values, result);
    return result;
  }

  [[nodiscard]] const Statistics& statistics() const { return engine_.statistics(); }

 protected:
  explicit Interface(E engine) : engine_(std::move(engine)) {}

 private:
  E engine_;
};

/// Each solver has a `Kind`, which says where it runs and under which boundary.
struct OpenSpace {
  static constexpr bool periodic = false, wall = false;
};

template <class K>
concept SolverKind = std::derived_from<K, OpenSpace>;

template <class S>
concept Solver = SolverKind<typename S::Kind> && Table<typename S::table_type>;

template <class S>
concept SolverWithoutWall = Solver<S> && !S::Kind::wall;

template <class S>
concept OpenSolver = SolverWithoutWall<S> && !S::Kind::periodic;

/// A kind over MPI has a `Communicator`, and makes a `team` of it.
template <class C, class S>
concept CommunicatorOf = std::same_as<C, typename S::Kind::Communicator>;

template <class S>
concept OnOneProcess = !requires {
  typename S::Kind::Communicator;
};

}  // namespace kafmm::detail
