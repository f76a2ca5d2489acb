// A tree kernel of one's own, with a run-time parameter: the screened Coulomb potential.
#pragma once

#include <kafmm/kafmm.hpp>
#include <numbers>

/// q → φ = q exp(−κ|r|)/(4π|r|). It is not homogeneous, so it declares no degrees.
struct Yukawa {
  static constexpr int source_dim = 1, target_dim = 1, flops = 60;
  static constexpr double scale = std::numbers::inv_pi / 4;
  double kappa = 0;

  template <kafmm::Real T>
  KAFMM_INLINE kafmm::Vec<T, 1> operator()(const kafmm::Separation<T>& r,
                                           const kafmm::Vec<T, 1>& q) const {
    return q * (kafmm::exponential(-kappa * (r.squared * r.inverse)) * r.inverse);
  }
};

using YukawaTable = kafmm::SimpleTable<Yukawa>;
