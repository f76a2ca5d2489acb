// Ewald's method for regularized sources with two periodic axes: the near field of a screened
// kernel, on a tree whose boxes are no smaller than the cutoff, and the smooth rest over waves.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/two_axes/split.hpp"
#include "kafmm/detail/near/indicators.hpp"
#include "kafmm/detail/near/method_sum.hpp"
#include "kafmm/detail/treecode/treecode.hpp"

namespace kafmm::detail {

class BlobSum final : public MethodSum {
 public:
  BlobSum(const SumRequest& request, const GlobalCounts& global)
      : MethodSum(request, Method::ewald, global) {}

  void build() override {
    const double cutoff = request_.ewald_cutoff;
    const Bounds cloud = bounds_of(request_.points, processes());
    height_ = cloud.height(context().boundary.periods());
    const TreeRules rules{
        .domain = fit_domain(cloud, context().boundary.periods(), cutoff),
        .refinement = {request_.tree.leaf_size.value_or(tuning::ewald_leaf_size), cutoff},
        .is_leaf_size_fixed = true};
    const auto no_far_work = [](const Layout& /*layout*/, std::span<double> /*work*/) {};
    shape_ = distribution_->build(request_.points, global_, table_, rules, no_far_work, layout_);
  }

  void set_values(const ValueSets& values) override {
    reference_.reset();
    own_values_ = values[0];
    MethodSum::set_values(values);
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    const NearRun run = near_run();
    std::unique_ptr<EwaldSplit> split;
    std::span<double> waves;
    Buffer<double> storage;
    processes().check_errors([&] {
      split = split_at(request_.ewald_cutoff, effort);
      table_.layers[0].s2t = split->screened_kernel();
      storage.reserve(result.size());
      clear_results(run);
      run.timers.begin({"S2M, M2M", 0, 0.15});
      waves = split->spread(request_.points[0], own_values_, run.timers);
      run.timers.end();
    });
    processes().sum(waves);
    const std::span<double> sums(storage.data(), result.size());
    const auto near_field = [&](const GhostExchanges& ghosts, double* own_indicators) {
      if (ghosts.after_upward) ghosts.after_upward();
      s2t(run, {"S2T", 0.15, 0.85}, {});
      if (own_indicators != nullptr) write_indicators(run, effort.box_error, own_indicators);
    };
    distribution_->run(run, {}, near_field, sums, indicators);
    processes().check_errors([&] {
      run.timers.begin({"L2L, L2T", 0.85, 1});
      Stopwatch watch;
      split->to_nodes();
      run.timers.record(0, &Statistics::l2t, watch,
                        split->add_field(request_.points[target_set], sums));
      run.timers.end();
    });
    std::copy(sums.begin(), sums.end(), result.begin());
  }

  /// By another split, with twice the cutoff.
  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    const double cutoff = 2 * request_.ewald_cutoff;
    SampledFields fields;
    processes().check_errors([&] {
      if (!reference_ || reference_error_ != samples.effort.box_error) {
        StageTimers timers;  // The reference stays out of the statistics.
        timers.open({});
        std::unique_ptr<EwaldSplit> split = split_at(cutoff, samples.effort);
        split->spread(request_.points[0], own_values_, timers);
        split->to_nodes();
        reference_ = std::move(split);
        reference_error_ = samples.effort.box_error;
      }
      table_.layers[0].s2t = reference_->screened_kernel();
      fields =
          Treecode::sum(near_run(), samples,
                        {16 * tuning::ewald_leaf_size, nullptr, cutoff, !samples.with_far_fields});
      std::vector<double> smooth(fields.exact.size());
      reference_->add_field(samples.positions, smooth);
      for (std::vector<double>& far : fields.far_fields) std::fill(far.begin(), far.end(), 0);
      for (std::size_t k = 0; k < smooth.size(); ++k) {
        fields.exact[k] += smooth[k];
        fields.magnitude[k] = std::hypot(fields.magnitude[k], smooth[k]);
        if (!samples.with_far_fields) continue;
        fields.far_fields[0][k] = tuning::ewald_over_box_error * fields.magnitude[k];
      }
    });
    return fields;
  }

  [[nodiscard]] bool is_exact() const override { return false; }

 private:
  [[nodiscard]] std::unique_ptr<EwaldSplit> split_at(double cutoff, const Effort& effort) const {
    return context().wide.split(context(), height_, cutoff,
                                tuning::ewald_over_box_error * effort.box_error);
  }

  Doubles own_values_;                     // in the caller's order
  std::unique_ptr<EwaldSplit> reference_;  // while the values stand
  double height_ = 0;
  double reference_error_ = 0;
};

}  // namespace kafmm::detail
