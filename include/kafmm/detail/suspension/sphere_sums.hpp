// The spheres, and for each product that has been asked for an engine and its sum.
#pragma once

#include <algorithm>
#include <cmath>
#include <list>
#include <memory>

#include "kafmm/detail/solver/engine.hpp"
#include "kafmm/detail/suspension/any_sphere_sums.hpp"
#include "kafmm/detail/suspension/spheres/tracer_sum.hpp"

namespace kafmm::detail {

class SphereSums final : public AnySphereSums {
 public:
  using AnySphereSums::multiply;

  SphereSums(double own_viscosity, Placement placement) : placement_(std::move(placement)) {
    viscosity = own_viscosity;
    statistics.estimated_errors.reserve(4);  // so that copies cannot fail
    statistics.vanishes.reserve(4);
  }

  /// Collective, and called once.
  void start(const SphereProduct& first, const Options& options, const Boundary& boundary) {
    const ProcessGroup& processes = *placement_.processes;
    Options own;
    processes.check_errors([&] {
      if (is_beyond(viscosity, max_coordinate) || viscosity < 1 / max_coordinate) {
        throw InputError(message("the viscosity is ", viscosity, "; choose one from ",
                                 1 / max_coordinate, " to ", max_coordinate));
      }
      if (!options.outputs.empty()) {
        throw InputError("each call of a mobility has its own outputs; leave that option out");
      }
      own = options;
      if (!options.progress) return;
      own.progress = [this, show = options.progress](const Progress& progress) {
        if (!solved_share) return show(progress);
        show({progress.stage.starts_with("planning") ? progress.stage : "solving", *solved_share});
      };
    });
    processes.require_same("the viscosity", {&viscosity, 1});
    processes.require_same("wall_overlap",
                           std::array{options.wall_overlap == WallOverlap::damp ? 1.0 : 0.0});
    statistics = add_engine(first, own, boundary).engine->statistics();
  }

  [[nodiscard]] const Context& context() const override { return kept_.front().engine->context(); }
  [[nodiscard]] const Suspension* spheres() const override {
    return spheres_ ? &spheres_->suspension : nullptr;
  }
  [[nodiscard]] const Statistics& last_product() const override { return last_->statistics(); }

  [[nodiscard]] const Context& context_of(const SphereProduct& product) override {
    return engine_for(product).engine->context();
  }

  void set_cell(const LatticeVectors& cell) override {
    const Boundary boundary = kept_.front().engine->with_cell(cell);
    for (Kept& kept : kept_) {
      kept.sum.reset();
      kept.engine->change_cell(boundary);
    }
    spheres_.reset();
  }

  void set_spheres(Doubles positions, Doubles radii, const SphereProduct& first) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    Suspension suspension(positions, radii, context());
    std::unique_ptr<SphereSet> spheres;
    processes().check_errors(
        [&] { spheres = std::make_unique<SphereSet>(SphereSet{std::move(suspension)}); });
    Kept& own = engine_for(first);
    std::unique_ptr<ControlledSum> sum = build_sum(own, *spheres);
    // A tighter engine goes if the last spheres did not need it.
    kept_.remove_if([&](const Kept& kept) {
      return kept.product.half_digits > 0 && !kept.product.only_velocities && !kept.sum &&
             &kept != &own;
    });
    for (Kept& kept : kept_) kept.sum.reset();
    own.sum = std::move(sum);
    spheres_ = std::move(spheres);
    last_ = own.engine.get();
    statistics = last_->statistics();
    statistics.set_points_seconds = watch.lap();
  }

  void multiply(const SphereProduct& product, const ValueSets& values, std::span<double> motions,
                std::optional<std::int64_t> calibration, Precision precision) override {
    const Kept& kept = sum_for(product);
    kept.engine->evaluate(*kept.sum, values, motions, calibration, precision);
  }

  std::int64_t calibrate(const SphereProduct& product, const ValueSets& values,
                         std::span<double> motions, Precision precision) override {
    const Kept& kept = sum_for(product);
    return kept.engine->calibrate(*kept.sum, values, motions, precision);
  }

