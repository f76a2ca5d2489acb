// The pair loops of all built-in tables, and the solvers that choose among them.
#define KAFMM_EXTERN_TABLE
#include "bindings/runtime/boundaries.hpp"
#include "bindings/runtime/compiled_tables.hpp"

namespace kafmm::runtime {
namespace {

using detail::Context;
using detail::OpenSpace;
using detail::Placement;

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

std::vector<double> direct_sum(const TableInfo& table, Doubles sources, Doubles dl_sources,
                               Doubles targets, Doubles values, Doubles dl_values) {
  const auto compile = []<Table T>(const T& kernels) {
    return detail::compile_table(detail::substitute(kernels));
  };
  return detail::sum_directly(visit_table(table, compile), {sources, dl_sources, targets},
                              {values, dl_values});
}

}  // namespace kafmm::runtime
