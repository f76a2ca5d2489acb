#include "bindings/c/ranks.hpp"
#include "bindings/runtime/mpi.hpp"
#include "kafmm/detail/mpi/collective_errors.hpp"

namespace kafmm::c {
namespace {

class MpiRanks final : public Ranks {
 public:
  explicit MpiRanks(MPI_Comm communicator) : ranks_(communicator) {}

  void check_errors(detail::FunctionRef<> step) const override {
    detail::require_running_mpi();
    detail::check_errors(ranks_, step);
  }

  [[nodiscard]] std::unique_ptr<runtime::AnySolver> make_solver(
      const runtime::TableInfo& table, const Options& options,
      const runtime::Boundary& boundary) const override {
    return runtime::make_solver(ranks_.handle(), table, options, boundary);
  }

  [[nodiscard]] std::unique_ptr<runtime::AnyMobility> make_mobility(
      double viscosity, const Options& options, const runtime::Boundary& boundary) const override {
    return runtime::make_mobility(ranks_.handle(), viscosity, options, boundary);
  }

  [[nodiscard]] std::unique_ptr<runtime::AnyBodies> make_bodies(
      std::span<const BodyShape> shapes, double viscosity, const Options& options,
      const runtime::Boundary& boundary) const override {
    return runtime::make_bodies(ranks_.handle(), shapes, viscosity, options, boundary);
  }

 private:
  detail::Communicator ranks_;
};

}  // namespace

std::unique_ptr<Ranks> ranks_of(std::int64_t communicator) {
  detail::require_running_mpi();
  return std::make_unique<MpiRanks>(MPI_Comm_f2c(static_cast<MPI_Fint>(communicator)));
}

}  // namespace kafmm::c
