// The built-in tables as derivatives of B = √(r² + ε²)/(8π), where ε = 0 unless regularized.
#pragma once

#include <string_view>
#include <vector>

namespace kafmm::testing {

/// coefficient × values[column] × height^height_power × radius^(2 radius_power) × a derivative of B
struct Term {
  double coefficient;
  int column, derivative, height_power, radius_power;
};

struct ReferenceKernel {
  std::vector<std::vector<Term>> outputs;
  int order = 0;  ///< Of the highest derivative.
  bool regularized = false;
};

enum class SourceSet { first, second, wall_images };

/// For `wall_images`, B is centred on the mirror point and the values are the true source's.
ReferenceKernel reference_kernel(std::string_view table, SourceSet set);

}  // namespace kafmm::testing
