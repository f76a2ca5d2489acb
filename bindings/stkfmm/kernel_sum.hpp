// The sum of one of STKFMM's kernels, by a solver of the C library.
#pragma once

#include "bindings/stkfmm/kernels.hpp"

namespace stkfmm::impl {

/// What a solver's constructor fixes.
struct Settings {
  int order;
  int periodic_axes;
  bool far_images;
  bool wall;
};

struct Box {
  std::array<double, 3> origin{};
  double length = 0;  ///< 0 until `setBox`.
};

struct Points {
  Box box;
  std::vector<double> sources, dl_sources, targets;
};

class KernelSum {
 public:
  KernelSum(KERNEL kernel, const Settings& settings)
      : table_(table_of(kernel)), order_(order_for(kernel, settings.order)), settings_(settings) {}

  /// Collective. Plans first, if the box has another period or wall than before.
  void set_points(const Points& points);

  /// Collective.
  void add_to(int source_count, const double* values, int dl_count, const double* dl_values,
              int target_count, double* result);

 private:
  /// Without far images the sum is one in open space, over this many copies of each source.
  [[nodiscard]] int copies() const;
  [[nodiscard]] kafmm_options options_for(const Box& box) const;

  kafmm_table table_;
  int order_;
  Settings settings_;
  kafmm_options options_{};
  std::shared_ptr<kafmm_solver> solver_;
};

}  // namespace stkfmm::impl
