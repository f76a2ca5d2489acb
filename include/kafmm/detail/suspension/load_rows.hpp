// Between the caller's arrays, one for each part of a load or a motion, and the sums' rows, one for
// each sphere. The parts are the force, perhaps the torque, and perhaps the dipole.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kafmm/detail/suspension/any_sphere_sums.hpp"

namespace kafmm::detail {

using Loads = std::span<const Doubles>;
using Results = std::span<const std::span<double>>;

/// It does not communicate.
inline const Suspension& required_spheres(const AnySphereSums& sums) {
  if (sums.spheres() != nullptr) return *sums.spheres();
  throw InputError("there are no spheres yet; call set_spheres first, and again after set_cell");
}

class LoadRows {
 public:
  using Names = std::array<const char*, 3>;
  static constexpr Names load_names{"force", "torque", "dipole"};

  /// Collective. Checks the arrays, and joins the loads. Either may be left out.
  std::span<double> read(const AnySphereSums& sums, Loads loads, Results results,
                         const Names& names = load_names) {
    width_ = begins[std::max(loads.size(), results.size())];
    sums.processes().check_errors([&] {
      const RowOwners owners = required_spheres(sums).owners();
      for (std::size_t k = 0; k < std::max(loads.size(), results.size()); ++k) {
        if (k < loads.size()) validate_rows(names[k], loads[k], width_of(k), owners, max_value);
        if (k < results.size()) validate_room(results[k], width_of(k), owners);
      }
      count_ = owners.count;
      rows_.reserve(width_ * count_);
    });
    for_each_number(loads.size(), [&](std::size_t part, std::size_t own, std::size_t in_rows) {
      rows_.data()[in_rows] = loads[part][own];
    });
    return rows();
  }

  [[nodiscard]] std::span<double> rows() { return {rows_.data(), width_ * count_}; }

  void write(Results results, double factor) const {
    for_each_number(results.size(), [&](std::size_t part, std::size_t own, std::size_t in_rows) {
      results[part][own] = rows_.data()[in_rows] * factor;
    });
  }

 private:
  static constexpr std::array<std::size_t, 4> begins{0, 3, 6, 11};

  static constexpr std::size_t width_of(std::size_t part) {
    return begins[part + 1] - begins[part];
  }

  template <std::invocable<std::size_t, std::size_t, std::size_t> Visit>
  void for_each_number(std::size_t parts, const Visit& visit) const {
    for_each_row(count_, [&](std::size_t i) {
      KAFMM_UNROLL for (std::size_t part = 0; part < 3; ++part) {
        if (part == parts) break;
        const std::size_t width = width_of(part);
        KAFMM_UNROLL for (std::size_t c = 0; c < width; ++c) {
          visit(part, i * width + c, i * width_ + begins[part] + c);
        }
      }
    });
  }

  std::size_t count_ = 0, width_ = 0;
  Buffer<double> rows_;
};

}  // namespace kafmm::detail
