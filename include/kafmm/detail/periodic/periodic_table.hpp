// What a periodic sum needs to know of a table, beyond its kernels.
#pragma once

#include <memory>
#include <vector>

#include "kafmm/detail/ewald/ewald_sum.hpp"
#include "kafmm/detail/periodic/moments.hpp"

namespace kafmm::detail {

struct PeriodicTable {
  TreeFields fields;
  std::vector<Sampler> samplers{};  ///< One for each layer; none if the sources are always neutral.
  std::shared_ptr<const AnyNearKernel> (*all_images)(const Point& period,
                                                     double tolerance) = nullptr;
  Layer ewald_layer = nullptr;
};

/// From the table's one or two layers.
template <OneLayerTable First, OneLayerTable... Rest>
PeriodicTable periodic_table(const First& first, const Rest&... rest) {
  using TreeKernel = decltype(first.m2l);
  static_assert(PeriodicKernel<TreeKernel> && std::same_as<TreeKernel, decltype(first.m2m)> &&
                    std::same_as<TreeKernel, decltype(first.l2l)>,
                "Periodic needs a table whose tree kernel is kernels::Laplace, kernels::Stokes or "
                "kernels::StokesPVel.");
  PeriodicTable table{{}, {make_sampler(first.s2m), make_sampler(rest.s2m)...}};
  if constexpr (PeriodicKernel<TreeKernel>) table.fields = fields_of(first.m2l);
  if constexpr (sizeof...(Rest) == 0 && BlobKernel<decltype(first.s2t)>) {
    table.all_images = [](const Point& period,
                          double tolerance) -> std::shared_ptr<const AnyNearKernel> {
      return std::make_shared<BlobImages<decltype(First::s2t)>>(period, tolerance);
    };
    table.ewald_layer = &make_layer<EwaldSum<decltype(First::s2t)>>;
  }
  return table;
}

}  // namespace kafmm::detail
