// The C functions of a solver.
#include "bindings/c/arguments.hpp"
#include "bindings/c/handle.hpp"
#include "bindings/c/status.hpp"

struct kafmm_solver : kafmm::c::Handle {
  using Handle::Handle;
  kafmm::runtime::TableInfo table;  // with the chosen outputs alone
  std::unique_ptr<kafmm::runtime::AnySolver> engine;
};

namespace kafmm::c {
namespace {

kafmm_status run_on(const kafmm_solver* solver, detail::FunctionRef<> call) {
  return status_of([&] {
    require_pointer("solver", solver);
    solver->run(call);
  });
}

/// One set of values, as a caller passes it.
struct Passed {
  int64_t count;
  const double* values;
};

/// Collective.
std::array<runtime::Doubles, 2> values_of(const kafmm_solver& solver, Passed first, Passed second) {
  std::array<runtime::Doubles, 2> sets;
  solver.ranks().check_errors([&] {
    sets = {array_of("values", first.count, solver.table.source_dim(), first.values),
            array_of("dl_values", second.count, solver.table.dl_source_dim(), second.values)};
  });
  return sets;
}

kafmm_status apply(kafmm_solver* solver, runtime::Calibration calibration, Passed first,
                   Passed second, int64_t target_count, double* result) {
  return run_on(solver, [&] {
    const auto [values, dl_values] = values_of(*solver, first, second);
    std::span<double> sums;
    solver->ranks().check_errors(
        [&] { sums = array_of("result", target_count, solver->table.target_dim(), result); });
    solver->engine->apply(calibration, values, dl_values, sums);
  });
}

}  // namespace
}  // namespace kafmm::c

using namespace kafmm;
using namespace kafmm::c;

kafmm_status kafmm_solver_create(const char* table, const kafmm_options* options,
                                 kafmm_solver** solver) {
  return status_of([&] {
    if (solver != nullptr) *solver = nullptr;
    auto made = std::make_unique<kafmm_solver>(options);
    Options chosen;
    made->ranks().check_errors([&] {
      require_pointer("solver", solver);
      chosen = made->options();
      made->table = table_named(table).with_outputs(chosen.outputs);
    });
    made->engine = made->ranks().make_solver(made->table, chosen, made->boundary());
    *solver = made.release();
  });
}

kafmm_status kafmm_solver_set_cell(kafmm_solver* solver, const double* cell) {
  return run_on(solver, [&] { solver->engine->set_cell(solver->cell_at(cell)); });
}

kafmm_status kafmm_solver_set_points(kafmm_solver* solver, int64_t source_count,
                                     const double* sources, int64_t dl_source_count,
                                     const double* dl_sources, int64_t target_count,
                                     const double* targets) {
  return run_on(solver, [&] {
    std::array<runtime::Doubles, 3> sets;
    solver->ranks().check_errors([&] {
      sets = {array_of("sources", source_count, 3, sources),
              array_of("dl_sources", dl_source_count, 3, dl_sources),
              array_of("targets", target_count, 3, targets)};
    });
    solver->engine->set_points(sets[0], sets[1], sets[2]);
  });
}

kafmm_status kafmm_solver_evaluate(kafmm_solver* solver, int64_t source_count, const double* values,
                                   int64_t dl_source_count, const double* dl_values,
                                   int64_t target_count, double* result) {
  return apply(solver, {}, {source_count, values}, {dl_source_count, dl_values}, target_count,
               result);
}

kafmm_status kafmm_solver_linear_operator(kafmm_solver* solver, int64_t source_count,
                                          const double* values, int64_t dl_source_count,
                                          const double* dl_values, int32_t precision,
                                          kafmm_linear_operator* map) {
  return run_on(solver, [&] {
    const auto sets = values_of(*solver, {source_count, values}, {dl_source_count, dl_values});
    *map = solver->engine->calibrate(sets[0], sets[1], solver->precision_for(precision, map));
  });
}

kafmm_status kafmm_solver_apply(kafmm_solver* solver, kafmm_linear_operator map,
                                int64_t source_count, const double* values, int64_t dl_source_count,
                                const double* dl_values, int64_t target_count, double* result) {
  return apply(solver, map, {source_count, values}, {dl_source_count, dl_values}, target_count,
               result);
}

kafmm_status kafmm_solver_statistics(const kafmm_solver* solver, kafmm_statistics* statistics,
                                     size_t size) {
  return run_on(solver, [&] { write_statistics(solver->engine->statistics(), statistics, size); });
}

void kafmm_solver_destroy(kafmm_solver* solver) { delete solver; }
