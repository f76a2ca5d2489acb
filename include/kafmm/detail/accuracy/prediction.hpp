// The error to expect of a sum before it is made. A reference at uniform samples gives the size of
// the result and of the fields that a method approximates, and the probe their relative errors.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/verdict.hpp"
#include "kafmm/detail/fmm/plan/probe.hpp"

namespace kafmm::detail {

class Prediction {
 public:
  bool has_doubt = false;   ///< Whether a group may be lost in the reference's error.
  bool vanishes = false;    ///< Whether one vanishes.
  double cancellation = 1;  ///< The fields that are summed over the result, in the hardest group.

  /// `errors` are those of the expected order, and `noise` is the reference's own error over them.
  /// A group that may be lost in that has its size from the `true_shares`, once there are any. One
  /// that vanishes is judged by the fields that cancel.
  Prediction(const SampledFields& fields, const std::vector<int>& groups, const BoxErrors& errors,
             double noise, Doubles true_shares) {
    for (std::size_t first = 0; const int size : groups) {
      const std::vector<std::size_t> places = kept_places(fields, first, size);
      std::vector<double>& far = far_fields_.emplace_back();
      for (const std::vector<double>& kind : fields.far_fields) far.push_back(norm(kind, places));
      double exact = norm(fields.exact, places);
      const double magnitude = norm(fields.magnitude, places);
      if (exact <= vanishing_share * magnitude) {
        exact = 0;
      } else if (exact <= tuning::doubted_over_noise * noise * error_of(far, errors)) {
        has_doubt = true;
        exact = true_shares.empty()
                    ? 0
                    : true_shares[2 * (far_fields_.size() - 1) + kept_targets] * magnitude;
      }
      vanishes = vanishes || (exact == 0 && magnitude > 0);
      cancellation = std::max(cancellation, quotient_or(magnitude, exact, 1));
      for (double& kind : far) kind /= std::max(exact > 0 ? exact : magnitude, 1e-300);
      first += size;
    }
  }

  /// The relative error of the hardest group, at an order that has these errors.
  double operator()(const BoxErrors& errors) const {
    double worst = 0;
    for (const std::vector<double>& far : far_fields_) {
      worst = std::max(worst, error_of(far, errors));
    }
    return worst;
  }

 private:
  static double error_of(const std::vector<double>& far, const BoxErrors& errors) {
    const std::size_t outputs = errors[0].size();
    double error = 0;
    for (std::size_t kind = 0; kind < far.size(); ++kind) {
      error = std::hypot(error, far[kind] * errors[kind / outputs][kind % outputs]);
    }
    return error;
  }

  static double norm(const std::vector<double>& numbers, const std::vector<std::size_t>& places) {
    double sum = 0;
    for (const std::size_t k : places) sum = numbers[k] != 0 ? std::hypot(sum, numbers[k]) : sum;
    return sum;
  }

  /// Where a group's outputs are, without the samples that have the largest results: twice the
  /// trimmed share, so that so few are unlikely to keep a close pair. There are none if a field is
  /// not finite.
  static std::vector<std::size_t> kept_places(const SampledFields& fields, std::size_t first,
                                              std::size_t size) {
    std::vector<double> sizes(fields.exact.size() / fields.width);
    for (std::size_t k = 0; k < sizes.size() * size; ++k) {
      const double exact = fields.exact[k / size * fields.width + first + k % size];
      if (!is_finite(exact)) return {};
      sizes[k / size] = std::hypot(sizes[k / size], exact);
    }
    std::vector<std::size_t> places;
    for (std::size_t s = 0; s < sizes.size(); ++s) {
      const auto smaller = std::ranges::count_if(sizes, [&](double x) { return x < sizes[s]; });
      if (static_cast<double>(smaller) >=
          (1 - 2 * trimmed_share) * static_cast<double>(sizes.size())) {
        continue;
      }
      for (std::size_t c = 0; c < size; ++c) places.push_back(s * fields.width + first + c);
    }
    return places;
  }

  std::vector<std::vector<double>> far_fields_;  // of each group, relative to it
};

}  // namespace kafmm::detail
