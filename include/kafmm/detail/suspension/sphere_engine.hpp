// `SphereMobility` for any boundary. It checks what the caller passes, and makes its calls of
// products.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/suspension/any_mobility.hpp"
#include "kafmm/detail/suspension/brownian/divergence.hpp"
#include "kafmm/detail/suspension/brownian/scaled_mobility.hpp"
#include "kafmm/detail/suspension/brownian/split_noise.hpp"
#include "kafmm/detail/suspension/langevin_step.hpp"
#include "kafmm/detail/suspension/sphere_sums.hpp"

namespace kafmm::detail {

template <int Width>
requires LoadWidth<Width> std::unique_ptr<Summation> plain_layer(const SumRequest& request,
                                                                 SphereSet* set) {
  return sphere_layer<PlainLoads<Width>>(request, set);
}

class SphereEngine final : public AnyMobility {
 public:
  SphereEngine(std::unique_ptr<AnySphereSums> sums, const SphereProduct& for_forces)
      : sums_(std::move(sums)), for_forces_(for_forces) {}

  void set_cell(const LatticeVectors& cell) override {
    sums_->set_cell(cell);
    roots_ = {};
  }

  void set_spheres(Doubles positions, Doubles radii) override {
    sums_->set_spheres(positions, radii, for_forces_);
    roots_ = {};
  }

  void apply(const SphereProduct& product, Loads loads, Results results,
             std::optional<std::int64_t> calibration) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = rows_.read(*sums_, loads, results);
    sums_->multiply(product, {rows}, rows, calibration, Precision::automatic);
    rows_.write(results, 1 / sums_->viscosity);
    report(1, watch);
  }

