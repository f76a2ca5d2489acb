// The direct sum: the near field of a tree that is one leaf. It needs no plan.
//
// Over MPI each process gets all points of the smaller side. With all sources it sums at its own
// targets; with all targets it sums its own sources, and the results are added up.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "kafmm/detail/near/indicators.hpp"
#include "kafmm/detail/near/method_sum.hpp"
#include "kafmm/detail/treecode/treecode.hpp"

namespace kafmm::detail {

class DirectSum final : public MethodSum {
 public:
  DirectSum(const SumRequest& request, const GlobalCounts& global)
      : MethodSum(request, Method::direct, global),
        shares_targets_(global.counts[target_set] < global.counts[0] + global.counts[1]) {}

  void build() override {
    std::array<std::vector<double>, set_count> storage;
    PointSets points = request_.points;
    for (std::size_t set = 0; set < set_count; ++set) {
      if (!is_shared(set)) continue;
      const std::size_t first = processes().gather(points[set], storage[set]);
      if (set == target_set) first_target_ = first / 3;
      points[set] = storage[set];
    }
    processes().check_errors([&] {
      const Domain root = fit_domain(bounds_of(points));
      layout_.emplace(build_tree(root, points, {.leaf_size = huge}), DirectRule{});
    });
    shape_ = {.leaf_size = global_.largest(), .depth = 0, .boxes = 1, .leaves = 1};
  }

  void set_values(const ValueSets& values) override {
    std::array<std::vector<double>, layer_count> storage;
    ValueSets all = values;
    for (std::size_t layer = 0; layer < table_.layers.size() && is_shared(layer); ++layer) {
      processes().gather(values[layer], storage[layer]);
      all[layer] = storage[layer];
    }
    processes().check_errors([&] { sort_values(table_, tree(), all, values_); });
  }

  void evaluate(const Effort& /*effort*/, std::span<double> result, double* indicators) override {
    const NearRun run = near_run();
    const bool shared = is_shared(target_set);
    const auto width = static_cast<std::size_t>(table_.target_dim());
    const std::size_t groups = indicators != nullptr ? table_.groups().size() : 0;
    std::vector<double> all;
    std::vector<double> all_indicators;
    processes().check_errors([&] {
      all.resize(shared ? tree().sets[target_set]->count * width : 0);
      all_indicators.resize(all.size() / width * groups);
      clear_results(run);
      s2t(run, {"S2T", 0, 1}, {});
      if (groups == 0) return;
      write_indicators(run, tuning::rounding_share, shared ? all_indicators.data() : indicators);
    });
    if (!shared) return store(run, result);
    store(run, all);
    processes().sum(all);
    std::copy_n(all.data() + first_target_ * width, result.size(), result.begin());
    if (groups == 0) return;
    processes().max(all_indicators);
    std::copy_n(all_indicators.data() + first_target_ * groups, result.size() / width * groups,
                indicators);
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields;
    processes().check_errors([&] {
      fields = Treecode::sum(near_run(), samples);
      if (!is_shared(0) || processes().rank() == 0) return;
      fields = {samples.size(), fields.width, fields.far_fields.size()};  // The first has it all.
    });
    return fields;
  }

  [[nodiscard]] bool is_exact() const override { return true; }

 private:
  /// Whether every one of several processes holds all of this set.
  [[nodiscard]] bool is_shared(std::size_t set) const {
    return processes().size() > 1 && shares_targets_ == (set == target_set);
  }

  bool shares_targets_;
  std::size_t first_target_ = 0;  // of this process, among the shared ones
};

}  // namespace kafmm::detail
