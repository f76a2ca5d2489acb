// A host program that forks, or that uses FFTW beside the library.
#include <fftw3.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <thread>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::host_test {

apps::Problem cloud(const Setting& setting, std::size_t count) {
  apps::Random random(count);
  apps::Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(count, random);
  return with_values(setting, problem);
}

TEST_CASE("A forked child sums with its parent's solver, and with a new one") {
  const Setting setting{&runtime::find_table("Stokeslet"), {}, ""};
  const apps::Problem problem = cloud(setting, 2000);
  const Options options{.order = 4, .leaf_size = 20};
  const auto solver = runtime::make_solver(*setting.table, options);
  const std::vector<double> expected = apps::solve(*solver, *setting.table, problem);
  const auto agrees = [&](const std::vector<double>& result) {
    return apps::worst_error(*setting.table, result, expected) < 1e-13;
  };
  const pid_t child = fork();
  if (child == 0) {
    alarm(120);  // A child that hangs must not outlive the test.
    const bool right = agrees(apps::solve(*solver, *setting.table, problem)) &&
                       agrees(sum_of(setting, options, problem));
    _exit(right ? 0 : 1);
  }
  int status = -1;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(status == 0);
  CHECK(agrees(apps::solve(*solver, *setting.table, problem)));
}

TEST_CASE("The host may plan FFTs on another thread during set_points and evaluate") {
  const Setting setting{&runtime::find_table("StokesRegVel"), {{1, 1, 1}}, ""};
  apps::Problem problem = cloud(setting, 500);
  for (std::size_t k = 3; k < problem.values.size(); k += 4) problem.values[k] = 0.1;
  const auto solver = runtime::make_solver(*setting.table, {.tolerance = 1e-4}, setting.boundary);

  std::atomic<bool> done = false;
  std::atomic<int> plans = 0;
  std::thread host([&] {
    std::vector<double> numbers(1024);
    auto* line = reinterpret_cast<fftw_complex*>(numbers.data());
    for (; !done; ++plans) {
      fftw_destroy_plan(fftw_plan_dft_1d(2 + plans % 500, line, line, FFTW_FORWARD, FFTW_ESTIMATE));
    }
  });
  std::vector<std::vector<double>> results;
  while (results.size() < 10 || plans < 1000) {
    results.push_back(apps::solve(*solver, *setting.table, problem));
  }
  done = true;
  host.join();
  CHECK(solver->statistics().method == Method::ewald);
  const std::vector<double> alone = apps::solve(*solver, *setting.table, problem);
  for (const std::vector<double>& result : results) CHECK(result == alone);
}

}  // namespace kafmm::testing::host_test
