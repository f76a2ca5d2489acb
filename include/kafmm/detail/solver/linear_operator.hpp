// A solver as one fixed linear map, for iterative solvers.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/detail/solver/entry_points.hpp"
#include "kafmm/tables/arguments.hpp"

namespace kafmm {

/// What a solver's `linear_operator` gives: the way of summing that passed the check of one set of
/// values. It checks nothing, and throws an `InputError` once the solver has other points. Its
/// calls count as the solver's, whose statistics show them.
template <Table T>
class LinearOperator {
 public:
  LinearOperator(std::shared_ptr<detail::AnySolver> solver, std::int64_t calibration)
      : solver_(std::move(solver)), calibration_(calibration) {}

  void evaluate(const Values<T>& values, MutableView<T::target_dim> result) const {
    evaluate<T::target_dim>(values, result);
  }

  template <int Width>
  void evaluate(const Values<T>& values, MutableView<Width> result) const {
    solver_->evaluate({values.sources.span(), values.dl_sources.span()}, result.span(),
                      calibration_);
  }

  [[nodiscard]] std::vector<double> evaluate(const Values<T>& values) const {
    std::vector<double> result = solver_->new_result();
    evaluate(values, result);
    return result;
  }

 private:
  std::shared_ptr<detail::AnySolver> solver_;
  std::int64_t calibration_;
};

}  // namespace kafmm
