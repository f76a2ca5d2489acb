// The sums of the drop-in for FMM3D.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "bindings/c/fmm3d/calls.h"
#include "structs.hpp"

namespace kafmm::mex {

/// The arguments are the tolerance or [], the threshold of a direct sum, the number of densities,
/// the sources and the targets with the level of each, and the strengths, each of which may be [].
/// It gives the sums that missed the tolerance, and three outputs for each set.
inline void sum_for_fmm3d(bool is_stokes, const Call& c) {
  static std::vector<std::pair<std::string, kafmm_statistics>> misses;
  misses.clear();
  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  kafmm_detail_fmm3d_call call{};
  if (!mxIsEmpty(c[0])) {
    options.tolerance = c.number(0);
    call.options = &options;
  }
  call.threshold = c.number(1);
  call.densities = c.integer(2);
  call.missed = [](const char* table, const kafmm_statistics* statistics) {
    misses.emplace_back(table, *statistics);
  };
  const std::array widths = is_stokes ? std::array{3, 1, 9} : std::array{1, 3, 6};
  for (std::size_t k = 3, result = 1;
       kafmm_detail_fmm3d_points * set : {&call.sources, &call.targets}) {
    set->count = c.columns(k);
    set->positions = c.in(k, 3, set->count);
    for (std::size_t level = 0; level < 3; ++level) {
      const bool is_wanted = std::cmp_less(level, c.integer(k + 1));
      double* output = c.out(result++, call.densities * widths[level], is_wanted ? set->count : 0);
      set->outputs[level] = is_wanted ? output : nullptr;
    }
    k += 2;
  }
  for (std::size_t k = 0; k < (is_stokes ? 7 : 2); ++k) {
    const std::int64_t width = is_stokes || k == 1 ? 3 : 1;
    call.strengths[k] = c.in(7 + k, call.densities * width, call.sources.count, true);
  }
  check(is_stokes ? kafmm_detail_fmm3d_stokes(&call) : kafmm_detail_fmm3d_laplace(&call));
  mxArray* missed = mxCreateCellMatrix(2, static_cast<mwSize>(misses.size()));
  for (mwIndex k = 0; const auto& [table, statistics] : misses) {
    mxSetCell(missed, k++, mxCreateString(table.c_str()));
    mxSetCell(missed, k++, struct_of(statistics));
  }
  c.give(0, missed);
}

}  // namespace kafmm::mex
