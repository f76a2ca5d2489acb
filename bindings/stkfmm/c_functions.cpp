// The functions of STKFMM.h.
#include <STKFMM/STKFMM.h>

#include <STKFMM/STKFMM.hpp>
#include <concepts>
#include <stdexcept>

struct Stk3DFMM : stkfmm::Stk3DFMM {
  using stkfmm::Stk3DFMM::Stk3DFMM;
};

struct StkWallFMM : stkfmm::StkWallFMM {
  using stkfmm::StkWallFMM::StkWallFMM;
};

namespace stkfmm {
namespace {

/// The caller could not learn of a failure, and would go on with a wrong result.
template <std::invocable Call>
std::invoke_result_t<Call> or_exit(const Call& call) {
  try {
    return call();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "STKFMM (kafmm): %s\n", error.what());
    std::exit(EXIT_FAILURE);
  }
}

template <std::derived_from<STKFMM> Solver>
Solver* create(int order, int leaf_size, int axes, unsigned kernels) {
  return or_exit([&] { return new Solver(order, leaf_size, static_cast<PAXIS>(axes), kernels); });
}

template <std::copyable... Arguments, std::invocable<STKFMM*, Arguments...> Member>
void run(STKFMM* fmm, Member member, Arguments... arguments) {
  or_exit([&] {
    if (fmm == nullptr) throw std::runtime_error("the solver is NULL; create one first");
    std::invoke(member, fmm, arguments...);
  });
}

void write_dimensions(unsigned kernel, int* dimensions) {
  std::tie(dimensions[0], dimensions[1], dimensions[2]) =
      or_exit([&] { return getKernelDimension(KERNEL{kernel}); });
}

}  // namespace

extern "C" {

::Stk3DFMM* Stk3DFMM_create(int order, int leaf_size, int axes, unsigned kernels) {
  return create<::Stk3DFMM>(order, leaf_size, axes, kernels);
}

void Stk3DFMM_destroy(::Stk3DFMM* fmm) { delete fmm; }

void Stk3DFMM_set_box(::Stk3DFMM* fmm, const double* origin, double length) {
  run(fmm, &STKFMM::setBox, origin, length);
}

void Stk3DFMM_set_points(::Stk3DFMM* fmm, int sl_count, const double* sl_points, int target_count,
                         const double* targets, int dl_count, const double* dl_points) {
  run(fmm, &STKFMM::setPoints, sl_count, sl_points, target_count, targets, dl_count, dl_points);
}

void Stk3DFMM_setup_tree(::Stk3DFMM* fmm, unsigned kernel) {
  run(fmm, &STKFMM::setupTree, KERNEL{kernel});
}

void Stk3DFMM_evaluate_fmm(::Stk3DFMM* fmm, unsigned kernel, int sl_count, const double* sl_values,
                           int target_count, double* result, int dl_count,
                           const double* dl_values) {
  run(fmm, &STKFMM::evaluateFMM, KERNEL{kernel}, sl_count, sl_values, target_count, result,
      dl_count, dl_values);
}

void Stk3DFMM_clear_fmm(::Stk3DFMM* fmm, unsigned kernel) {
  run(fmm, &STKFMM::clearFMM, KERNEL{kernel});
}

void Stk3DFMM_show_active_kernels(::Stk3DFMM* fmm) { run(fmm, &STKFMM::showActiveKernels); }

void Stk3DFMM_get_kernel_dimension(unsigned kernel, int* dimensions) {
  write_dimensions(kernel, dimensions);
}

::StkWallFMM* StkWallFMM_create(int order, int leaf_size, int axes, unsigned kernels) {
  return create<::StkWallFMM>(order, leaf_size, axes, kernels);
}

void StkWallFMM_destroy(::StkWallFMM* fmm) { delete fmm; }

void StkWallFMM_set_box(::StkWallFMM* fmm, const double* origin, double length) {
  run(fmm, &STKFMM::setBox, origin, length);
}

void StkWallFMM_set_points(::StkWallFMM* fmm, int sl_count, const double* sl_points,
                           int target_count, const double* targets, int dl_count,
                           const double* dl_points) {
  run(fmm, &STKFMM::setPoints, sl_count, sl_points, target_count, targets, dl_count, dl_points);
}

void StkWallFMM_setup_tree(::StkWallFMM* fmm, unsigned kernel) {
  run(fmm, &STKFMM::setupTree, KERNEL{kernel});
}

void StkWallFMM_evaluate_fmm(::StkWallFMM* fmm, unsigned kernel, int sl_count,
                             const double* sl_values, int target_count, double* result,
                             int dl_count, const double* dl_values) {
  run(fmm, &STKFMM::evaluateFMM, KERNEL{kernel}, sl_count, sl_values, target_count, result,
      dl_count, dl_values);
}

void StkWallFMM_clear_fmm(::StkWallFMM* fmm, unsigned kernel) {
  run(fmm, &STKFMM::clearFMM, KERNEL{kernel});
}

void StkWallFMM_show_active_kernels(::StkWallFMM* fmm) { run(fmm, &STKFMM::showActiveKernels); }

void StkWallFMM_get_kernel_dimension(unsigned kernel, int* dimensions) {
  write_dimensions(kernel, dimensions);
}
}

}  // namespace stkfmm
