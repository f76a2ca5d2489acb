// STKFMM's solver: one set of points, and a sum for each kernel that has had a tree.
#include <stdexcept>

#include "bindings/stkfmm/kernel_sum.hpp"

namespace stkfmm {
namespace {

void require_running_mpi() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (started == 0 || ended != 0) {
    throw std::runtime_error("MPI is not running; use STKFMM between MPI_Init and MPI_Finalize");
  }
}

int world_rank() {
  require_running_mpi();
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

/// Limits the OpenMP threads of the calling thread, for as long as it lives.
class ThreadLimit {
#ifdef _OPENMP
 public:
  explicit ThreadLimit(int most) {
    if (most >= 1) omp_set_num_threads(std::min(most, before_));
  }
  ~ThreadLimit() { omp_set_num_threads(before_); }

 private:
  int before_ = omp_get_max_threads();
#else
 public:
  explicit ThreadLimit(int /*most*/) {}
#endif
};

}  // namespace

struct STKFMM::State {
  impl::Settings settings;
  unsigned kernels;
  impl::Box box{};
  std::unique_ptr<impl::Points> points{};
  std::map<KERNEL, impl::KernelSum> sums{};
  unsigned kernels_with_tree = 0;

  void require_active(KERNEL kernel) const {
    const std::string name = getKernelName(kernel);
    if ((kernels & asInteger(kernel)) != 0) return;
    throw std::runtime_error("the kernel " + name + " is not active; pass it to the constructor");
  }
};

STKFMM::STKFMM(int order, PAXIS axes, unsigned kernels, bool far_images, bool wall) {
  if (asInteger(axes) > asInteger(wall ? PAXIS::PXY : PAXIS::PXYZ)) {
    throw std::runtime_error("the periodic axes must be NONE, PX, PXY or, without a wall, PXYZ");
  }
  const impl::Settings settings{order, static_cast<int>(axes), far_images, wall};
  state_ = std::make_shared<State>(State{settings, kernels});
}

void STKFMM::setBox(const double origin[3], double length) {
  if (origin == nullptr || !std::isfinite(origin[0] + origin[1] + origin[2] + length) ||
      length <= 0) {
    throw std::runtime_error("the box needs a finite origin and a positive length");
  }
  state_->box = {{origin[0], origin[1], origin[2]}, length};
}

std::tuple<double, double, double, double, double, double> STKFMM::getBox() const {
  const auto& [low, length] = state_->box;
  return {low[0], low[0] + length, low[1], low[1] + length, low[2], low[2] + length};
}

void STKFMM::setPoints(int source_count, const double* sources, int target_count,
                       const double* targets, int dl_count, const double* dl_sources) {
  if (state_->box.length == 0 && (state_->settings.wall || state_->settings.periodic_axes > 0)) {
    throw std::runtime_error("the wall or the period is not known yet; call setBox first");
  }
  state_->points = std::make_unique<impl::Points>(impl::Points{
      state_->box, impl::copy_rows("single layers", source_count, 3, sources),
      impl::copy_rows("double layers", dl_sources != nullptr ? dl_count : 0, 3, dl_sources),
      impl::copy_rows("targets", target_count, 3, targets)});
  state_->kernels_with_tree = 0;
}

void STKFMM::setupTree(KERNEL kernel) {
  state_->require_active(kernel);
  if (!state_->points) throw std::runtime_error("there are no points yet; call setPoints first");
  // Not in the constructor, since a solver for `evaluateKernel` alone may have any order.
  if (const int order = getMultOrder(); order < 2 || order > 24) {
    throw std::runtime_error("the order is " + std::to_string(order) + "; choose one from 2 to 24");
  }
  require_running_mpi();
  state_->kernels_with_tree &= ~asInteger(kernel);
  state_->sums.try_emplace(kernel, kernel, state_->settings)
      .first->second.set_points(*state_->points);
  state_->kernels_with_tree |= asInteger(kernel);
}

void STKFMM::evaluateFMM(KERNEL kernel, int source_count, const double* values, int target_count,
                         double* result, int dl_count, const double* dl_values) {
  state_->require_active(kernel);
  if ((state_->kernels_with_tree & asInteger(kernel)) == 0) {
    throw std::runtime_error("these points have no tree for the kernel; call setupTree first");
  }
  state_->sums.at(kernel).add_to(source_count, values, dl_count, dl_values, target_count, result);
}

void STKFMM::clearFMM(KERNEL kernel) { state_->require_active(kernel); }

void STKFMM::evaluateKernel(KERNEL kernel, int threads, PPKERNEL formula, int source_count,
                            const double* sources, const double* values, int target_count,
                            const double* targets, double* result) {
  const ThreadLimit limit(threads);
  impl::add_direct_sum(kernel, formula, source_count, sources, values, target_count, targets,
                       result);
}

void STKFMM::showActiveKernels() const {
  if (world_rank() != 0) return;
  std::string names;
  for (unsigned bit = 1; bit <= asInteger(KERNEL::Traction); bit *= 2) {
    if (isKernelActive(KERNEL{bit})) names += " " + getKernelName(KERNEL{bit});
  }
  std::cout << "active kernels:" << names << std::endl;
}

bool STKFMM::isKernelActive(KERNEL kernel) const {
  return (state_->kernels & asInteger(kernel)) != 0;
}

int STKFMM::getMultOrder() const { return state_->settings.order; }

}  // namespace stkfmm
