// The pair loops of all built-in tables, and the solvers that choose among them.
#define KAFMM_EXTERN_TABLE
#include "bindings/runtime/compiled_tables.hpp"
#include "bindings/runtime/runtime.hpp"

namespace kafmm::runtime {
namespace {

using detail::Context;
using detail::MakeContext;
using detail::OpenSpace;
using detail::PeriodicKind;
using detail::Placement;
using detail::WallKind;

detail::LatticeVectors vectors_of(const Cell& cell) {
  return {detail::row_of<3>(cell.data(), 0), detail::row_of<3>(cell.data(), 1),
          detail::row_of<3>(cell.data(), 2)};
}

class Solver final : public AnySolver {
 public:
  explicit Solver(Context context) : engine_(detail::make_solver(std::move(context))) {}

  void set_cell(const Cell& cell) override { engine_->set_cell(vectors_of(cell)); }
  void set_points(Doubles sources, Doubles dl_sources, Doubles targets) override {
    engine_->set_points({sources, dl_sources, targets});
  }
  void apply(Calibration calibration, Doubles values, Doubles dl_values,
             std::span<double> result) override {
    engine_->evaluate({values, dl_values}, result, calibration);
  }
  std::int64_t calibrate(Doubles values, Doubles dl_values, Precision precision) override {
    return engine_->calibrate({values, dl_values}, precision);
  }
  [[nodiscard]] const Statistics& statistics() const override { return engine_->statistics(); }

 private:
  std::unique_ptr<detail::AnySolver> engine_;
};

class Mobility final : public AnyMobility {
 public:
  Mobility(std::unique_ptr<detail::AnyMobility> engine, MakeContext for_torques,
           MakeContext for_drift)
      : engine_(std::move(engine)), for_torques_(for_torques), for_drift_(for_drift) {}

  void set_cell(const Cell& cell) override { engine_->set_cell(vectors_of(cell)); }
  void set_spheres(Doubles positions, Doubles radii) override {
    engine_->set_spheres(positions, radii);
  }
  void apply(Calibration calibration, std::span<const Doubles> loads,
             std::span<const std::span<double>> motions) override {
    engine_->apply(loads, motions, for_torques_, calibration);
  }
  std::int64_t calibrate(std::span<const Doubles> loads, Precision precision) override {
    return engine_->calibrate(loads, precision, for_torques_);
  }
  void langevin(std::span<const Doubles> loads, double temperature, double step, std::uint64_t seed,
                std::span<const std::span<double>> motions) override {
    const detail::PairBlock block =
        loads.size() == 1 ? &detail::pair_block<3> : &detail::pair_block<6>;
    engine_->langevin(loads, {temperature, step, seed}, motions, {block, for_torques_, for_drift_});
  }
  void brownian_velocities(Doubles noise, std::span<double> result) override {
    engine_->apply_root(std::array{noise}, std::array{result}, &detail::pair_block<3>, nullptr);
  }
  void brownian_motions(Doubles noise, Doubles torque_noise, std::span<double> linear,
                        std::span<double> angular) override {
    engine_->apply_root(std::array{noise, torque_noise}, std::array{linear, angular},
                        &detail::pair_block<6>, for_torques_);
  }
  void drift_velocities(double temperature, std::span<double> result) override {
    engine_->drift(temperature, std::array{result}, for_drift_);
  }
  void drift_motions(double temperature, std::span<double> linear,
                     std::span<double> angular) override {
    engine_->drift(temperature, std::array{linear, angular}, for_drift_);
  }
  [[nodiscard]] const Statistics& statistics() const override { return engine_->statistics(); }

 private:
  std::unique_ptr<detail::AnyMobility> engine_;
  MakeContext for_torques_, for_drift_;
};

/// Calls `visit` with a table of the built-in type that `table` describes.
template <std::invocable<Stokeslet> Visitor>
std::invoke_result_t<Visitor, Stokeslet> visit_table(const TableInfo& table, Visitor visit) {
  if (table.name == "LapPGrad") return visit(LapPGrad{});
  if (table.name == "LapPGradGrad") return visit(LapPGradGrad{});
  if (table.name == "LapQPGradGrad") return visit(LapQPGradGrad{});
  if (table.name == "Stokeslet") return visit(Stokeslet{});
  if (table.name == "RPY") return visit(RPY{});
  if (table.name == "StokesRegVel") return visit(StokesRegVel{});
  if (table.name == "StokesRegVelOmega") return visit(StokesRegVelOmega{});
  if (table.name == "PVel") return visit(PVel{});
  if (table.name == "PVelGrad") return visit(PVelGrad{});
  if (table.name == "PVelLaplacian") return visit(PVelLaplacian{});
  if (table.name == "Traction") return visit(Traction{});
  throw InputError(detail::message("'", table.name, "' is not a built-in table"));
}

/// Calls `visit` with the kind of solver that has this boundary.
template <std::invocable<OpenSpace> Visitor>
std::invoke_result_t<Visitor, OpenSpace> visit_kind(const detail::Boundary& boundary,
                                                    Visitor visit) {
  if (!boundary.wall) {
    return boundary.period ? visit(PeriodicKind<OpenSpace>{}) : visit(OpenSpace{});
  }
  return boundary.period ? visit(WallKind<PeriodicKind<OpenSpace>>{})
                         : visit(WallKind<OpenSpace>{});
}

detail::Boundary for_engine(const Boundary& boundary) {
  detail::Boundary result{.wall = boundary.wall};
  if (boundary.periodic_axes() > 0) result.period = detail::point_of(boundary.period);
  if (boundary.cell) result.cell = vectors_of(*boundary.cell);
  return result;
}

}  // namespace

std::unique_ptr<AnySolver> make_solver(const TableInfo& table, const Options& options,
                                       const Boundary& boundary, const Placement* placement) {
  const detail::Boundary around = for_engine(boundary);
  const Placement where = placement != nullptr ? *placement : OpenSpace::placement();
  return std::make_unique<Solver>(visit_table(table, [&]<Table T>(const T& kernels) {
    return visit_kind(around, [&]<detail::SolverKind Kind>(Kind) -> Context {
      if constexpr (!Kind::wall || std::same_as<T, Stokeslet> || std::same_as<T, RPY>) {
        return detail::make_context<Kind>(kernels, options, around, where);
      }
      throw InputError(table.name + " has no image system for a wall; Stokeslet and RPY have");
    });
  }));
}

std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                           const Boundary& boundary, const Placement* placement) {
  const detail::Boundary around = for_engine(boundary);
  const auto [for_forces, for_torques, for_drift] =
      visit_kind(around, []<detail::SolverKind Kind>(Kind) {
        return std::array{&detail::make_sphere_context<Kind, 3>,
                          &detail::make_sphere_context<Kind, 6>, &detail::make_drift_context<Kind>};
      });
  const Placement where = placement != nullptr ? *placement : OpenSpace::placement();
  return std::make_unique<Mobility>(
      detail::make_mobility(viscosity, for_forces, options, around, where), for_torques, for_drift);
}

std::vector<double> direct_sum(const TableInfo& table, Doubles sources, Doubles dl_sources,
                               Doubles targets, Doubles values, Doubles dl_values) {
  const auto compile = []<Table T>(const T& kernels) {
    return detail::compile_table(detail::substitute(kernels));
  };
  return detail::sum_directly(visit_table(table, compile), {sources, dl_sources, targets},
                              {values, dl_values});
}

}  // namespace kafmm::runtime
