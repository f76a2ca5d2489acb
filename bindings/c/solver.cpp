// The C functions of a solver.
#include "bindings/c/arguments.hpp"
#include "bindings/c/handle.hpp"
#include "bindings/c/status.hpp"

struct kafmm_solver : kafmm::c::Handle {
  using Handle::Handle;
  const kafmm::runtime::TableInfo* table = nullptr;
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

}  // namespace
}  // namespace kafmm::c

using namespace kafmm;
using namespace kafmm::c;

kafmm_status kafmm_solver_create(const char* table, const kafmm_options* options,
                                 kafmm_solver** solver) {
  return status_of([&] {
    if (solver != nullptr) *solver = nullptr;
    auto made = std::make_unique<kafmm_solver>(options);
    made->ranks().check_errors([&] {
      require_pointer("solver", solver);
      made->table = &table_named(table);
    });
    made->engine = made->ranks().make_solver(*made->table, made->options(), made->boundary());
    *solver = made.release();
  });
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
  return run_on(solver, [&] {
    const runtime::TableInfo& table = *solver->table;
    std::array<runtime::Doubles, 2> sets;
    std::span<double> sums;
    solver->ranks().check_errors([&] {
      sets = {array_of("values", source_count, table.source_dim(), values),
              array_of("dl_values", dl_source_count, table.dl_source_dim(), dl_values)};
      sums = array_of("result", target_count, table.target_dim(), result);
    });
    solver->engine->evaluate(sets[0], sets[1], sums);
  });
}

kafmm_status kafmm_solver_statistics(const kafmm_solver* solver, kafmm_statistics* statistics,
                                     size_t size) {
  return run_on(solver, [&] { write_statistics(solver->engine->statistics(), statistics, size); });
}

void kafmm_solver_destroy(kafmm_solver* solver) { delete solver; }
