// What the three methods have in common: points and values that are sorted into leaves, between
// which they sum pair by pair.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/near/distribution.hpp"
#include "kafmm/detail/near/near_field.hpp"

namespace kafmm::detail {

class MethodSum : public Summation {
 public:
  MethodSum(const SumRequest& request, Method method, const GlobalCounts& global)
      : Summation(request), global_(global), table_(request.context.table), method_(method) {
    if (request.near_kernel) table_.layers[0].s2t = request.near_kernel;
    const auto spread = context().placement.distribution;
    distribution_ = spread != nullptr ? spread(processes()) : std::make_unique<Distribution>();
  }

  void set_values(const ValueSets& values) override {
    const ValueSets owned = distribution_->owned_values(values);
    processes().check_errors([&] { sort_values(table_, tree(), owned, values_); });
  }

  void describe(Statistics& statistics) const override {
    statistics.method = method_;
    statistics.leaf_size = static_cast<int>(std::min<double>(shape_.leaf_size, max_points));
    statistics.depth = shape_.depth;
    statistics.boxes = shape_.boxes;
    statistics.leaves = shape_.leaves;
  }

  [[nodiscard]] const Tree& tree() const override { return layout_->tree; }

 protected:
  [[nodiscard]] NearRun near_run() { return {*layout_, table_, values_, *context().workspace}; }

  GlobalCounts global_;
  AnyTable table_;  // with the S2T kernel of this sum
  std::unique_ptr<Distribution> distribution_;
  std::optional<Layout> layout_;
  TreeShape shape_;
  SortedValues values_;

 private:
  Method method_;
};

}  // namespace kafmm::detail
