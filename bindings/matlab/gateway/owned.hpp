// A solver or a mobility that an object in MATLAB owns.
#pragma once

#include <exception>
#include <memory>
#include <string>

#include "structs.hpp"

namespace kafmm::mex {

/// One of its two pointers is NULL, which the C library refuses.
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    kafmm_solver_destroy(solver);
    kafmm_mobility_destroy(mobility);
  }

  kafmm_solver* solver = nullptr;
  kafmm_mobility* mobility = nullptr;
  kafmm_table table{};
  std::int64_t target_dim = 0;  ///< Of the chosen outputs.
  std::int64_t targets = 0;
  const mxArray* progress = nullptr;  ///< The function of the call under way.
  std::exception_ptr interruption;    ///< What that function has raised.
};

inline int show_progress(const kafmm_progress* progress) {
  Owned& owned = *static_cast<Owned*>(progress->data);
  if (mxIsEmpty(owned.progress)) return 0;
  try {
    std::array arguments{mxDuplicateArray(owned.progress), mxCreateString(progress->stage),
                         scalar(progress->fraction)};
    const bool has_failed =
        mexCallMATLABWithTrap(0, nullptr, 3, arguments.data(), "feval") != nullptr;
    for (mxArray* argument : arguments) mxDestroyArray(argument);
    return has_failed ? 1 : 0;
  } catch (...) {
    owned.interruption = std::current_exception();
    return 1;
  }
}

/// From a table's name or a viscosity, and the options.
inline std::shared_ptr<Owned> create(const Call& call) {
  auto made = std::make_shared<Owned>();
  std::string outputs;
  kafmm_options options = options_of(call[1], outputs);
  options.progress = show_progress;
  options.progress_data = made.get();
  made->progress = mxCreateDoubleMatrix(0, 0, mxREAL);
  if (!mxIsChar(call[0])) {
    check(kafmm_mobility_create(call.number(0), &options, &made->mobility));
    return made;
  }
  check(kafmm_find_table(text_of(call[0]).c_str(), &made->table, sizeof made->table));
  check(kafmm_solver_create(made->table.name, &options, &made->solver));
  for (std::int64_t g = 0; g < made->table.output_count; ++g) {
    const std::string name = std::string(",") + made->table.output_names[g] + ",";
    const bool is_chosen = outputs.empty() || ("," + outputs + ",").find(name) != std::string::npos;
    made->target_dim += is_chosen ? made->table.output_dims[g] : 0;
  }
  return made;
}

}  // namespace kafmm::mex
