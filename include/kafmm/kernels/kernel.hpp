// A kernel is a type with two dimensions and one formula:
//
//   struct Coulomb {
//     static constexpr int source_dim = 1, target_dim = 1;
//     template <kafmm::Real T>
//     kafmm::Vec<T, 1> operator()(const kafmm::Separation<T>& r, const kafmm::Vec<T, 1>& q) const {
//       return q * r.inverse;
//     }
//   };
//
// A source whose values are all zero must contribute nothing. These members are optional:
//
//   scale           a constant factor, applied once to the sum and not to each pair
//   flops           the operations of one pair, for the statistics and the choice of leaf size
//   groups          a std::array with the sizes of the output groups that the tolerance bounds
//   output_names    a std::array with a name for each group, by which a caller can choose it
//   length_index    the source value that is a radius or a width: it must not be negative, and
//   length_name     the formula need not be linear in it; and what error messages call it
//   reach(tol)      on an S2M or S2T kernel that solves the tree kernel's equation only far from
//                   the source: that distance, as a multiple of the source's length
//   reach_among_sources(tol)   a shorter one that serves where the sources are the targets
//   reach_in_cell(tol)         a shorter one that serves where a periodic cell has no room
//   single_precision   false if the formula must not be compiled for a batch of floats
//
// for three periodic axes, where fields have an isotropic part that none in open space shows:
//
//   source_trace        on an S2M kernel, what each source value makes of φ = |y|² or of u = y
//   target_trace        on an L2T kernel, each output at x = 0 in the field φ = |x|² or u = x
//   pressure_gradient   on an L2T kernel, the first of three outputs that are ∇p
//
// and, on a tree kernel (the arrays have one entry for each component):
//
//   inner_surface                    the edge of the inner surface, in box edges, if not 1.05
//   source_degrees, target_degrees   s and t in K_ij(λr) = K_ij(r) / λ^(t_i + s_j);
//                                    without them each level of the tree has its own operators
//   source_parity, target_parity     the reflections that change a component's sign, as a sum of
//                                    1 (x), 2 (y) and 4 (z); without them all are scalars
#pragma once

#include <concepts>

#include "kafmm/core/separation.hpp"

namespace kafmm {

template <class K>
concept Kernel = std::copy_constructible<K> &&
    requires(const K kernel, const Separation<detail::Batch> r,
             const Vec<detail::Batch, K::source_dim> s) {
  { kernel(r, s) } -> std::same_as<Vec<detail::Batch, K::target_dim>>;
};

namespace detail {

template <Kernel K>
constexpr double scale_of() {
  if constexpr (requires { K::scale; }) {
    return K::scale;
  } else {
    return 1;
  }
}

/// One pair's contribution, with the kernel's scale.
template <Kernel K>
Vec<double, K::target_dim> evaluate_pair(const K& kernel, const Vec<double, 3>& r,
                                         const Vec<double, K::source_dim>& source) {
  return kernel(Separation<double>(r), source) * scale_of<K>();
}

}  // namespace detail
}  // namespace kafmm
