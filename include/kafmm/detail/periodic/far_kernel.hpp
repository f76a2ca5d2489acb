// The periodic Green's functions of the root's lattice, without the images that touch the root, at
// each difference of two nodes of its inner surface. Along an open axis the targets' box may be
// shifted from the sources'.
//
// Each kernel is an integral of the sums of lattice/gaussians.hpp over t. It diverges at small t by
// the lattice's mean, which is left out. With three periodic axes that is the Fourier series
// without k = 0. With fewer it is a constant, of no account in a neutral sum; it is fixed by the
// period, so that roots of different sizes agree.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <vector>

#include "kafmm/detail/fmm/operators/block_matrix.hpp"
#include "kafmm/detail/lattice/gaussians.hpp"
#include "kafmm/detail/support/cache.hpp"

namespace kafmm::detail {

class FarKernel {
 public:
  /// 1/(4π|r|); then r_i/(4π|r|³); then the Stokeslet, row by row.
  static constexpr int potential = 0, field = 1, stokeslet = 4, count = 13;
  using Values = std::array<double, count>;

  /// In units of the root's longest edge.
  FarKernel(const Domain& root, const Surface& inner, const Point& shift)
      : order_(inner.order), shift_(shift) {
    for (int a = 0; a < 3; ++a) {
      lowest_[a] = shift[a] != 0 ? 1 - order_[a] : 0;
      edges_[a] = root.period[a] > 0 ? root.edges[a] / largest(root.edges) : 0;
      spacing_[a] = inner.spacing(a);
      axes_ += root.period[a] > 0 ? 1 : 0;
    }
    if (axes_ == 1) reference_ = largest(root.period) / largest(root.edges);
    for (int k = first_step; k <= last_step; ++k) {
      const TimeNode node = make_node(std::exp(Wide{step} * k));
      if (node.t <= local_above) nodes_.push_back(node);
      if (node.t >= smooth_below) {
        left_out_ += node.t * node.mean * std::exp(-std::pow(reference_ * node.t, 2));
      }
    }

    values_.resize(
        static_cast<std::size_t>(place({order_[0] - 1, order_[1] - 1, order_[2] - 1})) * 2 + 1);
    const int rows = order_[1] - lowest_[1];
    parallel_for(std::size_t{1} * (order_[0] - lowest_[0]) * rows, [&](std::size_t xy, auto) {
      for (int z = lowest_[2]; z < order_[2]; ++z) {
        const Node node{static_cast<int>(xy) / rows + lowest_[0],
                        static_cast<int>(xy) % rows + lowest_[1], z};
        store_mirrored(node, integrate(node));
      }
    });
    nodes_ = {};
  }

  static std::shared_ptr<const FarKernel> of(const Domain& root, const Surface& inner,
                                             const Point& shift = {}) {
    CacheKey key;
    key << inner.order << inner.edges << root.doublings << root.period * (1 / largest(root.edges))
        << shift;
    return cached<FarKernel>("planning the images", key,
                             [&] { return FarKernel(root, inner, shift); });
  }

  [[nodiscard]] std::size_t bytes() const { return values_.size() * sizeof(Values); }

  /// Linear in the node, so the place of a difference is the difference of the places.
  [[nodiscard]] std::ptrdiff_t place(const Node& node) const {
    return (std::ptrdiff_t{node[0]} * (2 * order_[1] - 1) + node[1]) * (2 * order_[2] - 1) +
           node[2];
  }
  [[nodiscard]] const Values& at(std::ptrdiff_t place) const {
    return values_[values_.size() / 2 + place];
  }

 private:
  using Wide = long double;
  using Sums = std::array<Wide, 3>;  // of g, x g and x² g along one axis
  using Integrals = std::array<Wide, count>;

  static constexpr double step = 0.125;    // in ln t; the rule's error is exp(−π²/(2 step))
  static constexpr int first_step = -150;  // below it the integrand is a constant
  static constexpr int last_step = 320;    // the tail falls as 1/t
  static constexpr double smooth_below = 0.45;  // the lattice sum equals its mean
  static constexpr double local_above = 16;     // the far images have died away

  struct TimeNode {
    Wide t;
    Wide mean;                                   // of the lattice sum along the periodic axes
    Wide reference;                              // g − 1 at the distance `reference_`
    std::array<std::vector<Sums>, 3> all, near;  // by axis and node
  };

  [[nodiscard]] TimeNode make_node(Wide t) const {
    TimeNode node{t, 1, std::expm1(-std::pow(reference_ * t, 2)), {}, {}};
    for (int a = 0; a < 3; ++a) {
      if (edges_[a] > 0) node.mean *= std::sqrt(std::numbers::pi_v<Wide>) / (t * edges_[a]);
      for (int i = lowest_[a]; i < order_[a] && t <= local_above; ++i) {
        const auto sums = [&](int images) {
          return image_sums(Wide{spacing_[a]} * i + shift_[a], Wide{edges_[a]}, t, images);
        };
        node.near[a].push_back(sums(edges_[a] > 0 ? 1 : 0));
        if (t < smooth_below) continue;
        const double reach = quotient_or(7, static_cast<double>(t * edges_[a]), 0);
        node.all[a].push_back(sums(edges_[a] > 0 ? 3 + static_cast<int>(reach) : 0));
      }
    }
    return node;
  }

