// A sparse G with Gᵀ G ≈ A⁻¹, where A is the mobility in the units of a lone sphere's: a factorized
// sparse approximate inverse, which in statistics is Vecchia's approximation.
//
// A sphere's rows of G are the last rows of L⁻¹, where L Lᵀ is A for its nearest earlier neighbours
// and itself. They take from its thermal motion what those neighbours predict of it. The sequence
// goes from coarse to fine, so this serves for long waves as well as for close pairs.
//
// G is triangular in that sequence. Any such G gives the right answer, and a poor one only costs
// products. So it is kept in single precision, and knows only the nearest of the periodic images.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/suspension/brownian/coarse_to_fine.hpp"
#include "kafmm/detail/suspension/brownian/pair_block.hpp"

namespace kafmm::detail {

/// The root of a lone sphere's drag, for a force (part 0) or a torque (part 1).
inline double root_of_drag(double a, std::size_t part) {
  return std::sqrt(std::numbers::pi * (part == 0 ? 6 * a : 8 * a * a * a));
}

class InverseFactor {
 public:
  /// Sorts the sites. Vectors have `width` numbers for each, in their new order.
  InverseFactor(std::span<Site> sites, const Boundary& boundary, std::size_t width,
                PairBlock pair_block)
      : count_(sites.size()),
        width_(width),
        members_(1 + neighbors_for(sites, boundary, width)),
        length_(members_ * width) {
    const CoarseToFine sequence(sites, boundary.periods());
    indices_.reserve(count_ * members_);
    entries_.reserve(count_ * width_ * length_);
    parallel_ranges(count_, spheres_per_task, [&](std::size_t begin, std::size_t end) {
      Group group(members_, length_);
      for (std::size_t first = begin; first < end; first += lanes) {
        const std::size_t used = std::min(lanes, end - first);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          place(sequence, sites, boundary, first + std::min(lane, used - 1), lane, group);
        }
        fill_matrix(pair_block, boundary.wall.has_value(), group);
        factorize(group.matrix);
        store_rows(group, first, used);
      }
    });
    list_uses();
  }

  /// y = G x.
  void multiply(const double* x, double* y) const {
    for_each_row(count_, [&](std::size_t i) {
      for (std::size_t r = 0; r < width_; ++r) y[i * width_ + r] = row_times(i, r, x);
    });
  }

  /// y = Gᵀ x.
  void multiply_transposed(const double* x, double* y) const {
    for_each_row(count_ * width_ / 3, [&](std::size_t k) {
      const std::size_t j = 3 * k / width_;
      Point sum{};
      for (std::size_t use = starts_[j]; use < starts_[j + 1]; ++use) {
        const auto [i, member] = uses_[use];
        const float* entry = row(i, 0) + member * width_ + (3 * k - j * width_);
        for (std::size_t r = 0; r < width_; ++r, entry += length_) {
          sum += Point{entry[0], entry[1], entry[2]} * x[i * width_ + r];
        }
      }
      set_row(y, k, sum);
    });
  }

  /// y = G⁻¹ x.
  void solve(const double* x, double* y) const {
    std::fill_n(y, count_ * width_, 0.0);
    for_each_coarse_to_fine(count_, [&](std::size_t i) {
      for (std::size_t r = 0; r < width_; ++r) {
        y[i * width_ + r] =
            (x[i * width_ + r] - row_times(i, r, y)) / row(i, r)[length_ - width_ + r];
      }
    });
  }

 private:
  /// In bulk, from 12 to 20 neighbours the time is about the same: fewer products, and a dearer G.
  static constexpr std::size_t neighbors_for_forces = 16, neighbors_with_torques = 10;
  /// A wall screens the flow in a layer, whose spheres lie at most this many radii high on average.
  static constexpr double layer_radii = 6;
  /// There this many neighbours take hardly more products.
  static constexpr std::size_t neighbors_in_layer = 8;
  /// Added to the diagonal of A. It bounds G where spheres coincide.
  static constexpr double regularization = 1e-2;
  static constexpr std::size_t spheres_per_task = 256;

  /// In each lane, the neighbours of a sphere and then itself.
  struct Group {
    std::vector<CoarseToFine::Neighbor> nearest;
    std::vector<SphereBatch> spheres;
    std::vector<Batch> units;  // of each row; 0 for a neighbour that is lacking
    std::vector<Batch> matrix, solution;

    Group(std::size_t members, std::size_t length)
        : nearest(members - 1),
          spheres(members),
          units(length),
          matrix(length * length),
          solution(length) {}
  };

  struct Use {
    std::uint32_t sphere, member;
  };

  static std::size_t neighbors_for(std::span<const Site> sites, const Boundary& boundary,
                                   std::size_t width) {
    double excess = 0;
    for (const Site& site : sites) {
      excess += site.center[2] - boundary.wall.value_or(0) - layer_radii * site.radius;
    }
    if (boundary.wall && excess <= 0) return neighbors_in_layer;
    return width == 3 ? neighbors_for_forces : neighbors_with_torques;
  }