  void flow(SphereProduct product, Doubles loads, Doubles points,
            std::span<double> velocities) override {
    const Suspension& spheres = spheres_->suspension;
    std::optional<SphereSet> all;
    processes().check_errors([&] {
      validate_tracers(points, velocities);
      if (!spheres.classes.empty()) all = SphereSet{{spheres, points, context().boundary}};
    });
    if (!all) {
      multiply(product, {}, {});
      std::ranges::fill(velocities, 0);
      return;
    }
    product.only_velocities = true;
    last_ = engine_for(product).engine.get();
    const Doubles centers = all->suspension.all_centers();
    const auto sum = last_->build(
        {centers.first(3 * spheres.size()), {}, centers.last(points.size())}, spheres.radii,
        [set = &*all, layer = product.layer](const SumRequest& request) {
          return make_summation<TracerSum>(request, set, layer);
        });
    last_->evaluate(*sum, {loads}, velocities);
  }

 private:
  struct Kept {
    SphereProduct product;
    std::unique_ptr<Engine> engine;
    std::unique_ptr<ControlledSum> sum{};  // of the spheres, once it is needed
  };

  Kept& add_engine(const SphereProduct& product, const Options& options, const Boundary& boundary) {
    std::list<Kept> made;
    placement_.processes->check_errors([&] {
      made.push_back(
          {product, std::make_unique<Engine>(product.context(options, boundary, placement_))});
    });
    made.back().engine->start();
    kept_.splice(kept_.end(), made);
    last_ = kept_.back().engine.get();
    return kept_.back();
  }

  Kept& engine_for(const SphereProduct& product) {
    const auto found = std::ranges::find(kept_, product, &Kept::product);
    if (found != kept_.end()) return *found;
    Options options;
    processes().check_errors([&] {
      options = context().options;
      if (product.only_velocities) options.outputs = {"u"};
    });
    options.tolerance =
        std::max(min_tolerance, options.tolerance * std::pow(10, -0.5 * product.half_digits));
    return add_engine(product, options, context().boundary);
  }

  const Kept& sum_for(const SphereProduct& product) {
    Kept& kept = engine_for(product);
    if (!kept.sum) kept.sum = build_sum(kept, *spheres_);
    last_ = kept.engine.get();
    return kept;
  }

  /// The spheres must outlive it.
  [[nodiscard]] static std::unique_ptr<ControlledSum> build_sum(const Kept& kept,
                                                                SphereSet& spheres) {
    const Doubles centers = spheres.suspension.all_centers();
    return kept.engine->build({centers, {}, centers}, spheres.suspension.radii,
                              [set = &spheres, layer = kept.product.layer](
                                  const SumRequest& request) { return layer(request, set); });
  }

  void validate_tracers(Doubles points, std::span<double> velocities) const {
    const RowOwners owners{"point", "points", points.size() / 3};
    validate_rows("position", points, 3, owners, max_coordinate);
    validate_room(velocities, 3, owners);
    if (owners.count + spheres_->suspension.size() > max_points) {
      throw InputError(message("there are more than ", max_points,
                               " points and spheres; pass fewer to one process"));
    }
    const std::optional<double> wall = context().boundary.wall;
    for (std::size_t i = 0; i < owners.count && wall; ++i) {
      if (points[3 * i + 2] >= *wall) continue;
      throw InputError(message("point ", i, " has z = ", points[3 * i + 2],
                               ", which is below the wall at z = ", *wall,
                               "; the fluid is above the wall"));
    }
  }

  Placement placement_;
  std::unique_ptr<SphereSet> spheres_;
  std::list<Kept> kept_;  // The first has the caller's options.
  Engine* last_ = nullptr;
};

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or else read by src/kafmm.cpp alone
KAFMM_ENGINE std::unique_ptr<AnySphereSums> make_sphere_sums(
    double viscosity, const SphereProduct& first, const Options& options, const Boundary& boundary,
    const Placement& placement, SameMarch /*march*/) {
  std::unique_ptr<SphereSums> sums;
  placement.processes->check_errors(
      [&] { sums = std::make_unique<SphereSums>(viscosity, placement); });
  sums->start(first, options, boundary);
  return sums;
}

}  // namespace kafmm::detail
