// What a periodic sum needs to know of a table, beyond its kernels.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "kafmm/detail/inner_tables/tree_fields.hpp"
#include "kafmm/detail/pairs/any_table.hpp"

namespace kafmm::detail {

inline std::array<Point, 12> icosahedron() {
  const double short_side = 1 / std::sqrt(std::numbers::phi + 2);
  std::array<Point, 12> vertices{};
  for (int k = 0; k < 12; ++k) {
    vertices[k][k % 3] = (k / 3 % 2 == 0 ? 1 : -1) * short_side;
    vertices[k][(k + 1) % 3] = (k / 6 == 0 ? 1 : -1) * short_side * std::numbers::phi;
  }
  return vertices;
}

/// For each source, the mean of each check component over the vertices, then its means times n_x,
/// n_y and n_z, then its size at one vertex.
using Sampler = std::function<void(ConstColumns values, std::size_t count, double radius, Columns)>;
inline constexpr int samples_per_component = 5;

template <Kernel K>
Sampler make_sampler(const K& kernel) {
  return [kernel, vertices = icosahedron()](ConstColumns values, std::size_t count, double radius,
                                            Columns out) {
    for (const Point& n : vertices) {
      const Separation<Batch> r({Batch(n[0] * radius), Batch(n[1] * radius), Batch(n[2] * radius)});
      const std::array<double, 4> weights{1, n[0], n[1], n[2]};
      for (std::size_t i = 0; i < count; i += lanes) {
        auto field = kernel(r, load_rows<K::source_dim>(values, i));
        for (int m = 0; m < 4; ++m) {
          add_rows({out[m * K::target_dim], out.stride}, i, field, weights[m] * scale_of<K>() / 12);
        }
        if (&n > &vertices[2]) continue;
        for (Batch& component : field.elements) component = xsimd::abs(component);
        add_rows({out[4 * K::target_dim], out.stride}, i, field, std::abs(scale_of<K>()) / 3);
      }
    }
  };
}

struct PeriodicTable {
  TreeFields fields;
  std::vector<Sampler> samplers{};  ///< One for each layer; none if the sources are always neutral.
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
  return table;
}

}  // namespace kafmm::detail
