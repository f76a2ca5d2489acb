// `SphereMobility` for any boundary. It checks what the caller passes, and has one engine for
// forces and one for forces and torques.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/solver/engine.hpp"
#include "kafmm/detail/suspension/any_mobility.hpp"
#include "kafmm/detail/suspension/brownian/divergence.hpp"
#include "kafmm/detail/suspension/brownian/scaled_mobility.hpp"
#include "kafmm/detail/suspension/spheres/sphere_sum.hpp"

namespace kafmm::detail {

class SphereEngine final : public AnyMobility {
 public:
  SphereEngine(double viscosity, Placement placement)
      : viscosity_(viscosity), placement_(std::move(placement)) {}

  /// Collective, and called once.
  void start(MakeContext for_forces, const Options& options, const Boundary& boundary) {
    processes().check_errors([&] {
      if (is_beyond(viscosity_, max_coordinate) || viscosity_ < 1 / max_coordinate) {
        throw InputError(message("the viscosity is ", viscosity_, "; choose one from ",
                                 1 / max_coordinate, " to ", max_coordinate));
      }
    });
    processes().require_same("the viscosity", {&viscosity_, 1});
    processes().require_same("wall_overlap",
                             std::array{options.wall_overlap == WallOverlap::damp ? 1.0 : 0.0});
    engines_[0] = make_engine(for_forces, options, boundary);
    processes().check_errors(
        [&] { statistics_.estimated_errors.reserve(2); });  // so that copies cannot fail
    statistics_ = engines_[0]->statistics();
  }

  void set_spheres(Doubles positions, Doubles radii) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    std::unique_ptr<SphereSet> spheres = make_set(positions, radii);
    sums_ = {build_sum(1, *spheres), nullptr};
    spheres_ = std::move(spheres);
    preconditioners_ = {};
    statistics_ = engines_[0]->statistics();
    statistics_.set_points_seconds = watch.lap();
  }

