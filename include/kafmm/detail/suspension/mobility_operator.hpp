// A mobility as one fixed linear map, for iterative solvers.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "kafmm/core/views.hpp"
#include "kafmm/detail/suspension/any_mobility.hpp"

namespace kafmm {

/// What `SphereMobility::linear_operator` gives, as `LinearOperator` for a solver. It has the one
/// call that takes the loads with which it was calibrated.
template <bool HasTorques>
class MobilityOperator {
 public:
  MobilityOperator(std::shared_ptr<detail::AnyMobility> engine, std::int64_t calibration)
      : engine_(std::move(engine)), calibration_(calibration) {}

  void velocities(View<3> forces, MutableView<3> result) const requires(!HasTorques) {
    engine_->apply(std::array{forces.span()}, std::array{result.span()}, nullptr, calibration_);
  }

  void motions(View<3> forces, View<3> torques, MutableView<3> linear, MutableView<3> angular) const
      requires(HasTorques) {
    engine_->apply(std::array{forces.span(), torques.span()},
                   std::array{linear.span(), angular.span()}, nullptr, calibration_);
  }

 private:
  std::shared_ptr<detail::AnyMobility> engine_;
  std::int64_t calibration_;
};

}  // namespace kafmm
