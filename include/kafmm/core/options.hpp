// What a user may ask of a solver, and the limits of each choice.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "kafmm/core/error.hpp"

namespace kafmm {

/// How far an evaluation has come.
struct Progress {
  std::string_view stage;  ///< The arrow under way, such as "M2L".
  double fraction = 0;     ///< An estimate of the share of the evaluation that is done, 0 to 1.
};

struct Options {
  /// Bounds the relative L2 error, over the targets, of each output group. From 1e-12 to 1e-2.
  double tolerance = 1e-6;
  /// The number of equivalent points along a box's edge, 2 to 24. It overrides the tolerance.
  std::optional<int> order{};
  /// The most points of one set that a leaf box holds. It changes the time, not the accuracy.
  std::optional<int> leaf_size{};
  /// Called now and then during `evaluate`, on the calling thread.
  std::function<void(const Progress&)> progress{};
};

namespace detail {

inline constexpr double min_tolerance = 1e-12;
inline constexpr double max_tolerance = 1e-2;
inline constexpr int min_order = 2;
inline constexpr int max_order = 24;

inline void validate(const Options& options) {
  if (!(options.tolerance >= min_tolerance && options.tolerance <= max_tolerance)) {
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
}

}  // namespace detail
}  // namespace kafmm
