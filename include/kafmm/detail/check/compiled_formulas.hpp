// The kernels of one layer of a table, compiled for its checks.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kafmm/detail/solver/entry_points.hpp"

namespace kafmm::detail {

using Numbers = std::vector<double>;

/// The kernel of one translation, in the pair loop and, if it takes them, on plain doubles.
struct Formula {
  std::shared_ptr<const AnyKernel> kernel;
  std::function<Numbers(const Point&, const Numbers&)> scalar{};

  [[nodiscard]] Numbers operator()(const Point& r, const Numbers& values) const {
    const Point y = r * -1.0;
    ColumnStore origin;
    ColumnStore results;
    kernel->add({{&y[0], 1}, {values.data(), 1}, 1},
                {origin.zeros(1, 3), results.zeros(1, kernel->target_dim), 1});
    Numbers outputs;
    for (int c = 0; c < kernel->target_dim; ++c) outputs.push_back(results.view()[c][0]);
    return outputs;
  }
};

template <Kernel K>
Formula formula_of(const K& kernel) {
  Formula formula{compile_kernel(kernel)};
  if constexpr (std::invocable<const K&, Separation<double>, Vec<double, K::source_dim>>) {
    formula.scalar = [kernel](const Point& r, const Numbers& values) {
      Vec<double, K::source_dim> source{};
      std::ranges::copy(values, source.elements);
      const auto outputs = evaluate_pair(kernel, r, source);
      return Numbers(outputs.elements, outputs.elements + K::target_dim);
    };
  }
  return formula;
}

/// The kernels of one layer, in the order of `KernelTable`'s arguments.
struct Formulas : std::array<Formula, 8> {
  enum Name : std::uint8_t { by_s2m, by_s2l, by_s2t, by_m2m, by_m2l, by_m2t, by_l2l, by_l2t };
  static constexpr std::array names{"S2M", "S2L", "S2T", "M2M", "M2L", "M2T", "L2L", "L2T"};
};

/// table_check.hpp has its body.
KAFMM_ENGINE std::vector<std::string> check_formulas(Formulas formulas, const char* label,
                                                     SameMarch = {});

template <OneLayerTable T>
std::vector<std::string> check_layer(const T& t, const char* label) {
  return check_formulas(
      Formulas{{formula_of(t.s2m), formula_of(t.s2l), formula_of(t.s2t), formula_of(t.m2m),
                formula_of(t.m2l), formula_of(t.m2t), formula_of(t.l2l), formula_of(t.l2t)}},
      label);
}

}  // namespace kafmm::detail
