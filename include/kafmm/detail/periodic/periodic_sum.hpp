// The periodic layer. It wraps the points into the cell, requires neutrality or adds a background,
// and gives the tree its operator for the far images.
#pragma once

#include <memory>
#include <optional>

#include "kafmm/detail/periodic/background.hpp"
#include "kafmm/detail/periodic/cell.hpp"
#include "kafmm/detail/periodic/far_images.hpp"
#include "kafmm/detail/periodic/periodic_table.hpp"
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
    SumRequest request = below();
    request.points = wrapped_.sets;
    request.lattice = this;
    inner_ = request.build();
    processes().check_errors([&] { far_.emplace(tree().domain, plan().inner, table().fields); });
  }

  void evaluate(const ValueSets& values, std::span<double> result) override {
    const TreeFields& fields = table().fields;
    const bool enclosed = smallest(period_) > 0;
    // A periodic Stokeslet is a Stokes flow as it stands, with the background in its pressure.
    const bool plain = enclosed && fields.pressure < 0 && fields.potentials.empty();
    if (plain || table().samplers.empty()) return inner_->evaluate(values, result);

    Moments moments;
    std::optional<Background> background;
    processes().check_errors([&] {
      for (std::size_t layer = 0; layer < table().samplers.size(); ++layer) {
        MomentSum(plan().table.layers[layer], table().samplers[layer], fields, period_)
            .add(enclosed ? wrapped_.sets[layer] : Doubles{}, values[layer], moments);
      }
    });
    processes().sum(moments.numbers());
    processes().check_errors([&] {
      if (!enclosed) return require_neutral(moments);
      background.emplace(*plan().table.l2t, fields, period_, moments);
    });
    inner_->evaluate(values, result);
    if (background) background->add_to(wrapped_.sets[target_set], result);
  }

 private:
  [[nodiscard]] const PeriodicTable& table() const { return *context().periodic; }

  void add_far_images(const Evaluation& run) override {
    const Surface& inner = run.plan.inner;
    if (!far_ || !far_->serves(run.tree.domain))
      far_.emplace(run.tree.domain, inner, table().fields);
    far_->add({run.multipole(0), inner.stride()}, {run.check(0), inner.stride()});
  }

  [[nodiscard]] std::shared_ptr<const AnyNearKernel> all_images(double tolerance) const override {
    return table().all_images != nullptr ? table().all_images(period_, tolerance) : nullptr;
  }

  void require_neutral(const Moments& moments) const {
    // Room for the rounding of a mean that was 10⁴ times the spread about it.
    const double rounding = 1e-11 * moments.magnitude;
    const auto shown = [&](double net) { return std::abs(net) > rounding ? net : 0; };
    const Point force{shown(moments.force[0]), shown(moments.force[1]), shown(moments.force[2])};
    constexpr const char* why =
        ", so a sum with one or two periodic axes diverges; subtract the mean ";
    if (largest(force) > 0 || smallest(force) < 0) {
      throw InputError(
          message("the net force is (", force[0], ", ", force[1], ", ", force[2], ")", why,
                  "force from each source, add a wall, or make all three axes periodic"));
    }
    if (table().fields.force < 0 && shown(moments.charge) != 0) {
      throw InputError(message("the net charge is ", moments.charge, why,
                               "charge from each source, or make all three axes periodic"));
    }
  }

  Point period_;
  StoredPoints wrapped_;
  std::optional<FarImages> far_;
};

}  // namespace kafmm::detail
