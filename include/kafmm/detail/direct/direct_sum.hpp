// The direct sum: the near field of a tree that is one leaf. It needs no plan.
//
// Over MPI each process gets all points of the smaller side. With all sources it sums at its own
// targets; with all targets it sums its own sources, and the results are added up.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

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
      firsts_[set] = points_before(points[set].size() / 3);
      points[set] = gathered(set, points[set], 3, storage[set]);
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
      all[layer] =
          gathered(layer, values[layer], table_.layers[layer].source_dim(), storage[layer]);
    }
    processes().check_errors([&] { sort_values(table_, tree(), all, values_); });
  }

  void evaluate(const Effort& /*effort*/, std::span<double> result) override {
    const NearRun run = near_run();
    const auto width = static_cast<std::size_t>(table_.target_dim());
    std::vector<double> all;
    processes().check_errors([&] {
      if (is_shared(target_set)) all.resize(tree().sets[target_set]->count * width);
      clear_results(run);
      s2t(run, {"S2T", 0, 1}, {});
    });
    if (!is_shared(target_set)) return store(run, result);
    store(run, all);
    processes().sum(all);
    std::copy_n(all.data() + firsts_[target_set] * width, result.size(), result.begin());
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

  /// Collective. Those of the processes before this one.
  [[nodiscard]] std::size_t points_before(std::size_t own) const {
    std::vector<double> counts;
    processes().check_errors([&] { counts.resize(processes().size()); });
    counts[processes().rank()] = static_cast<double>(own);
    processes().sum(counts);
    counts.resize(processes().rank());
    return static_cast<std::size_t>(std::accumulate(counts.begin(), counts.end(), 0.0));
  }

  /// Collective. The rows of all processes, one after another.
  Doubles gathered(std::size_t set, Doubles own, std::size_t width,
                   std::vector<double>& all) const {
    processes().check_errors(
        [&] { all.resize(static_cast<std::size_t>(global_.counts[set]) * width); });
    std::copy(own.begin(), own.end(), all.data() + firsts_[set] * width);
    processes().sum(all);
    return all;
  }

  bool shares_targets_;
  std::array<std::size_t, set_count> firsts_{};  // of this process's points in a shared set
};

}  // namespace kafmm::detail
