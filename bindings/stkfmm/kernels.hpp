// STKFMM's kernels as kafmm's tables, and their direct sums.
#pragma once

#include <kafmm.h>

#include <STKFMM/STKFMM.hpp>
#include <span>

namespace stkfmm::impl {

/// Throws the C library's message, unless the status is `KAFMM_OK`.
void check(kafmm_status status);

/// Throws if there is no such kernel.
kafmm_table table_of(KERNEL kernel);

/// An order of kafmm that is at least as accurate as STKFMM at `order`.
int order_for(KERNEL kernel, int order);

/// A copy of the `width` numbers of each of `count` points. Throws if they cannot be there.
std::vector<double> copy_rows(const char* name, int count, int width, const double* rows);

/// STKFMM only squares a radius or an ε, and so takes a negative one.
void make_widths_positive(const kafmm_table& table, std::span<double> values);

void add_direct_sum(KERNEL kernel, PPKERNEL formula, int source_count, const double* sources,
                    const double* values, int target_count, const double* targets, double* result);

}  // namespace stkfmm::impl
