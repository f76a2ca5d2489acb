// What a solver chose, and where its time went.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "kafmm/core/options.hpp"

namespace kafmm {

/// The work of one of the eight translations in the last evaluation.
struct Stage {
  double seconds = 0;
  /// Source–target pairs, or for M2M, M2L and L2L pairs of boxes. Where S2M or L2T goes through
  /// polynomials, those count in place of the surface's points.
  double pairs = 0;
  double flops = 0;  ///< Floating-point operations, estimated.
};

struct Statistics {
  int order = 0;  ///< After a direct sum, about the one that a tree would have needed.
  int leaf_size = 0;
  int depth = 0;  ///< The level of the deepest leaf; the root is level 0.
  std::size_t boxes = 0;
  std::size_t leaves = 0;

  double plan_seconds = 0;  ///< All planning so far. It also counts in the call that needed it.
  double set_points_seconds = 0;
  double evaluate_seconds = 0;

  /// The check-to-equivalent inverses count under `m2m` and `l2l`.
  Stage s2m, m2m, m2l, s2l, l2l, l2t, m2t, s2t;

  /// What this rank sent to others in the last evaluation; 0 without MPI.
  std::uint64_t bytes_sent = 0, messages_sent = 0;

  /// For each output group of the last evaluation, its relative L2 error as estimated at a sample
  /// of the targets: the larger of that over all targets, and that without the 5% that have the
  /// largest results. With a fixed order nothing is estimated, and this is empty.
  std::vector<double> estimated_errors{};
  /// Whether all these are within the tolerance, with room for the uncertainty of the sample.
  bool tolerance_met = false;
  int attempts = 0;          ///< The sums that the last evaluation made; the stages count them all.
  double check_seconds = 0;  ///< Its time for choosing the order and estimating the error.
  /// The products with the mobility that the last call of a `SphereMobility` took; otherwise 0.
  int products = 0;
  /// That of the last sum, or for the points that were set since. It is `automatic` before them.
  Method method = Method::automatic;
  /// For each of the `estimated_errors`, whether that output is zero, or too small for rounding to
  /// leave the tolerance's digits. Its relative error then says nothing.
  std::vector<bool> vanishes{};
};

}  // namespace kafmm
