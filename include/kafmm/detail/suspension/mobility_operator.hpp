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
template <bool HasTorques, bool HasDipoles = false>
class MobilityOperator {
 public:
  MobilityOperator(std::shared_ptr<detail::AnyMobility> engine,
                   const detail::SphereProduct& product, detail::Loads loads, Precision precision)
      : engine_(std::move(engine)),
        product_(product),
        calibration_(engine_->calibrate(product, loads, precision)) {}

  void velocities(View<3> forces, MutableView<3> result) const requires(!HasTorques) {
    engine_->apply(product_, std::array{forces.span()}, std::array{result.span()}, calibration_);
  }

  void motions(View<3> forces, View<3> torques, MutableView<3> linear, MutableView<3> angular) const
      requires(HasTorques && !HasDipoles) {
    engine_->apply(product_, std::array{forces.span(), torques.span()},
                   std::array{linear.span(), angular.span()}, calibration_);
  }

  void motions_and_strains(View<3> forces, View<3> torques, View<5> dipoles, MutableView<3> linear,
                           MutableView<3> angular, MutableView<5> strains) const
      requires(HasDipoles) {
    engine_->apply(product_, std::array{forces.span(), torques.span(), dipoles.span()},
                   std::array{linear.span(), angular.span(), strains.span()}, calibration_);
  }

 private:
  std::shared_ptr<detail::AnyMobility> engine_;
  detail::SphereProduct product_;
  std::int64_t calibration_;
};

}  // namespace kafmm
