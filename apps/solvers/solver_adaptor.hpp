// From a table's name to its type, and from a solver of that type back to an `AnySolver`. A source
// file that includes this header compiles the whole library, so as few as possible should.
#pragma once

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

#include "apps/solvers/any_solver.hpp"
#include "kafmm/kafmm.hpp"

namespace kafmm::apps {

/// `Fmm<T>`, or an adaptor around it.
template <class S, class T>
concept SolverOf = requires(S solver, Points points, Values<T> values, std::span<double> result) {
  solver.set_points(points);
  solver.evaluate(values, result);
  { solver.statistics() } -> std::convertible_to<Statistics>;
};

template <Table T, SolverOf<T> Solver>
class SolverAdaptor final : public AnySolver {
 public:
  /// Takes the arguments of the solver's constructor.
  template <std::copy_constructible... Arguments>
  explicit SolverAdaptor(const Arguments&... arguments) : solver_(arguments...) {}

  void set_points(Doubles sources, Doubles dl_sources, Doubles targets) override {
    solver_.set_points({.sources = sources, .dl_sources = dl_sources, .targets = targets});
  }
  void evaluate(Doubles values, Doubles dl_values, std::span<double> result) override {
    solver_.evaluate({.sources = values, .dl_sources = dl_values}, result);
  }
  [[nodiscard]] const Statistics& statistics() const override { return solver_.statistics(); }

 private:
  Solver solver_;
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

}  // namespace kafmm::apps
