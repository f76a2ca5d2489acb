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
#include "kafmm/detail/suspension/brownian/split_noise.hpp"
#include "kafmm/detail/suspension/langevin_step.hpp"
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
      if (!options.outputs.empty()) {
        throw InputError("each call of a mobility has its own outputs; leave that option out");
      }
    });
    processes().require_same("the viscosity", {&viscosity_, 1});
    processes().require_same("wall_overlap",
                             std::array{options.wall_overlap == WallOverlap::damp ? 1.0 : 0.0});
    engines_[0] = make_engine(for_forces, options, boundary);
    processes().check_errors([&] {  // so that copies cannot fail
      statistics_.estimated_errors.reserve(2);
      statistics_.vanishes.reserve(2);
    });
    statistics_ = engines_[0]->statistics();
  }

  void set_cell(const LatticeVectors& cell) override {
    const Boundary boundary = engines_[0]->with_cell(cell);
    sums_ = {};
    preconditioners_ = {};
    noises_ = {};
    spheres_.reset();
    for (const std::unique_ptr<Engine>& engine : engines_) {
      if (engine) engine->change_cell(boundary);
    }
  }

  void set_spheres(Doubles positions, Doubles radii) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    std::unique_ptr<SphereSet> spheres = make_set(positions, radii);
    sums_ = {build_sum<PlainLoads<3>>(*engines_[0], *spheres), nullptr};
    spheres_ = std::move(spheres);
    preconditioners_ = {};
    noises_ = {};
    statistics_ = engines_[0]->statistics();
    statistics_.set_points_seconds = watch.lap();
  }

  void apply(Loads loads, Results results, MakeContext for_torques,
             std::optional<std::int64_t> calibration) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = read({"force", "torque"}, loads, results);
    Engine& engine = engine_with_spheres(results.size(), for_torques);
    engine.evaluate(*sums_[results.size() - 1], {rows}, rows, calibration);
    write(results, 1 / viscosity_);
    take_statistics(engine, 1, watch);
  }

  [[nodiscard]] std::int64_t calibrate(Loads loads, Precision precision,
                                       MakeContext for_torques) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = read({"force", "torque"}, loads, {});
    Engine& engine = engine_with_spheres(loads.size(), for_torques);
    const std::int64_t calibration =
        engine.calibrate(*sums_[loads.size() - 1], {rows}, rows.size(), precision);
    take_statistics(engine, 1, watch);
    return calibration;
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
    mobility.apply_root(
        rows, processes(), [&](std::span<double> loads, double shift) -> const Statistics& {
          engine.evaluate(*sums_[results.size() - 1],
                          {loads, lone_motions(loads, results.size(), shift)}, loads, {},
                          in_floats ? Precision::automatic : Precision::doubles);
          return engine.statistics();
        });
    write(results, 1 / std::sqrt(viscosity_));
    take_statistics(engine, mobility.products(), watch);
    report_error(results.size(), mobility.error(), mobility.tolerance_met());
  }

  void drift(double temperature, Results results, MakeContext for_drift) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    validate_temperature(temperature);
    std::ranges::fill(read({}, {}, results), 0);
    const Engine* used = nullptr;
    if (context().boundary.wall && temperature > 0) used = diverge(results.size(), for_drift);
    write(results, temperature / viscosity_);
    take_statistics(used != nullptr ? *used : *engines_[0], used != nullptr ? 1 : 0, watch);
    if (used == nullptr) report_error(results.size(), 0, true);
  }

  void langevin(Loads loads, const Thermal& thermal, Results results,
                const LangevinParts& parts) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    validate_temperature(thermal.temperature);
    validate_step(thermal, context());
    read({"force", "torque"}, loads, results);
    const BlockPool::Use pool(engines_[0]->pool());
    const auto noise = [&](Results term) { write_noise(thermal.seed, term, parts); };
    // A copy keeps the room of the vectors.
    const Statistics whole =
        add_langevin_terms(*this, context(), {loads, thermal, parts}, noise, results);
    statistics_ = whole;
    statistics_.evaluate_seconds = watch.lap();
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

  void validate_temperature(double temperature) const {
    processes().check_errors([&] {
      if (is_beyond(temperature, max_coordinate) || temperature < 0) {
        throw InputError(
            message("the temperature is ", temperature, "; pass kT, from 0 to ", max_coordinate));
      }
    });
    processes().require_same("the temperature", {&temperature, 1});
  }

  /// It is built at its first use. Null where the root of the whole mobility serves.
  SplitNoise* split_noise_for(std::size_t parts) {
    std::unique_ptr<SplitNoise>& kept = noises_[parts - 1];
    const Context& own = engines_[parts - 1]->context();
    const Suspension& spheres = spheres_->suspension;
    if (kept || !own.boundary.encloses() || own.forced_method() == Method::tree ||
        spheres.classes.empty()) {
      return kept.get();
    }
    std::unique_ptr<SplitNoise> made;
    processes().check_errors([&] { made = std::make_unique<SplitNoise>(own); });
    if (made->build({spheres.centers.data(), 3 * size()}, spheres.radii)) kept = std::move(made);
    return kept.get();
  }

  /// Motions whose covariance is the mobility. It follows a product with as many parts.
  void write_noise(std::uint64_t seed, Results results, const LangevinParts& parts) {
    SplitNoise* split = split_noise_for(results.size());
    if (split == nullptr) {
      std::array<Doubles, 2> noise{};
      for (std::size_t k = 0; k < results.size(); ++k) {
        draw_normally({seed, 2 * processes().rank() + k}, results[k]);
        noise[k] = results[k];
      }
      return apply_root({noise.data(), results.size()}, results, parts.pair_block,
                        parts.for_torques);
    }
    const double error = split->draw(seed, {rows_.data(), 3 * results.size() * size()});
    write(results, 1 / std::sqrt(viscosity_));
    statistics_.products = split->products();
    report_error(results.size(), error, error <= context().options.tolerance);
  }

  /// The spheres must outlive it.
  template <PairLaw Law>
  [[nodiscard]] static std::unique_ptr<ControlledSum> build_sum(Engine& engine,
                                                                SphereSet& spheres) {
    const Doubles centers(spheres.suspension.centers.data(), 3 * spheres.suspension.size());
    return engine.build({centers, {}, centers}, spheres.suspension.radii,
                        [set = &spheres](const SumRequest& request) {
                          if (request.method == Method::ewald) return request.build();
                          return make_summation<SphereSum<Law>>(request, set);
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
    return spheres;
  }

  /// For loads of one part, or of two.
  Engine& engine_with_spheres(std::size_t parts, MakeContext for_torques) {
    std::unique_ptr<Engine>& engine = engines_[parts - 1];
    if (!engine) engine = make_engine(for_torques, context().options, context().boundary);
    if (!sums_[parts - 1]) sums_[parts - 1] = build_sum<PlainLoads<6>>(*engine, *spheres_);
    return *engine;
  }

  /// It is built at its first use. Few spheres have none, and neither have those in a skewed cell.
  Preconditioner* preconditioner_for(std::size_t parts, PairBlock pair_block) {
    std::unique_ptr<Preconditioner>& kept = preconditioners_[parts - 1];
    if (kept) return kept.get();
    std::array count{static_cast<double>(size())};
    processes().sum(count);
    if (count[0] < Preconditioner::least_spheres || context().boundary.cell) return nullptr;
    std::unique_ptr<Preconditioner> made;
    processes().check_errors(
        [&] { made = std::make_unique<Preconditioner>(3 * parts, processes()); });
    made->build(spheres_->suspension, context().boundary, pair_block);
    return (kept = std::move(made)).get();
  }

  /// Puts the divergence into the rows. Returns the engine that it needed, if any.
  const Engine* diverge(std::size_t parts, MakeContext for_drift) {
    const Suspension& spheres = spheres_->suspension;
    const std::span rows(rows_.data(), 3 * parts * size());
    std::array any_cut{std::ranges::any_of(spheres.dampings, DriftLoads::has_load) ? 1.0 : 0.0};
    processes().max(any_cut);
    if (any_cut[0] == 0) {
      processes().check_errors(
          [&] { write_rises(spheres, context().boundary, 3 * parts, rows.data()); });
      for_each_row(size(), [&](std::size_t i) { rows[3 * parts * i + 2] *= spheres.damping(i); });
      return nullptr;
    }
    Options options;
    processes().check_errors([&] {
      write_drift_loads(spheres, added_.zeros(12 * size()));
      write_rises(spheres, context().boundary, 6, added_.data() + 6 * size());
      options = context().options;
      if (parts == 1) options.outputs = {"u"};
    });
    std::unique_ptr<Engine>& engine = drift_engines_[parts - 1];
    if (!engine) engine = make_engine(for_drift, options, context().boundary);
    const Doubles both(added_.data(), 12 * size());
    engine->evaluate(*build_sum<DriftLoads>(*engine, *spheres_),
                     {both.first(6 * size()), both.last(6 * size())}, rows);
    return engine.get();
  }

  /// Checks the arrays, and joins the loads into one row for each sphere.
  std::span<double> read(const std::array<const char*, 2>& names, Loads loads, Results results) {
    const std::size_t parts = std::max(loads.size(), results.size());
    processes().check_errors([&] {
      if (!spheres_) {
        throw InputError(
            "there are no spheres yet; call set_spheres first, and again after set_cell");
      }
      for (std::size_t k = 0; k < parts; ++k) {
        if (!loads.empty()) validate_triples(names[k], loads[k], size(), max_value);
        if (results.empty() || results[k].size() == 3 * size()) continue;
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
    statistics_.vanishes.assign(parts, false);
    statistics_.tolerance_met = met;
  }

  double viscosity_;
  Placement placement_;
  std::unique_ptr<SphereSet> spheres_;
  std::array<std::unique_ptr<Engine>, 2> engines_;  // without and with torques
  std::array<std::unique_ptr<Engine>, 2> drift_engines_;
  std::array<std::unique_ptr<ControlledSum>, 2> sums_;  // of `spheres_`, once they are needed
  Buffer<double> added_;                                // motions that a sum adds to its own
  Buffer<double> rows_;                                 // each sphere's load, and then its motion
  std::array<std::unique_ptr<Preconditioner>, 2> preconditioners_;
  std::array<std::unique_ptr<SplitNoise>, 2> noises_;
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
