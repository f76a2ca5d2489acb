// The times, the memory and the errors of one run.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bench/run.hpp"

namespace kafmm::bench {

/// The errors are measured on this many of the first targets.
inline constexpr std::size_t sampled_targets = 512;

/// What one rank spent on the best evaluation.
struct RankCounts {
  double flops = 0, bytes_sent = 0, messages_sent = 0, peak_bytes = 0;
};

/// With several ranks, the first one's.
struct Measurement {
  int threads = 1;
  double plan_seconds = 0;
  double first_set_points_seconds = 0;
  double set_points_seconds = 0;  ///< The best of the repeats.
  double evaluate_seconds = 0;    ///< The best of the repeats.
  Statistics statistics;          ///< Of the best evaluation.
  std::optional<double> direct_seconds;
  std::optional<double> peak_bytes;  ///< Resident, with the input and the result.
  std::vector<RankCounts> ranks;
  std::size_t sampled = 0;  ///< The targets on which the errors were measured.

  std::vector<double> errors;                ///< One for each output group.
  std::string reference = "the direct sum";  ///< What the errors are measured against.
  std::vector<double> translation_errors;    ///< One for each output group, if asked for.
};

/// Lowers Linux's high-water mark to the memory now in use, so that earlier runs do not count.
void reset_peak_memory();
std::optional<double> peak_memory();

Measurement measure(const Run& run, const Input& input, const apps::Ranks& ranks);

}  // namespace kafmm::bench
