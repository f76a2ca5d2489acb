// The periodic layer. It wraps the points into the cell, requires neutrality or adds a background,
// and gives the tree its operator for the far images.
#pragma once

#include <optional>
#include <vector>

#include "kafmm/detail/fmm/passes/lattice.hpp"
#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/periodic/background.hpp"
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
    SumRequest request = request_;
    request.points = wrapped_.sets;
    request.tree.lattice = this;
    inner_ = request.build();
  }

  void set_values(const ValueSets& values) override {
    const TreeFields& fields = periodic().fields;
    const bool enclosed = context().boundary.encloses();
    // A periodic Stokeslet is a Stokes flow as it stands, with the background in its pressure.
    const bool plain = enclosed && fields.pressure < 0 && fields.potentials.empty();
    if (plain || periodic().samplers.empty()) return inner_->set_values(values);

    Moments moments;
    processes().check_errors([&] {
      for (std::size_t layer = 0; layer < periodic().samplers.size(); ++layer) {
        MomentSum(table().layers[layer], periodic().samplers[layer], fields, period_)
            .add(enclosed ? wrapped_.sets[layer] : Doubles{}, values[layer], moments);
      }
    });
    processes().sum(moments.numbers());
    std::array<std::vector<double>, layer_count> storage;
    ValueSets balanced = values;
    processes().check_errors([&] {
      if (enclosed) {
        background_.emplace(*table().l2t, fields, period_, moments);
      } else if (has_slight_net(moments, fields)) {
        for (std::size_t layer = 0; layer < periodic().samplers.size(); ++layer) {
          const MomentSum sum(table().layers[layer], periodic().samplers[layer], fields, period_);
          balanced[layer] = storage[layer] = without_net(sum, values[layer], moments);
        }
      }
    });
    inner_->set_values(balanced);
  }

  void evaluate(const Effort& effort, std::span<double> result) override {
    inner_->evaluate(effort, result);
    if (background_) background_->add_to(wrapped_.sets[target_set], result);
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    Samples wrapped;
    processes().check_errors([&] { wrapped = samples; });
    for (std::size_t k = 0; k < wrapped.positions.size(); ++k) {
      wrapped.positions[k] = wrap_for_tree(wrapped.positions[k], period_[static_cast<int>(k % 3)]);
    }
    SampledFields fields = inner_->reference(wrapped);
    if (background_ && processes().rank() == 0) {
      background_->add_to(wrapped.positions, fields.exact);
    }
    return fields;
  }

 private:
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
  std::optional<Background> background_;
};

}  // namespace kafmm::detail
