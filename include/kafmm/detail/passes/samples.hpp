// A few targets at which a sum is checked, and what is known of it there.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/passes/plan.hpp"

namespace kafmm::detail {

/// For each layer of sources and each output of the tree, the relative error in the field of one
/// box at the targets of the nearest box that it reaches by M2L.
using BoxErrors = std::vector<std::vector<double>>;

/// All processes know all positions.
struct Samples {
  static constexpr std::size_t elsewhere = ~std::size_t{0};

  std::vector<double> positions;
  std::vector<std::size_t> indices;             ///< Among this process's targets, or `elsewhere`.
  std::shared_ptr<const Plan> plan;       ///< For the multipoles that stand in for periodic images.
  const BoxErrors* box_errors = nullptr;  ///< With them, the FMM's error is predicted.
  /// The magnitudes also show what cancels within a box. The reference for a direct sum needs that,
  /// since it has the same rounding as that sum, and so cannot measure it.
  bool by_source = false;
  bool single = false;  ///< Far boxes may be summed in floats.

  [[nodiscard]] std::size_t size() const { return indices.size(); }
};

/// One process's share of the fields, with a row of `width` numbers for each sample.
struct SampledFields {
  std::size_t width = 0;
  std::vector<double> exact{};
  /// These are roots of sums of squares over the boxes of sources: of their fields, which shows
  /// what cancels in `exact`; of the errors that are expected of those in the FMM; and of what
  /// `exact` may have lost to floats.
  std::vector<double> magnitude{}, predicted{}, rounding{};
  double flops = 0;  ///< Those that grow with the number of samples.

  static SampledFields zeros(std::size_t samples, std::size_t width) {
    const std::vector<double> rows(samples * width);
    return {width, rows, rows, rows, rows};
  }

  /// Adds `factor` times one number of the other fields to one of these.
  void add(std::size_t to, const SampledFields& other, std::size_t from, double factor = 1) {
    exact[to] += factor * other.exact[from];
    magnitude[to] = std::hypot(magnitude[to], factor * other.magnitude[from]);
    predicted[to] = std::hypot(predicted[to], factor * other.predicted[from]);
    rounding[to] = std::hypot(rounding[to], factor * other.rounding[from]);
  }

  void add(const SampledFields& other) {
    for (std::size_t k = 0; k < exact.size(); ++k) add(k, other, k);
    flops += other.flops;
  }

  /// Without the three outputs from `first` on, which are added to the first three, times each
  /// sample's factor. So the wall adds h ∇φ to the velocity, and Faxén's law a² ∇²u/6.
  [[nodiscard]] SampledFields merged(std::size_t first, const std::vector<double>& factors) const {
    SampledFields out = zeros(factors.size(), width - 3);
    out.flops = flops;
    for (std::size_t k = 0; k < exact.size(); ++k) {
      const std::size_t i = k / width;
      const std::size_t c = k % width;
      const bool merges = c >= first && c < first + 3;
      out.add(i * out.width + (merges      ? c - first
                               : c < first ? c
                                           : c - 3),
              *this, k, merges ? factors[i] : 1);
    }
    return out;
  }
};

}  // namespace kafmm::detail
