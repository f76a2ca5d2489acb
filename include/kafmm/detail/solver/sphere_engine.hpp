// `SphereMobility` for any boundary. It checks what the caller passes, and has one engine for
// forces and one for forces and torques.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/solver/engine.hpp"
#include "kafmm/detail/solver/layers.hpp"
#include "kafmm/detail/spheres/sphere_sum.hpp"

namespace kafmm::detail {

template <SolverKind Kind, int Width>
Context make_sphere_context(const Options& options, const Boundary& boundary,
                            const Placement& placement) {
  using Far = decltype(substitute(SphereTable<Width>{}));
  using Capped =
      SimpleTable<decltype(Far::m2l), decltype(Far::s2m), decltype(Far::l2t), SphereKernel<Width>>;
  Context context = make_context<Kind>(Capped{}, options, boundary, placement);
  context.layers.insert(context.layers.begin(), &make_layer<SphereSum<Width>>);
  context.groups.assign(Width / 3, 3);
  return context;
}

class SphereEngine {
 public:
  /// An instance of `make_sphere_context`.
  using MakeContext = Context (*)(const Options&, const Boundary&, const Placement&);

  SphereEngine(double viscosity, MakeContext for_forces, const Options& options,
               const Boundary& boundary, Placement placement)
      : viscosity_(viscosity), placement_(std::move(placement)) {
    processes().check_errors([&] {
      if (is_beyond(viscosity, max_coordinate) || viscosity < 1 / max_coordinate) {
        throw InputError(message("the viscosity is ", viscosity, "; choose one from ",
                                 1 / max_coordinate, " to ", max_coordinate));
      }
    });
    processes().require_same("the viscosity", {&viscosity, 1});
    processes().require_same("wall_overlap",
                             std::array{options.wall_overlap == WallOverlap::damp ? 1.0 : 0.0});
    make_engine(engines_[0], for_forces, options, boundary);
    processes().check_errors(
        [&] { statistics_.estimated_errors.reserve(2); });  // so that copies cannot fail
    statistics_ = engines_[0]->statistics();
  }

  /// If it throws, the earlier spheres stay set.
  void set_spheres(Doubles positions, Doubles radii) {
    Stopwatch watch;
    Suspension suspension(positions, radii, context());
    std::unique_ptr<SphereSet> spheres;
    processes().check_errors(
        [&] { spheres = std::make_unique<SphereSet>(SphereSet{std::move(suspension)}); });
    spheres->overlaps.find_overlaps(spheres->suspension, context());
    set_points(*engines_[0], *spheres);
    spheres_ = std::move(spheres);
    torques_have_spheres_ = false;
    statistics_ = engines_[0]->statistics();
    statistics_.set_points_seconds = watch.lap();
  }

  /// Forces to velocities, or forces and torques to velocities and angular velocities. The sum with
  /// torques is planned at its first use. If it throws, the results are untouched.
  void apply(std::span<const Doubles> loads, std::span<const std::span<double>> results,
             MakeContext for_torques = nullptr) {
    Stopwatch watch;
    const std::size_t count = loads.size();
    const std::size_t numbers = 3 * count * size();
    processes().check_errors([&] {
      validate(loads, results);
      rows_.reserve(numbers);
    });
    std::optional<Engine>& engine = engines_[count - 1];
    if (!engine) make_engine(engine, for_torques, context().options, context().boundary);
    if (count == 2 && !torques_have_spheres_) set_points(*engine, *spheres_);
    torques_have_spheres_ |= count == 2;

    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < count; ++k) {
        set_row(rows_.data(), count * i + k, row_of<3>(loads[k].data(), i));
      }
    });
    engine->evaluate_valid({Doubles(rows_.data(), numbers)}, {rows_.data(), numbers});
    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < count; ++k) {
        set_row(results[k].data(), i, row_of<3>(rows_.data(), count * i + k) * (1 / viscosity_));
      }
    });

    const double set_points_seconds = statistics_.set_points_seconds;
    statistics_ = engine->statistics();
    statistics_.set_points_seconds = set_points_seconds;
    statistics_.evaluate_seconds = watch.lap();
  }

  [[nodiscard]] std::size_t size() const { return spheres_ ? spheres_->suspension.size() : 0; }
  [[nodiscard]] const ProcessGroup& processes() const { return *placement_.processes; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  [[nodiscard]] const Context& context() const { return engines_[0]->context(); }

  void make_engine(std::optional<Engine>& engine, MakeContext make, const Options& options,
                   const Boundary& boundary) const {
    std::optional<Context> context;
    processes().check_errors([&] { context = make(options, boundary, placement_); });
    SphereSet none{};
    engine.emplace(std::move(*context), &none);
  }

  static void set_points(Engine& engine, SphereSet& spheres) {
    const Doubles centers(spheres.suspension.centers.data(), 3 * spheres.suspension.size());
    engine.set_valid_points({centers, {}, centers}, &spheres);
  }

  void validate(std::span<const Doubles> loads, std::span<const std::span<double>> results) const {
    if (!spheres_) throw InputError("there are no spheres yet; call set_spheres first");
    for (std::size_t k = 0; k < loads.size(); ++k) {
      validate_triples(k == 0 ? "force" : "torque", loads[k], size(), max_value);
      if (results[k].size() == 3 * size()) continue;
      throw InputError(message("the result has room for ", results[k].size(),
                               " numbers; it needs 3 for each of the ", size(), " spheres, ",
                               3 * size(), " in all"));
    }
  }

  double viscosity_;
  Placement placement_;
  std::unique_ptr<SphereSet> spheres_;
  std::array<std::optional<Engine>, 2> engines_;  // without and with torques
  bool torques_have_spheres_ = false;
  Buffer<double> rows_;  // each sphere's load, and then its motion
  Statistics statistics_;
};

}  // namespace kafmm::detail
