// The structs of the C library, to and from those of MATLAB.
#pragma once

#include <algorithm>
#include <concepts>
#include <initializer_list>
#include <string>
#include <utility>

#include "call.hpp"

namespace kafmm::mex {

template <class T>
concept Arithmetic = std::integral<T> || std::floating_point<T>;

template <Arithmetic T>
mxArray* row_of(const T* numbers, std::int64_t count) {
  mxArray* row = mxCreateDoubleMatrix(1, static_cast<mwSize>(count), mxREAL);
  std::transform(numbers, numbers + count, mxGetPr(row),
                 [](T x) { return static_cast<double>(x); });
  return row;
}

template <Arithmetic T>
mxArray* scalar(T number) {
  return row_of(&number, 1);
}

inline mxArray* struct_of(std::initializer_list<std::pair<const char*, mxArray*>> fields) {
  mxArray* made = mxCreateStructMatrix(1, 1, 0, nullptr);
  for (const auto& [name, value] : fields) {
    mxSetFieldByNumber(made, 0, mxAddField(made, name), value);
  }
  return made;
}

inline mxArray* struct_of(const kafmm_table& table) {
  mxArray* names = mxCreateCellMatrix(1, static_cast<mwSize>(table.output_count));
  for (mwIndex g = 0; std::cmp_less(g, table.output_count); ++g) {
    mxSetCell(names, g, mxCreateString(table.output_names[g]));
  }
  return struct_of({{"name", mxCreateString(table.name)},
                    {"source_dim", scalar(table.source_dim)},
                    {"dl_source_dim", scalar(table.dl_source_dim)},
                    {"has_widths", mxCreateLogicalScalar(table.width_index >= 0)},
                    {"outputs", names},
                    {"output_dims", row_of(table.output_dims, table.output_count)}});
}

inline mxArray* struct_of(const kafmm_stage& stage) {
  return struct_of({{"seconds", scalar(stage.seconds)},
                    {"pairs", scalar(stage.pairs)},
                    {"flops", scalar(stage.flops)}});
}

inline mxArray* struct_of(const kafmm_statistics& of) {
  constexpr std::array methods{"auto", "direct", "tree", "ewald"};
  const auto groups = static_cast<mwSize>(of.estimated_error_count);
  mxArray* vanishes = mxCreateLogicalMatrix(1, groups);
  std::copy_n(of.vanishes, groups, mxGetLogicals(vanishes));
  return struct_of({{"method", mxCreateString(methods.at(static_cast<std::size_t>(of.method)))},
                    {"order", scalar(of.order)},
                    {"leaf_size", scalar(of.leaf_size)},
                    {"depth", scalar(of.depth)},
                    {"boxes", scalar(of.boxes)},
                    {"leaves", scalar(of.leaves)},
                    {"estimated_errors", row_of(of.estimated_errors, of.estimated_error_count)},
                    {"vanishes", vanishes},
                    {"tolerance_met", mxCreateLogicalScalar(of.tolerance_met != 0)},
                    {"attempts", scalar(of.attempts)},
                    {"products", scalar(of.products)},
                    {"plan_seconds", scalar(of.plan_seconds)},
                    {"set_points_seconds", scalar(of.set_points_seconds)},
                    {"evaluate_seconds", scalar(of.evaluate_seconds)},
                    {"check_seconds", scalar(of.check_seconds)},
                    {"s2m", struct_of(of.s2m)},
                    {"m2m", struct_of(of.m2m)},
                    {"m2l", struct_of(of.m2l)},
                    {"s2l", struct_of(of.s2l)},
                    {"l2l", struct_of(of.l2l)},
                    {"l2t", struct_of(of.l2t)},
                    {"m2t", struct_of(of.m2t)},
                    {"s2t", struct_of(of.s2t)}});
}

/// From the struct of kafmm.detail.options, which must outlive them, as must `outputs`.
inline kafmm_options options_of(const mxArray* given, std::string& outputs) {
  require(mxIsStruct(given) && !mxIsEmpty(given), "the gateway expected the options");
  const auto field = [&](const char* name) { return mxGetField(given, 0, name); };
  const auto count = [&](const char* name) { return static_cast<int32_t>(number_of(field(name))); };
  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  options.tolerance = number_of(field("tolerance"));
  std::copy_n(numbers_of(field("period"), 3), 3, options.period);
  options.cell = numbers_of(field("cell"), 9, true);
  if (const double* wall = numbers_of(field("wall"), 1, true)) {
    options.has_wall = 1;
    options.wall = *wall;
  }
  options.wall_overlap = count("wall_overlap");
  options.order = count("order");
  options.leaf_size = count("leaf_size");
  options.method = count("method");
  options.expected_sums = count("expected_sums");
  outputs = text_of(field("outputs"));
  options.outputs = outputs.empty() ? nullptr : outputs.c_str();
  return options;
}

}  // namespace kafmm::mex
