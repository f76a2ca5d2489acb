// The checks of one kernel by itself: its formula against what the engine takes on trust.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "kafmm/detail/check/compiled_formulas.hpp"
#include "kafmm/detail/fmm/operators/block_matrix.hpp"
#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

inline bool all_finite(const Numbers& numbers) {
  return first_beyond(numbers, 1e300) == numbers.size();
}

inline bool nearly_equal(const Numbers& a, const Numbers& b) {
  const double allowed = 1e-10 * std::max(largest_magnitude(a), largest_magnitude(b));
  return std::ranges::equal(a, b, [&](double x, double y) { return std::abs(x - y) <= allowed; });
}

/// Values of both signs and no pattern, but for a length.
inline Numbers arbitrary_values(const KernelTraits& kernel, double length, int seed = 0) {
  Numbers values;
  for (int c = 0; c < kernel.source_dim; ++c) {
    values.push_back(c == kernel.length_index ? length : std::sin(1.0 + 2.3 * c + 3.7 * seed));
  }
  return values;
}

/// A fault in the sizes of the optional members, or "". Nothing else is safe to try before this.
inline std::string fault_in_sizes(const KernelTraits& k) {
  const int sum = std::accumulate(k.groups.begin(), k.groups.end(), 0);
  if (sum != k.target_dim || std::ranges::min(k.groups) < 1) {
    return message("its groups add up to ", sum,
                   "; they must be positive, and add up to its target_dim, ", k.target_dim);
  }
  if (k.length_index >= k.source_dim) {
    return message("its length_index is ", k.length_index, "; it must be below its source_dim, ",
                   k.source_dim);
  }
  const auto fits = [](const auto& list, int count) { return std::ssize(list) == count; };
  if (!fits(k.source_parity, k.source_dim) || !fits(k.target_parity, k.target_dim)) {
    return "source_parity and target_parity must have one entry for each component";
  }
  if ((!k.source_degrees.empty() || !k.target_degrees.empty()) &&
      (!fits(k.source_degrees, k.source_dim) || !fits(k.target_degrees, k.target_dim))) {
    return "source_degrees and target_degrees must both have one entry for each component";
  }
  return "";
}

/// The first fault of a formula at about this distance, or "".
inline std::string fault_in_values(const Formula& formula, double distance, bool linear,
                                   bool meets_itself) {
  const AnyKernel& kernel = *formula.kernel;
  const Point r = AnyKernel::generic_direction * distance;
  const Numbers a = arbitrary_values(kernel, 0.3 * distance);
  const Numbers field = formula(r, a);
  if (!all_finite(field)) return "its result is not finite";
  if (formula.scalar && !nearly_equal(field, formula.scalar(r, a))) {
    return "it gives one result on doubles and another on SIMD batches; write one formula for both";
  }
  const Numbers zeros(a.size());
  if (meets_itself && !(all_finite(formula({}, a)) && all_finite(formula({}, zeros)))) {
    return "its result is not finite at r = 0; multiply by r.inverse, which is 0 there, and do not "
           "divide by |r|";
  }
  if (formula(r, zeros) != Numbers(field.size())) {
    return "a source whose values are all zero contributes to the sum; it must contribute nothing";
  }
  if (!linear) return "";
  const Numbers b = arbitrary_values(kernel, 0.1 * distance, 1);
  Numbers mixed = a;
  Numbers expected = formula(r, b);
  for (std::size_t c = 0; c < a.size(); ++c) mixed[c] = -2 * a[c] + 3 * b[c];
  for (std::size_t c = 0; c < field.size(); ++c) expected[c] = -2 * field[c] + 3 * expected[c];
  if (nearly_equal(formula(r, mixed), expected)) return "";
  return "it is not linear in its source values, as a kernel that acts on equivalent sources must "
         "be";
}

/// A tree kernel's fault in its symmetries or its degrees, or "".
inline std::string fault_in_structure(const AnyKernel& kernel, const char* translation,
                                      double size) {
  try {
    require_declared_structure(kernel, translation, size);
    return "";
  } catch (const KernelError& error) {
    return error.what();
  }
}

/// About the distance at which the kernel departs from a power law; 0 if it never does.
inline double own_length(const AnyKernel& kernel) {
  for (double size = power_law_size(kernel); size < 0x1p60; size *= 2) {
    if (!is_power_law(kernel, size)) return 4 * size;
  }
  return 0;
}

}  // namespace kafmm::detail
