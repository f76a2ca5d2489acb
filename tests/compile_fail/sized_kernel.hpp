#pragma once

#include "kafmm/tables/kernel_table.hpp"

/// A kernel of any two dimensions, for tables whose dimensions disagree.
template <int SourceDim, int TargetDim>
struct Sized {
  static constexpr int source_dim = SourceDim, target_dim = TargetDim;
  template <kafmm::Real T>
  kafmm::Vec<T, TargetDim> operator()(const kafmm::Separation<T>& /*r*/,
                                      const kafmm::Vec<T, SourceDim>& /*source*/) const {
    return {};
  }
};

using Scalar = Sized<1, 1>;
