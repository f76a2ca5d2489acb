// Runs the tests on every rank, and then checks what happens on either side of MPI's lifetime.
#include <cstdlib>
#include <iostream>

#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace {

template <std::invocable Call>
bool says_mpi_is_not_running(const Call& call) {
  try {
    call();
  } catch (const kafmm::InputError& error) {
    if (std::string_view(error.what()).starts_with("MPI is not running")) return true;
  }
  std::cerr << "a call outside MPI's lifetime was not refused\n";
  return false;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace kafmm;
#ifdef _OPENMP
  omp_set_num_threads(1);  // the ranks share few cores
#endif
  const testing::Setting setting = testing::open_setting("LapPGrad");
  const auto make = [&] {
    return runtime::make_solver(MPI_COMM_WORLD, *setting.table, {.order = 3});
  };
  const bool early = says_mpi_is_not_running(make);

  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  // A launcher that does not fit the library starts each process as rank 0 of 1.
  const char* asked = std::getenv("KAFMM_TEST_RANKS");  // NOLINT(concurrency-mt-unsafe)
  if (asked != nullptr && std::atoi(asked) != testing::size_of()) {
    std::cerr << "the test asked for " << asked << " ranks, but has " << testing::size_of() << '\n';
    MPI_Finalize();
    return 1;
  }
  const int failures = testing::run_tests(argc, argv);
  const apps::Problem problem = testing::cloud_for(setting, 100);
  const auto survivor = make();
  apps::solve(*survivor, *setting.table, problem);
  MPI_Finalize();

  const bool late =
      says_mpi_is_not_running([&] { apps::solve(*survivor, *setting.table, problem); });
  return failures == 0 && early && late ? 0 : 1;
}
