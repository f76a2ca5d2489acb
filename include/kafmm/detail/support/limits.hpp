// The limits of what a caller may pass.
#pragma once

#include "kafmm/core/options.hpp"
#include "kafmm/detail/primitives/floating_point.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::detail {

/// Well within the range in which the powers of r that the kernels take stay finite.
inline constexpr double max_coordinate = 1e30;
inline constexpr double max_value = 1e150;

inline constexpr double min_tolerance = 1e-12;
inline constexpr double max_tolerance = 1e-2;
inline constexpr int min_order = 2;
inline constexpr int max_order = 24;

inline void validate(const Options& options) {
  if (is_beyond(options.tolerance, max_tolerance) || options.tolerance < min_tolerance) {
    throw InputError(message("the tolerance is ", options.tolerance, "; choose one from ",
                             min_tolerance, " to ", max_tolerance));
  }
  if (options.order && (*options.order < min_order || *options.order > max_order)) {
    throw InputError(message("the order is ", *options.order, "; choose one from ", min_order,
                             " to ", max_order, ", or leave it to the library"));
  }
  if (options.leaf_size && *options.leaf_size < 1) {
    throw InputError(message("the leaf size is ", *options.leaf_size,
                             "; choose 1 or more, or leave it to the library"));
  }
  if (options.expected_sums && *options.expected_sums < 1) {
    throw InputError(message("expected_sums is ", *options.expected_sums,
                             "; choose 1 or more, or leave it to the library"));
  }
  if (options.method < Method::automatic || options.method > Method::ewald) {
    throw InputError("the method is unknown; choose automatic, direct, tree or ewald");
  }
  if ((options.order || options.leaf_size) && options.method != Method::automatic &&
      options.method != Method::tree) {
    throw InputError("a fixed order or leaf size means the tree; leave them out, or the method");
  }
}

}  // namespace kafmm::detail
