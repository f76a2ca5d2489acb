// The calls that `Fmm`, `Periodic`, `Wall` and `mpi::Fmm` have in common, and the concepts that let
// their types nest.
#pragma once

#include <concepts>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/detail/solver/layers.hpp"
#include "kafmm/detail/solver/linear_operator.hpp"
#include "kafmm/tables/arguments.hpp"

namespace kafmm::detail {

inline PointSets sets_of(const Points& points) {
  return {points.sources.span(), points.dl_sources.span(), points.targets.span()};
}

template <Table T>
ValueSets sets_of(const Values<T>& values) {
  return {values.sources.span(), values.dl_sources.span()};
}

inline Point point_of(const std::array<double, 3>& p) { return {p[0], p[1], p[2]}; }

template <Table T>
class Interface {
 public:
  using table_type = T;

  Interface(Interface&&) noexcept = default;
  Interface& operator=(Interface&&) noexcept = default;

  /// Copies the points and sorts them. Call it again whenever they move. Throws an
  /// `InputError` for a coordinate that is not finite, and then keeps the earlier points.
  void set_points(const Points& points) { solver_->set_points(sets_of(points)); }

  /// Sums the sources with these values, in the order of their points. Overwrites `result` with
  /// `result_width()` numbers for each target; after an exception it is untouched.
  void evaluate(const Values<T>& values, MutableView<T::target_dim> result) {
    solver_->evaluate(sets_of(values), result.span(), {});
  }

  /// The same, into an array whose type has the width of the chosen outputs.
  template <int Width>
  void evaluate(const Values<T>& values, MutableView<Width> result) {
    solver_->evaluate(sets_of(values), result.span(), {});
  }

  /// The same, into a new array.
  [[nodiscard]] std::vector<double> evaluate(const Values<T>& values) {
    std::vector<double> result = solver_->new_result();
    evaluate(values, result);
    return result;
  }

  /// Checks the sum of these values, and returns the linear map that met the tolerance for them.
  [[nodiscard]] LinearOperator<T> linear_operator(const Values<T>& calibrate,
                                                  Precision precision = Precision::automatic) {
    return {solver_, solver_->calibrate(sets_of(calibrate), precision)};
  }

  /// `T::target_dim`, unless the options choose outputs.
  [[nodiscard]] int result_width() const { return static_cast<int>(solver_->result_width()); }

  /// What the solver chose for the last calls, and where their time went.
  [[nodiscard]] const Statistics& statistics() const { return solver_->statistics(); }

 protected:
  explicit Interface(Context context) : solver_(make_solver(std::move(context))) {}

  void change_cell(const LatticeVectors& cell) { solver_->set_cell(cell); }

 private:
  std::shared_ptr<AnySolver> solver_;  // with its linear operators
};

template <class S>
concept Solver = SolverKind<typename S::Kind> && Table<typename S::table_type>;

template <class S>
concept SolverWithoutWall = Solver<S> && !S::Kind::wall;

template <class S>
concept OpenSolver = SolverWithoutWall<S> && !S::Kind::periodic;

/// A kind over MPI has a `Communicator`, and makes its `placement` from one.
template <class C, class S>
concept CommunicatorOf = std::same_as<C, typename S::Kind::Communicator>;

template <class S>
concept OnOneProcess = !requires {
  typename S::Kind::Communicator;
};

}  // namespace kafmm::detail
