// A table of one's own on a built-in tree kernel: the Stokes flow of point torques.
#pragma once

#include <kafmm/kafmm.hpp>
#include <numbers>

/// t → u = t × r/(8π|r|³)
struct Rotlet {
  static constexpr int source_dim = 3, target_dim = 3;
  static constexpr double scale = std::numbers::inv_pi / 8;

  template <kafmm::Real T>
  KAFMM_INLINE kafmm::Vec<T, 3> operator()(const kafmm::Separation<T>& r,
                                           const kafmm::Vec<T, 3>& t) const {
    return cross(t, r) * (r.inverse * r.inverse * r.inverse);
  }
};

/// A rotlet is a Stokes flow, so Stokeslets can stand for it within the tree.
using RotletTable = kafmm::SimpleTable<kafmm::kernels::Stokes, Rotlet>;
