// What a user may ask of a solver.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kafmm/core/error.hpp"

namespace kafmm {

/// How far an evaluation has come.
struct Progress {
  /// The translation under way, such as "M2L", or the operators that are being planned, such as
  /// "planning M2L".
  std::string_view stage;
  double fraction = 0;  ///< An estimate of the share of the evaluation that is done, 0 to 1.
};

/// What `SphereMobility` does with a sphere that cuts the wall.
enum class WallOverlap {
  refuse,  ///< `set_spheres` throws an `InputError`.
  damp,    ///< It counts as touching the wall, and its mobility falls to 0 as its centre sinks.
};

/// The ways to make a sum.
enum class Method {
  automatic,  ///< Whichever a count of the operations finds fastest.
  direct,     ///< Pair by pair, without periodic axes.
  tree,       ///< The fast multipole method.
  ewald,      ///< Ewald's method, for the built-in tables with three periodic axes.
};

/// The numbers in which a linear operator computes.
enum class Precision {
  automatic,  ///< Floats wherever the tolerance allows. It is then linear to about 1e-7.
  doubles,    ///< It is linear to the last digits, and slower.
};

struct Options {
  /// Bounds the relative L2 error, over the targets, of each output group. From 1e-12 to 1e-2.
  double tolerance = 1e-6;
  /// The number of equivalent points along a box's edge, 2 to 24. It overrides the tolerance.
  std::optional<int> order{};
  /// The most points of one set that a leaf box holds. It changes the time, not the accuracy.
  std::optional<int> leaf_size{};
  /// Called now and then during `evaluate`, and during planning that takes over a second, on the
  /// calling thread.
  std::function<void(const Progress&)> progress{};
  WallOverlap wall_overlap = WallOverlap::refuse;  ///< For `SphereMobility` alone.
  Method method = Method::automatic;  ///< A fixed `order` or `leaf_size` means the tree.
  /// How many sums will share the time to plan. With few, a method that plans less may be faster.
  /// By default there are a few hundred.
  std::optional<int> expected_sums{};
  /// The names of the output groups to bound, check and return, such as "grad_phi"; by default all.
  /// A result has their columns alone, in the table's order.
  std::vector<std::string> outputs{};
};

}  // namespace kafmm