  static void add_product(Integrals& sum, Wide weight, Wide t, const Sums& x, const Sums& y,
                          const Sums& z) {
    const Wide slope = 2 * t * t * weight;
    sum[potential] += weight * x[0] * y[0] * z[0];
    sum[field] += slope * x[1] * y[0] * z[0];
    sum[field + 1] += slope * x[0] * y[1] * z[0];
    sum[field + 2] += slope * x[0] * y[0] * z[1];
    sum[stokeslet] += slope * x[2] * y[0] * z[0];
    sum[stokeslet + 1] += slope * x[1] * y[1] * z[0];
    sum[stokeslet + 2] += slope * x[1] * y[0] * z[1];
    sum[stokeslet + 4] += slope * x[0] * y[2] * z[0];
    sum[stokeslet + 5] += slope * x[0] * y[1] * z[1];
    sum[stokeslet + 8] += slope * x[0] * y[0] * z[2];
  }

  /// The integrals of g, 2t² r_i g and, for i ≤ j, 2t² r_i r_j g.
  [[nodiscard]] Integrals integrate(const Node& n) const {
    Point open{};
    for (int a = 0; a < 3; ++a) open[a] = edges_[a] > 0 ? 0 : n[a] * spacing_[a] + shift_[a];
    const Node row{n[0] - lowest_[0], n[1] - lowest_[1], n[2] - lowest_[2]};
    Integrals sum{};
    const auto add_mean = [&](Wide mean) {
      sum[potential] += mean;
      for (int a = 0; a < 3; ++a) sum[stokeslet + 4 * a] += edges_[a] > 0 ? mean : 0;
    };
    for (const TimeNode& node : nodes_) {
      const Wide t = node.t;
      // The first node stands for the geometric series of all below it.
      const Wide weight = &node == nodes_.data() ? t / -std::expm1(-step) : t;
      add_product(sum, -weight, t, node.near[0][row[0]], node.near[1][row[1]],
                  node.near[2][row[2]]);
      if (t >= smooth_below) {
        add_product(sum, weight, t, node.all[0][row[0]], node.all[1][row[1]], node.all[2][row[2]]);
        continue;
      }
      const auto squared = static_cast<double>(t * t);
      const double across = std::expm1(-dot(open, open) * squared);
      add_mean(weight * node.mean * (across - node.reference));
      const Wide slope = 2 * t * t * weight * node.mean * (1 + across);
      for (int i = 0; i < 3 && axes_ < 3; ++i) {
        sum[field + i] += slope * open[i];
        for (int j = i; j < 3; ++j) sum[stokeslet + 3 * i + j] += slope * open[i] * open[j];
      }
    }
    add_mean(-left_out_);
    return sum;
  }

  void store_mirrored(const Node& node, const Integrals& integrals) {
    const Wide norm = step * std::numbers::inv_sqrtpi_v<Wide> * std::numbers::inv_pi_v<Wide> / 2;
    for (unsigned mirror = 0; mirror < 8; ++mirror) {
      const auto sign = [&](int a) { return static_cast<int>(mirror_sign(1U << a, mirror)); };
      if (dot(shift_, shift_) > dot(shift_, mirrored(shift_, mirror))) continue;
      const Node image{sign(0) * node[0], sign(1) * node[1], sign(2) * node[2]};
      Values& values = values_[values_.size() / 2 + place(image)];
      values[potential] = static_cast<double>(norm * integrals[potential]);
      for (int i = 0; i < 3; ++i) {
        values[field + i] = sign(i) * static_cast<double>(norm * integrals[field + i]);
        for (int j = 0; j < 3; ++j) {
          const Wide entry = integrals[stokeslet + 3 * std::min(i, j) + std::max(i, j)] +
                             (i == j ? integrals[potential] : 0);
          values[stokeslet + 3 * i + j] = sign(i) * sign(j) * static_cast<double>(norm * entry / 2);
        }
      }
    }
  }

  Node order_;
  Node lowest_{};  // of the differences; the others are their mirror images
  Point shift_;
  Point edges_{};  // 0 along an open axis
  Point spacing_{};
  int axes_ = 0;
  double reference_ = 0;  // with one axis, the distance from it at which the mean field is zero
  Wide left_out_ = 0;     // the mean, integrated from `smooth_below` on
  std::vector<TimeNode> nodes_;
  std::vector<Values> values_;
};

}  // namespace kafmm::detail