  void apply(Loads loads, Results results, MakeContext for_torques) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = read({"force", "torque"}, loads, results);
    Engine& engine = engine_with_spheres(results.size(), for_torques);
    engine.evaluate(*sums_[results.size() - 1], {rows}, rows);
    write(results, 1 / viscosity_);
    take_statistics(engine, 1, watch);
  }

  void apply_root(Loads noise, Results results, PairBlock pair_block,
                  MakeContext for_torques) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = read({"noise value", "torque noise value"}, noise, results);
    processes().check_errors([&] { require_finite_mobility(context().boundary); });
    Engine& engine = engine_with_spheres(results.size(), for_torques);
    ScaledMobility mobility(spheres_->suspension, preconditioner_for(results.size(), pair_block),
                            results.size(), context().options.tolerance);
    const bool in_floats = context().options.tolerance >= tuning::float_root_from;
    mobility.apply_root(rows, processes(),
                        [&](std::span<double> loads, double shift) -> const Statistics& {
                          engine.evaluate(*sums_[results.size() - 1],
                                          {loads, lone_motions(loads, results.size(), shift)},
                                          loads, in_floats ? Effort::fast : Effort::precise);
                          return engine.statistics();
                        });
    write(results, 1 / std::sqrt(viscosity_));
    take_statistics(engine, mobility.products(), watch);
    report_error(results.size(), mobility.error(), mobility.tolerance_met());
  }

  void drift(double temperature, Results results, MakeContext for_torques) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    processes().check_errors([&] {
      if (is_beyond(temperature, max_coordinate) || temperature < 0) {
        throw InputError(
            message("the temperature is ", temperature, "; pass kT, from 0 to ", max_coordinate));
      }
    });
    processes().require_same("the temperature", {&temperature, 1});
    std::ranges::fill(read({}, {}, results), 0);
    const Engine* used = nullptr;
    if (context().boundary.wall && temperature > 0) used = diverge(results.size(), for_torques);
    write(results, temperature / viscosity_);
    take_statistics(used != nullptr ? *used : *engines_[0], used != nullptr ? 1 : 0, watch);
    if (used == nullptr) report_error(results.size(), 0, true);
  }

  [[nodiscard]] std::vector<double> new_result() const override {
    std::vector<double> result;
    processes().check_errors([&] { result.resize(3 * size()); });
    return result;
  }

  [[nodiscard]] const Statistics& statistics() const override { return statistics_; }

 private:
  [[nodiscard]] std::size_t size() const { return spheres_ ? spheres_->suspension.size() : 0; }
  [[nodiscard]] const ProcessGroup& processes() const { return *placement_.processes; }
  [[nodiscard]] const Context& context() const { return engines_[0]->context(); }

  [[nodiscard]] std::unique_ptr<Engine> make_engine(MakeContext make, const Options& options,
                                                    const Boundary& boundary) const {
    std::unique_ptr<Engine> engine;
    processes().check_errors(
        [&] { engine = std::make_unique<Engine>(make(options, boundary, placement_)); });
    engine->start();
    return engine;
  }

  /// For loads of one part, or of two. The spheres must outlive it.
  [[nodiscard]] std::unique_ptr<ControlledSum> build_sum(std::size_t parts,
                                                         SphereSet& spheres) const {
    const Doubles centers(spheres.suspension.centers.data(), 3 * spheres.suspension.size());
    return engines_[parts - 1]->build(
        {centers, {}, centers}, [parts, set = &spheres](const SumRequest& request) {
          return parts == 1 ? make_summation<SphereSum<3>>(request, set)
                            : make_summation<SphereSum<6>>(request, set);
        });
  }

  /// `factor` times the motion of each sphere under its damped load, were it alone in open space.
  [[nodiscard]] Doubles lone_motions(Doubles loads, std::size_t parts, double factor) {
    processes().check_errors([&] { added_.reserve(loads.size()); });
    if (factor == 0) return {};
    const Suspension& spheres = spheres_->suspension;
    for_each_row(loads.size() / 3, [&](std::size_t k) {
      const std::size_t i = k / parts;
      const double drag = std::pow(root_of_drag(spheres.radii[i], k % parts), 2);
      set_row(added_.data(), k, row_of<3>(loads.data(), k) * (factor * spheres.damping(i) / drag));
    });
    return {added_.data(), loads.size()};
  }

  [[nodiscard]] std::unique_ptr<SphereSet> make_set(Doubles positions, Doubles radii) const {
    Suspension suspension(positions, radii, context());
    std::unique_ptr<SphereSet> spheres;
    processes().check_errors(
        [&] { spheres = std::make_unique<SphereSet>(SphereSet{std::move(suspension)}); });
    spheres->overlaps.find_overlaps(spheres->suspension, context());
    return spheres;
  }

  /// For loads of one part, or of two.
  Engine& engine_for(std::size_t parts, MakeContext for_torques) {
    std::unique_ptr<Engine>& engine = engines_[parts - 1];
    if (!engine) engine = make_engine(for_torques, context().options, context().boundary);
    return *engine;
  }

  Engine& engine_with_spheres(std::size_t parts, MakeContext for_torques) {
    Engine& engine = engine_for(parts, for_torques);
    if (!sums_[parts - 1]) sums_[parts - 1] = build_sum(parts, *spheres_);
    return engine;
  }

  /// It is built at its first use. Few spheres have none.
  Preconditioner* preconditioner_for(std::size_t parts, PairBlock pair_block) {
    std::unique_ptr<Preconditioner>& kept = preconditioners_[parts - 1];
    if (kept) return kept.get();
    std::array count{static_cast<double>(size())};
    processes().sum(count);
    if (count[0] < Preconditioner::least_spheres) return nullptr;
    std::unique_ptr<Preconditioner> made;
    processes().check_errors(
        [&] { made = std::make_unique<Preconditioner>(3 * parts, processes()); });
    made->build(spheres_->suspension, context().boundary, pair_block);
    return (kept = std::move(made)).get();
  }

  /// Puts the divergence into the rows. Returns the engine that it needed, if any.
  const Engine* diverge(std::size_t parts, MakeContext for_torques) {
    const Suspension& spheres = spheres_->suspension;
    const std::size_t width = 3 * parts;
    std::array any_cut{Divergence::has_probes(spheres) ? 1.0 : 0.0};
    processes().max(any_cut);
    std::optional<Divergence> terms;
    processes().check_errors([&] {
      terms.emplace(spheres, context(), any_cut[0] > 0);
      rows_.zeros(width * terms->rises.size());
      added_.zeros(width * terms->rises.size());
    });
    const std::span rows(rows_.data(), width * terms->rises.size());
    if (any_cut[0] == 0) {
      for_each_row(size(), [&](std::size_t i) {
        rows[width * i + 2] = terms->rises[i] * spheres.damping(i);
      });
      return nullptr;
    }
    const std::unique_ptr<SphereSet> with_probes = make_set(terms->centers, terms->radii);
    with_probes->suspension.dampings = std::move(terms->dampings);
    with_probes->idle = size();
    for_each_row(terms->rises.size(), [&](std::size_t i) {
      set_row(rows.data(), parts * i, row_of<3>(terms->forces.data(), i));
      added_.data()[width * i + 2] = terms->rises[i];
    });
    Engine& engine = engine_for(parts, for_torques);
    engine.evaluate(*build_sum(parts, *with_probes), {rows, Doubles(added_.data(), rows.size())},
                    rows);
    return &engine;
  }

  /// Checks the arrays, and joins the loads into one row for each sphere.
  std::span<double> read(const std::array<const char*, 2>& names, Loads loads, Results results) {
    const std::size_t parts = results.size();
    processes().check_errors([&] {
      if (!spheres_) throw InputError("there are no spheres yet; call set_spheres first");
      for (std::size_t k = 0; k < parts; ++k) {
        if (!loads.empty()) validate_triples(names[k], loads[k], size(), max_value);
        if (results[k].size() == 3 * size()) continue;
        throw InputError(message("the result has room for ", results[k].size(),
                                 " numbers; it needs 3 for each of the ", size(), " spheres, ",
                                 3 * size(), " in all"));
      }
      rows_.reserve(3 * parts * size());
    });
    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < loads.size(); ++k) {
        set_row(rows_.data(), parts * i + k, row_of<3>(loads[k].data(), i));
      }
    });
    return {rows_.data(), 3 * parts * size()};
  }

  void write(Results results, double factor) const {
    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < results.size(); ++k) {
        set_row(results[k].data(), i, row_of<3>(rows_.data(), results.size() * i + k) * factor);
      }
    });
  }

  void take_statistics(const Engine& engine, int products, Stopwatch& watch) {
    const double set_points_seconds = statistics_.set_points_seconds;
    statistics_ = engine.statistics();
    statistics_.set_points_seconds = set_points_seconds;
    statistics_.evaluate_seconds = watch.lap();
    statistics_.products = products;
    if (products > 0) return;
    for (const StageField stage : all_stages) statistics_.*stage = {};
    statistics_.bytes_sent = statistics_.messages_sent = 0;
    statistics_.check_seconds = statistics_.attempts = 0;
  }

  void report_error(std::size_t parts, double error, bool met) {
    if (context().options.order) return;
    statistics_.estimated_errors.assign(parts, error);
    statistics_.tolerance_met = met;
  }

  double viscosity_;
  Placement placement_;
  std::unique_ptr<SphereSet> spheres_;
  std::array<std::unique_ptr<Engine>, 2> engines_;      // without and with torques
  std::array<std::unique_ptr<ControlledSum>, 2> sums_;  // of `spheres_`, once they are needed
  Buffer<double> added_;                                // motions that a sum adds to its own
  Buffer<double> rows_;                                 // each sphere's load, and then its motion
  std::array<std::unique_ptr<Preconditioner>, 2> preconditioners_;
  Statistics statistics_;
};

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or else read by src/kafmm.cpp alone
KAFMM_ENGINE std::unique_ptr<AnyMobility> make_mobility(double viscosity, MakeContext for_forces,
                                                        const Options& options,
                                                        const Boundary& boundary,
                                                        const Placement& placement,
                                                        SameMarch /*march*/) {
  std::unique_ptr<SphereEngine> engine;
  placement.processes->check_errors(
      [&] { engine = std::make_unique<SphereEngine>(viscosity, placement); });
  engine->start(for_forces, options, boundary);
  return engine;
}

}  // namespace kafmm::detail
