// Spheres in kafmm-sum and kafmm-bench, run as a user runs them.
#include <numbers>

#include "apps/io/rows.hpp"
#include "tests/apps/scratch_folder.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::sphere_programs_test {

const std::string sum =
    "'" KAFMM_SUM_PATH "' --kernel spheremobility --sources s.txt --tolerance 1e-5 ";

TEST_CASE("kafmm-sum gives the known mobilities of a sphere") {
  const ScratchFolder folder;
  folder.write("s.txt", "0.1 0.2 0.25 1 0 1 0.05\n");
  std::vector<std::string> launchers{""};
#ifdef KAFMM_MPIEXEC_PATH
  launchers.emplace_back("'" KAFMM_MPIEXEC_PATH "' -n 2 ");
#endif
  for (const std::string& launcher : launchers) {
    const auto check = [&](const std::string& flags, double along, double across) {
      CAPTURE(launcher, flags);
      const Outcome outcome = folder.run((launcher + sum).append(flags));
      REQUIRE(outcome.status == 0);
      const std::vector<double> u = apps::read_rows(apps::InputFile("output", outcome.output),
                                                    std::vector<std::string>{"ux", "uy", "uz"})
                                        .numbers;
      REQUIRE(u.size() == 3);
      CHECK(0.3 * std::numbers::pi * u[0] == Approx(along).epsilon(1e-5));
      CHECK(0.3 * std::numbers::pi * u[2] == Approx(across).epsilon(1e-5));
    };
    check("--viscosity 4", 0.25, 0.25);
    check("--wall 0", 0.88848, 0.77896);
    check("--period 1,1,1", 0.858658724801, 0.858658724801);
  }
}

TEST_CASE("kafmm-sum says what is wrong with spheres") {
  const ScratchFolder folder;
  folder.write("s.txt", "0 0 1 1 0 0 0.5\n0 0 0.25 1 0 1 0.5\n");
  const auto check = [&](const std::string& command, int status, const std::string& message) {
    const Outcome outcome = folder.run(command);
    CHECK(outcome.status == status);
    CHECK(outcome.output.empty());
    CHECK_THAT(outcome.errors, contains(message));
  };
  check(sum + "--order 3 --wall 0", 1, "sphere 1 has the radius 0.5");
  check(sum + "--viscosity -1", 1, "the viscosity is -1");
  check(sum + "--targets s.txt", 2, "leave out --targets");
  check("'" KAFMM_SUM_PATH "' --kernel RPY --sources s.txt --viscosity 2", 2, "for SphereMobility");
}

TEST_CASE("kafmm-bench compares spheres with the plain sum, and meets the tolerance") {
  const Outcome outcome = ScratchFolder().run(
      "'" KAFMM_BENCH_PATH "' --kernel SphereMobility --size 5000 --tolerance 1e-3 --leaf-size 50");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("ratio") && contains("error on 512 spheres"));
}

}  // namespace kafmm::testing::sphere_programs_test
