// The layer for the flow around spheres. Its targets join them as tracers (suspension.hpp), so that
// a point within a sphere is one more overlap.
#pragma once

#include <algorithm>
#include <memory>

#include "kafmm/detail/ewald/ewald_plan.hpp"
#include "kafmm/detail/suspension/spheres/sphere_sum.hpp"

namespace kafmm::detail {

class TracerSum final : public Summation {
 public:
  /// The request has the spheres as its sources, and the tracers as its targets.
  TracerSum(const SumRequest& request, SphereSet* set, SphereLayer layer)
      : Summation(request),
        set_(set),
        layer_(layer),
        first_(request.points[0].size() / 3),
        count_(set->suspension.size()),
        groups_(context().outputs.all.size()),
        width_(static_cast<std::size_t>(table().layers[0].s2t->source_dim - 1)) {}

  void build() override {
    SumRequest request = request_;
    request.points = {set_->suspension.all_centers(), {}, set_->suspension.all_centers()};
    request.radii = set_->suspension.radii;
    if (request.method == Method::ewald) {
      request.ewald_planner =
          plan_ewald(context(), request.points, span_of(request.radii, processes()));
    }
    inner_ = layer_(request, set_);
  }

  void set_values(const ValueSets& values) override {
    processes().check_errors([&] { std::ranges::copy(values[0], loads_.zeros(count_ * width_)); });
    inner_->set_values({Doubles(loads_.data(), count_ * width_)});
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    processes().check_errors([&] { motions_.zeros(count_ * (width_ + groups_)); });
    double* all = motions_.data() + count_ * width_;
    inner_->evaluate(effort, {motions_.data(), count_ * width_},
                     indicators != nullptr ? all : nullptr);
    std::copy_n(motions_.data() + first_ * width_, result.size(), result.begin());
    if (indicators != nullptr) {
      std::copy(all + first_ * groups_, all + count_ * groups_, indicators);
    }
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    Samples among_all;
    processes().check_errors([&] { among_all = samples; });
    for (std::size_t& i : among_all.indices) i += i != Samples::elsewhere ? first_ : 0;
    return inner_->reference(among_all);
  }

 private:
  SphereSet* set_;
  SphereLayer layer_;
  std::size_t first_, count_;  // the first tracer, and all with the spheres
  std::size_t groups_, width_;
  Buffer<double> loads_, motions_;
};

}  // namespace kafmm::detail
