// The layer for a group of wide regularized sources in a cell with three periodic axes. Their reach
// would leave the tree few levels, or none. So it serves only the near field, of a screened kernel,
// and the smooth rest is summed over waves. The cutoff is the request's `min_edge`.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/accuracy/order.hpp"
#include "kafmm/detail/ewald/blob_waves.hpp"

namespace kafmm::detail {

template <BlobKernel K>
class EwaldSum final : public Summation {
 public:
  using Summation::Summation;

  void build() override {
    SumRequest request = below();
    processes().check_errors([&] { request.plan = screened(plan(), request_.min_edge); });
    inner_ = request.build();
  }

  void set_values(const ValueSets& values) override {
    reference_.reset();
    processes().check_errors([&] { values_.assign(values[0].begin(), values[0].end()); });
    inner_->set_values(values);
  }

  void evaluate(const std::shared_ptr<const Plan>& plan, std::span<double> result) override {
    const Doubles targets = request_.points[target_set];
    StageTimers& timers = context().workspace.timers;
    std::shared_ptr<const Plan> near;
    Buffer<double> sums;
    std::optional<BlobWaves<K>> waves;
    processes().check_errors([&] {
      waves.emplace(split_of(*plan, request_.min_edge), context().boundary.periods());
      near = screened(*plan, request_.min_edge);
      sums.reserve(result.size());
      timers.begin({"S2M, M2M", 0, 0.15});
      waves->spread(request_.points[0], values_, timers);
      timers.end();
    });
    processes().sum(waves->waves());
    inner_->evaluate(near, {sums.data(), result.size()});
    processes().check_errors([&] {
      timers.begin({"L2L, L2T", 0.85, 1});
      Stopwatch watch;
      waves->to_nodes();
      const std::vector<std::uint32_t> order = waves->grid().sort(targets).points;
      parallel_ranges(order.size(), 256, [&](std::size_t begin, std::size_t end) {
        for (const std::size_t i : std::span(order).subspan(begin, end - begin)) {
          set_row(sums.data(), i,
                  row_of<K::target_dim>(sums.data(), i) + waves->at(row_of<3>(targets.data(), i)));
        }
      });
      timers.record(0, &Statistics::l2t, watch, waves->work_at(targets));
      timers.end();
    });
    std::copy_n(sums.data(), result.size(), result.begin());
  }

  /// By another split, with twice the cutoff and the digits of the reference's order.
  [[nodiscard]] SampledFields sample(const Samples& samples) override {
    Samples near;
    processes().check_errors([&] {
      const double cutoff = 2 * request_.min_edge;
      near = samples;
      near.plan = screened(*samples.plan, cutoff);
      if (reference_ && reference_order_ == samples.plan->grid.order) return;
      StageTimers timers;  // The reference stays out of the statistics.
      timers.open({});
      BlobWaves<K> waves(split_of(*samples.plan, cutoff), context().boundary.periods());
      waves.spread(request_.points[0], values_, timers);
      waves.to_nodes();
      reference_ = std::move(waves);
      reference_order_ = samples.plan->grid.order;
    });
    SampledFields fields = inner_->sample(near);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const auto smooth = reference_->at(row_of<3>(samples.positions.data(), i));
      for (int c = 0; c < K::target_dim; ++c) {
        const std::size_t k = i * fields.width + c;
        fields.exact[k] += smooth[c];
        fields.magnitude[k] = std::hypot(fields.magnitude[k], smooth[c]);
        if (samples.box_errors == nullptr) continue;
        fields.predicted[k] = fields.magnitude[k] * error_for(*samples.box_errors);
      }
    }
    return fields;
  }

 private:
  /// An order stands for a split whose error is below that of a box, in the best of its outputs.
  static double error_for(const BoxErrors& errors) {
    const double least = *std::min_element(errors[0].begin(), errors[0].end());
    return std::clamp(tuning::ewald_over_box_error * least, 1e-16, 1e-2);
  }

  /// The split's error is about e times its truncation, and that of a torque, which is a
  /// derivative, twice the digits times more. Nothing checks a fixed order, so it gets all digits.
  [[nodiscard]] BlobSplit split_of(const Plan& plan, double cutoff) const {
    if (context().options.order) return {cutoff, tuning::most_ewald_digits};
    const BoxErrors& errors = context().orders->box_errors(plan.grid.order, plan.grid.thin);
    const double digits = 1 - std::log(error_for(errors));
    const double for_torques = K::target_dim == 6 ? std::log(2 * digits) : 0;
    return {cutoff, std::min(digits + for_torques, tuning::most_ewald_digits)};
  }

  [[nodiscard]] std::shared_ptr<const Plan> screened(const Plan& plan, double cutoff) const {
    const auto near = std::make_shared<Plan>(plan);
    near->table.layers[0].s2t = compile_near_kernel(ScreenedBlob<K>(split_of(plan, cutoff)));
    near->cutoff = cutoff;
    near->single = {};
    near->costs.without_far_field();
    return near;
  }

  std::vector<double> values_;
  std::optional<BlobWaves<K>> reference_;  // while the values stand
  int reference_order_ = 0;
};

}  // namespace kafmm::detail
