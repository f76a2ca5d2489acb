// The periodic layer. It wraps the points into the cell, requires neutrality or adds a background,
// and gives the tree its operator for the far images.
#pragma once

#include <optional>
#include <vector>

#include "kafmm/detail/fmm/passes/lattice.hpp"
#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/periodic/background.hpp"
#include "kafmm/detail/periodic/lattice_sum.hpp"
#include "kafmm/detail/periodic/neutrality.hpp"
#include "kafmm/detail/periodic/periodic_table.hpp"
#include "kafmm/detail/periodic/slab_locals.hpp"
#include "kafmm/detail/tree/stored_points.hpp"

namespace kafmm::detail {

class PeriodicSum final : public Summation, Lattice {
 public:
  explicit PeriodicSum(const SumRequest& request)
      : Summation(request),
        period_(context().boundary.periods()),
        wrapped_(request.points,
                 [&](double x, int axis) { return wrap_for_tree(x, period_[axis]); }) {}

  void build() override {
    const Bounds cloud = bounds_of(wrapped_.sets, processes());
    if (!cloud.empty() &&
        largest(cloud.high - cloud.low) > max_open_extent * shortest_period(period_)) {
      throw InputError(message("the points span ", largest(cloud.high - cloud.low),
                               " along an open axis; they may span at most ", max_open_extent,
                               " times the shortest period"));
    }
    height_ = cloud.height(period_);
    SumRequest request = request_;
    request.points = wrapped_.sets;
    request.tree.lattice = this;
    inner_ = request.build();
  }

  void set_values(const ValueSets& values) override {
    values_ = values;
    const bool enclosed = context().boundary.encloses();
    // A periodic Stokeslet is a Stokes flow as it stands, with the background in its pressure.
    const bool plain = periodic().fields.pressure < 0 && periodic().fields.potentials.empty();
    if (enclosed && !plain && !is_direct()) {
      const Moments moments = moments_of(values, wrapped_.sets);
      processes().check_errors(
          [&] { background_.emplace(*table().l2t, periodic().fields, period_, moments); });
    } else if (!enclosed && !periodic().samplers.empty() && !takes_any_net(context())) {
      const Moments moments = moments_of(values, {});
      processes().check_errors([&] { take_off_net(moments); });
    }
    inner_->set_values(values_);
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    if (is_direct()) return sum_directly(result, indicators);
    inner_->evaluate(effort, result, indicators);
    if (background_) background_->add_to(wrapped_.sets[target_set], result);
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    Samples wrapped;
    SampledFields fields;
    processes().check_errors([&] {
      wrapped = samples;
      fields = {samples.size(), static_cast<std::size_t>(table().target_dim()), 0};
    });
    for (std::size_t k = 0; k < wrapped.positions.size(); ++k) {
      wrapped.positions[k] = wrap_for_tree(wrapped.positions[k], period_[static_cast<int>(k % 3)]);
    }
    if (samples.lattice_error == 0) fields = inner_->reference(wrapped);
    if (samples.lattice_error > 0 || is_direct()) {
      // The reference of a direct sum has another window, and so shows that sum's error.
      std::ranges::fill(fields.exact, 0);
      lattice_sum().add(wrapped.positions,
                        is_direct() ? tuning::lattice_error / 20 : samples.lattice_error,
                        {fields.exact, fields.magnitude});
    } else if (background_ && processes().rank() == 0) {
      background_->add_to(wrapped.positions, fields.exact);
      background_->add_rounding(fields.unseen);
    }
    return fields;
  }

 private:
  /// The sum below it then has no images, and tells only the size of the single sources' fields.
  [[nodiscard]] bool is_direct() const { return request_.method == Method::direct; }

  [[nodiscard]] LatticeSum lattice_sum() const {
    return {request_, wrapped_.sets, values_, height_};
  }

  /// Collective.
  [[nodiscard]] Moments moments_of(const ValueSets& values, const PointSets& points) const {
    Moments moments;
    processes().check_errors([&] {
      for (std::size_t layer = 0; layer < periodic().samplers.size(); ++layer) {
        moment_sum(layer).add(points[layer], values[layer], moments);
      }
    });
    processes().sum(moments.numbers());
    return moments;
  }

  [[nodiscard]] MomentSum moment_sum(std::size_t layer) const {
    return {table().layers[layer], periodic().samplers[layer], periodic().fields, period_};
  }

  void take_off_net(const Moments& moments) {
    if (!has_slight_net(moments, context())) return;
    for (std::size_t layer = 0; layer < periodic().samplers.size(); ++layer) {
      values_[layer] = balanced_[layer] = without_net(moment_sum(layer), values_[layer], moments);
    }
  }

  /// Collective. Each process sums its own sources at all targets.
  void sum_directly(std::span<double> result, double* indicators) const {
    const auto width = static_cast<std::size_t>(table().target_dim());
    std::vector<double> targets;
    std::vector<double> sums;
    std::vector<double> magnitudes;
    const std::size_t first = processes().gather(wrapped_.sets[target_set], targets) / 3;
    processes().check_errors(
        [&] { sums = magnitudes = std::vector<double>(targets.size() / 3 * width); });
    inner_->evaluate({}, std::span(sums).first(result.size()), indicators);
    std::ranges::fill(sums, 0);
    lattice_sum().add(targets, tuning::lattice_error, {sums, magnitudes});
    processes().sum(sums);
    std::copy_n(sums.data() + first * width, result.size(), result.begin());
  }

  [[nodiscard]] const PeriodicTable& periodic() const { return *context().periodic; }

  void gather_multipoles(const Evaluation& run) const override { Slabs(run, periodic()).gather(); }

  void add_far_images(const Evaluation& run) const override {
    Slabs(run, periodic()).add_far_images();
  }

  void make_locals(const Evaluation& run, Buffer<double>& locals) const override {
    SlabLocals(run, locals).make({run, periodic()});
  }

  void add_locals(const Evaluation& run, Buffer<double>& locals, const Samples& samples,
                  SampledFields& fields) const override {
    SlabLocals(run, locals).add_to(samples, fields);
  }

  Point period_;
  StoredPoints wrapped_;
  double height_ = 0;  // the extent of all points along the open axes
  ValueSets values_{};
  std::array<std::vector<double>, layer_count> balanced_;  // the values without a slight net
  std::optional<Background> background_;
};

}  // namespace kafmm::detail
