// The table of a wall's image system: the real sources are its first layer, and their images its
// second.
#pragma once

#include <functional>

#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/wall/wall_kernels.hpp"

namespace kafmm::detail {

/// For the kernel between real points: the Stokeslet's, RPY's or that of spheres with torques.
/// `change` makes each kernel that leaves a source or an image from the plain one.
template <bool Pressure, Kernel Direct, std::copy_constructible Change = std::identity>
AnyTable wall_table(const Direct& direct, const Change& change = {}) {
  using Kernels = WallKernels<Direct::source_dim>;
  const auto tree = compile_kernel(WallTree<Pressure>{});
  const auto real = compile_kernel(change(typename Kernels::template RealToTree<Pressure>{}));
  const auto image = compile_kernel(change(typename Kernels::template ImageToTree<Pressure>{}));
  const auto to_target = compile_kernel(typename Kernels::TreeToTarget{});
  // An image is as wide as its source, so the two are always summed on the same tree.
  auto image_to_target = change(typename Kernels::ImageToTarget{});
  const auto image_near = compile_near_kernel(
      image_to_target, traits_of<decltype(image_to_target)>().with_reach_of(traits_of<Direct>()));
  return {.layers = {{real, real, compile_near_kernel(direct)},
                     {image, image, image_near, tuning::wall_image_overlap}},
          .tree = {tree, tree, tree},
          .m2t = to_target,
          .l2t = to_target,
          .probed = {{real, compile_kernel(change(typename Kernels::template ToFields<false>{}))},
                     {image, compile_kernel(change(typename Kernels::template ToFields<true>{}))}},
          .rounding_growth = tuning::wall_rounding_growth};
}

}  // namespace kafmm::detail