  [[nodiscard]] const float* row(std::size_t i, std::size_t r) const {
    return entries_.data() + (i * width_ + r) * length_;
  }

  [[nodiscard]] double row_times(std::size_t i, std::size_t r, const double* x) const {
    const float* entry = row(i, r);
    Point sum{};
    for (std::size_t m = 0; m < members_; ++m) {
      const double* from = x + indices_.data()[i * members_ + m] * width_;
      for (std::size_t c = 0; c < width_; c += 3, entry += 3) {
        sum += times({entry[0], entry[1], entry[2]}, row_of<3>(from + c, 0));
      }
    }
    return sum[0] + sum[1] + sum[2];
  }

  void place(const CoarseToFine& sequence, std::span<const Site> sites, const Boundary& boundary,
             std::size_t i, std::size_t lane, Group& group) {
    sequence.find_earlier(i, group.nearest);
    for (std::size_t m = 0; m < members_; ++m) {
      const bool own = m + 1 == members_;
      const std::size_t j = own ? i : group.nearest[m].index;
      indices_.data()[i * members_ + m] = static_cast<std::uint32_t>(j);
      const double radius = sites[j].radius;
      Point x = sequence.offset(i, j);
      if (boundary.wall) x[2] = std::max(sites[j].center[2] - *boundary.wall, radius);
      for (int a = 0; a < 3; ++a) group.spheres[m].center[a].data[lane] = x[a];
      group.spheres[m].radius.data[lane] = radius;
      for (std::size_t c = 0; c < width_; c += 3) {
        const double unit = own || j != i ? root_of_drag(radius, c / 3) : 0;
        for (std::size_t a = 0; a < 3; ++a) group.units[m * width_ + c + a].data[lane] = unit;
      }
    }
  }

  /// The lower triangle.
  void fill_matrix(PairBlock pair_block, bool wall, Group& group) const {
    for (std::size_t m = 0; m < members_; ++m) {
      for (std::size_t n = 0; n <= m; ++n) {
        pair_block(group.spheres[m], group.spheres[n], wall,
                   &group.matrix[(m * length_ + n) * width_], length_);
      }
    }
    for (std::size_t i = 0; i < length_; ++i) {
      Batch* entries = &group.matrix[i * length_];
      for (std::size_t j = 0; j <= i; ++j) entries[j] *= group.units[i] * group.units[j];
      entries[i] += Batch(regularization);
    }
  }

  /// Cholesky's method, three rows at a time. It leaves the inverses of L's diagonal entries.
  void factorize(std::vector<Batch>& matrix) const {
    for (std::size_t j = 0; j < length_; ++j) {
      Batch* own = &matrix[j * length_];
      for (std::size_t i = j / 3 * 3; i < length_; i += 3) {
        Batch* rows = &matrix[i * length_];
        Vec<Batch, 3> sums{Batch(0.0), Batch(0.0), Batch(0.0)};
        for (std::size_t k = 0; k < j; ++k) {
          sums += Vec<Batch, 3>{rows[k], rows[length_ + k], rows[2 * length_ + k]} * own[k];
        }
        for (std::size_t r = std::max(i, j) - i; r < 3; ++r) {
          Batch& entry = rows[r * length_ + j];
          const Batch left = entry - sums[static_cast<int>(r)];
          entry = i + r == j ? inverse_sqrt(greater(left, Batch(regularization))) : left * own[j];
        }
      }
    }
  }

  void store_rows(Group& group, std::size_t first, std::size_t used) {
    std::vector<Batch>& x = group.solution;
    for (std::size_t r = 0; r < width_; ++r) {
      const std::size_t last = length_ - width_ + r;
      std::ranges::fill(x, Batch(0.0));
      x[last] = Batch(1.0);
      for (std::size_t i = last + 1; i-- > 0;) {
        const Batch* entries = &group.matrix[i * length_];
        const Batch found = x[i] *= entries[i];
        for (std::size_t j = 0; j < i; ++j) x[j] = minus_product(x[j], entries[j], found);
      }
      for (std::size_t lane = 0; lane < used; ++lane) {
        float* to = entries_.data() + ((first + lane) * width_ + r) * length_;
        for (std::size_t j = 0; j < length_; ++j) to[j] = static_cast<float>(x[j].data[lane]);
      }
    }
  }

  void list_uses() {
    const std::span indices(indices_.data(), count_ * members_);
    starts_.assign(count_ + 2, 0);
    for (const std::size_t j : indices) ++starts_[j + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    uses_.resize(indices.size());
    for (std::uint32_t i = 0; i < count_; ++i) {
      for (std::uint32_t m = 0; m < members_; ++m) {
        uses_[starts_[indices[i * members_ + m] + std::size_t{1}]++] = {i, m};
      }
    }
  }

  std::size_t count_, width_;
  std::size_t members_, length_;   // of a group, and of a row
  Buffer<std::uint32_t> indices_;  // of each group's members
  Buffer<float> entries_;
  std::vector<std::size_t> starts_;  // of each sphere's uses
  std::vector<Use> uses_;            // the groups that each sphere is a member of
};

}  // namespace kafmm::detail
