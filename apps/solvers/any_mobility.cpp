#include "apps/solvers/any_mobility.hpp"

#ifdef KAFMM_WITH_MPI
#include "kafmm/mpi.hpp"
#else
#include "kafmm/kafmm.hpp"
#endif

namespace kafmm::apps {
namespace {

template <detail::Solver Solver, std::copy_constructible... Arguments>
std::unique_ptr<AnyMobility> adapt(const Arguments&... arguments) {
  struct Adaptor final : AnyMobility {
    SphereMobility<Solver> mobility;

    explicit Adaptor(const Arguments&... given) : mobility(given...) {}
    void set_spheres(Doubles positions, Doubles radii) override {
      mobility.set_spheres(positions, radii);
    }
    void velocities(Doubles forces, std::span<double> result) override {
      mobility.velocities(forces, result);
    }
    [[nodiscard]] const Statistics& statistics() const override { return mobility.statistics(); }
  };
  return std::make_unique<Adaptor>(arguments...);
}

/// `rest` are the arguments of `Open`.
template <detail::OpenSolver Open, std::copy_constructible... Rest>
std::unique_ptr<AnyMobility> make_on(double viscosity, const Boundary& boundary,
                                     const Rest&... rest) {
  if (boundary.is_open()) return adapt<Open>(viscosity, rest...);
  if (!boundary.wall) return adapt<Periodic<Open>>(viscosity, boundary.period, rest...);
  if (boundary.period == Periods{}) return adapt<Wall<Open>>(viscosity, *boundary.wall, rest...);
  return adapt<Wall<Periodic<Open>>>(viscosity, *boundary.wall, boundary.period, rest...);
}

}  // namespace

std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                           const Boundary& boundary,
                                           [[maybe_unused]] bool on_all_ranks) {
#ifdef KAFMM_WITH_MPI
  if (on_all_ranks) return make_on<mpi::Fmm<RPY>>(viscosity, boundary, MPI_COMM_WORLD, options);
#endif
  return make_on<Fmm<RPY>>(viscosity, boundary, options);
}

}  // namespace kafmm::apps