  [[nodiscard]] std::int64_t calibrate(const SphereProduct& product, Loads loads,
                                       Precision precision) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows = rows_.read(*sums_, loads, {});
    std::vector<double> motions = new_array(rows.size(), processes());
    const std::int64_t calibration = sums_->calibrate(product, {rows}, motions, precision);
    require_nonzero_sum(motions, processes());
    report(1, watch);
    return calibration;
  }

  void flow(const SphereProduct& product, Loads loads, Doubles points,
            std::span<double> velocities) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    sums_->flow(product, rows_.read(*sums_, loads, {}), points, velocities);
    for_each_row(velocities.size(), [&](std::size_t k) { velocities[k] /= sums_->viscosity; });
    report(1, watch);
  }

  void apply_root(const SphereProduct& product, PairBlock pair_block, Loads noise,
                  Results results) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::span<double> rows =
        rows_.read(*sums_, noise, results, {"noise value", "torque noise value"});
    processes().check_errors([&] { require_finite_mobility(context().boundary); });
    ScaledMobility mobility(spheres(), preconditioner_for(results.size(), pair_block),
                            results.size(), context().options.tolerance);
    const bool in_floats = context().options.tolerance >= tuning::float_root_from;
    mobility.apply_root(
        rows, processes(), [&](std::span<double> loads, double shift) -> const Statistics& {
          sums_->multiply(product, {loads, lone_motions(loads, results.size(), shift)}, loads, {},
                          in_floats ? Precision::automatic : Precision::doubles);
          return sums_->last_product();
        });
    rows_.write(results, 1 / std::sqrt(sums_->viscosity));
    report(mobility.products(), watch);
    report_error(results.size(), mobility.error(), mobility.tolerance_met());
  }

  void draw_noise(const LangevinParts& parts, std::uint64_t seed, Results results) override {
    const FloatMode mode = mode_of_call();
    const std::span<double> rows = rows_.read(*sums_, {}, results);
    SplitNoise* split = split_noise_for(parts.product, results.size());
    if (split == nullptr) {
      std::array<Doubles, 2> noise{};
      for (std::size_t k = 0; k < results.size(); ++k) {
        draw_normally({seed, 2 * processes().rank() + k}, results[k]);
        noise[k] = results[k];
      }
      return apply_root(parts.product, parts.pair_block, {noise.data(), results.size()}, results);
    }
    const double error = split->draw(seed, rows);
    rows_.write(results, 1 / std::sqrt(sums_->viscosity));
    sums_->statistics.products = split->products();
    report_error(results.size(), error, error <= context().options.tolerance);
  }

  void drift(MakeContext for_drift, double temperature, Results results) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    validate_temperature(temperature, processes());
    std::ranges::fill(rows_.read(*sums_, {}, results), 0);
    const bool has_summed =
        context().boundary.wall && temperature > 0 && diverge(results.size(), for_drift);
    rows_.write(results, temperature / sums_->viscosity);
    report(has_summed ? 1 : 0, watch);
    if (!has_summed) report_error(results.size(), 0, true);
  }

  void langevin(const LangevinParts& parts, Loads loads, const Thermal& thermal,
                Results results) override {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    validate(thermal, context());
    rows_.read(*sums_, loads, results);
    pool_->begin_step();
    const BlockPool::Use pool(pool_);
    // A copy keeps the room of the vectors.
    const Statistics whole = add_langevin_terms(*this, {loads, thermal, parts}, results);
    sums_->report(whole, whole.products, watch);
  }

  [[nodiscard]] AnySphereSums& sums() const override { return *sums_; }

 private:
  /// What a root needs for the spheres that are set. Each part is built at its first use.
  struct Root {
    std::unique_ptr<Preconditioner> preconditioner{};
    std::optional<std::unique_ptr<SplitNoise>> split{};  // Null if it does not serve.
  };

  [[nodiscard]] const Suspension& spheres() const { return *sums_->spheres(); }
  [[nodiscard]] const Context& context() const { return sums_->context(); }
  [[nodiscard]] const ProcessGroup& processes() const { return sums_->processes(); }

  /// Null where the root of the whole mobility serves.
  SplitNoise* split_noise_for(const SphereProduct& product, std::size_t parts) {
    std::optional<std::unique_ptr<SplitNoise>>& kept = roots_[parts - 1].split;
    if (kept) return kept->get();
    if (!context().boundary.encloses() || context().forced_method() == Method::tree ||
        spheres().classes.empty()) {
      return nullptr;
    }
    const Context& own = sums_->context_of(product);
    std::unique_ptr<SplitNoise> made;
    processes().check_errors([&] { made = std::make_unique<SplitNoise>(own); });
    if (!made->build(spheres().all_centers(), spheres().radii)) made.reset();
    return kept.emplace(std::move(made)).get();
  }

  /// Few spheres have none, and neither have those in a skewed cell.
  Preconditioner* preconditioner_for(std::size_t parts, PairBlock pair_block) {
    std::unique_ptr<Preconditioner>& kept = roots_[parts - 1].preconditioner;
    if (kept) return kept.get();
    std::array count{static_cast<double>(spheres().size())};
    processes().sum(count);
    if (count[0] < Preconditioner::least_spheres || context().boundary.cell) return nullptr;
    std::unique_ptr<Preconditioner> made;
    processes().check_errors(
        [&] { made = std::make_unique<Preconditioner>(3 * parts, processes()); });
    made->build(spheres(), context().boundary, pair_block);
    return (kept = std::move(made)).get();
  }

  /// `factor` times the motion of each sphere under its damped load, were it alone in open space.
  [[nodiscard]] Doubles lone_motions(Doubles loads, std::size_t parts, double factor) {
    processes().check_errors([&] { added_.reserve(loads.size()); });
    if (factor == 0) return {};
    const Suspension& all = spheres();
    for_each_row(loads.size() / 3, [&](std::size_t k) {
      const std::size_t i = k / parts;
      const double drag = std::pow(root_of_drag(all.radii[i], k % parts), 2);
      set_row(added_.data(), k, row_of<3>(loads.data(), k) * (factor * all.damping(i) / drag));
    });
    return {added_.data(), loads.size()};
  }

  /// Puts the divergence into the rows. Returns whether that took a product.
  bool diverge(std::size_t parts, MakeContext for_drift) {
    const Suspension& all = spheres();
    const std::size_t count = all.size();
    const std::span<double> rows = rows_.rows();
    std::array any_cut{std::ranges::any_of(all.dampings, DriftLoads::has_load) ? 1.0 : 0.0};
    processes().max(any_cut);
    if (any_cut[0] == 0) {
      processes().check_errors(
          [&] { write_rises(all, context().boundary, 3 * parts, rows.data()); });
      for_each_row(count, [&](std::size_t i) { rows[3 * parts * i + 2] *= all.damping(i); });
      return false;
    }
    processes().check_errors([&] {
      write_drift_loads(all, added_.zeros(12 * count));
      write_rises(all, context().boundary, 6, added_.data() + 6 * count);
    });
    const Doubles both(added_.data(), 12 * count);
    sums_->multiply({for_drift, &sphere_layer<DriftLoads>, 0, parts == 1},
                    {both.first(6 * count), both.last(6 * count)}, rows);
    return true;
  }

  void report(int products, Stopwatch& watch) {
    sums_->report(sums_->last_product(), products, watch);
    if (products > 0) return;
    Statistics& statistics = sums_->statistics;
    for (const StageField stage : all_stages) statistics.*stage = {};
    statistics.bytes_sent = statistics.messages_sent = 0;
    statistics.check_seconds = statistics.attempts = 0;
  }

  void report_error(std::size_t parts, double error, bool met) {
    if (context().options.order) return;
    sums_->statistics.estimated_errors.assign(parts, error);
    sums_->statistics.vanishes.assign(parts, false);
    sums_->statistics.tolerance_met = met;
  }

  std::unique_ptr<AnySphereSums> sums_;
  SphereProduct for_forces_;
  std::shared_ptr<BlockPool> pool_ = std::make_shared<BlockPool>();  // of a Langevin step
  LoadRows rows_;              // each load, and then its motion
  Buffer<double> added_;       // motions that a sum adds to its own
  std::array<Root, 2> roots_;  // without and with torques
};

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or else read by src/kafmm.cpp alone
KAFMM_ENGINE std::unique_ptr<AnyMobility> make_mobility(
    double viscosity, const SphereProduct& for_forces, const Options& options,
    const Boundary& boundary, const Placement& placement, SameMarch /*march*/) {
  auto sums = make_sphere_sums(viscosity, for_forces, options, boundary, placement);
  std::unique_ptr<SphereEngine> engine;
  placement.processes->check_errors(
      [&] { engine = std::make_unique<SphereEngine>(std::move(sums), for_forces); });
  return engine;
}

}  // namespace kafmm::detail
