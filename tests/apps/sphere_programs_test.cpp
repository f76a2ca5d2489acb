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

TEST_CASE("kafmm-sum takes torques, and damps a sphere that cuts the wall") {
  const ScratchFolder folder;
  folder.write("s.txt", "0 0 0.5 0 0 1 0 1 0 1\n");
  const Outcome outcome = folder.run(sum + "--wall 0 --torques --wall-overlap damp --order 3");
  REQUIRE(outcome.status == 0);
  const std::vector<std::string> columns{"ux", "uy", "uz", "omega_x", "omega_y", "omega_z"};
  CHECK_THAT(outcome.output, contains("# " + apps::join(columns)));
  const std::vector<double> motion =
      apps::read_rows(apps::InputFile("output", outcome.output), columns).numbers;
  REQUIRE(motion.size() == 6);
  // A quarter of Swan and Brady's mobilities for a sphere that touches the wall.
  CHECK(24 * std::numbers::pi * motion[0] == Approx(3.0 / 32));
  CHECK(24 * std::numbers::pi * motion[2] == Approx(1.0 / 4));
  CHECK(32 * std::numbers::pi * motion[4] == Approx(11.0 / 16));
}

TEST_CASE("kafmm-sum reads spheres by a header in a comment, or refuses it") {
  const ScratchFolder folder;
  folder.write("s.txt", "% radius x y z fx fy fz\n0.5 1 2 3 0 0 1\n");
  const Outcome outcome = folder.run(sum);
  REQUIRE(outcome.status == 0);
  const std::vector<std::string> columns{"ux", "uy", "uz"};
  CHECK_THAT(apps::read_rows(apps::InputFile("output", outcome.output), columns).numbers,
             Catch::Matchers::Approx(std::vector<double>{0, 0, 1 / (3 * std::numbers::pi)}));
  folder.write("s.txt", "# size x y z fx fy fz\n0.5 1 2 3 0 0 1\n");
  const Outcome refused = folder.run(sum);
  CHECK(refused.status == 1);
  CHECK_THAT(refused.errors, contains("s.txt: line 1: the header"));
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
  check(sum + "--order 3 --wall 0", 1, "--wall-overlap damp");
  check(sum + "--wall 0 --wall-overlap allow", 2, "choose refuse or damp");
  check(sum + "--wall-overlap damp", 2, "add --wall");
  check(sum + "--torques", 1, "x y z fx fy fz tx ty tz a");
  check("'" KAFMM_SUM_PATH "' --kernel RPY --sources s.txt --torques", 2, "for SphereMobility");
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

TEST_CASE("kafmm-bench times Brownian velocities, and a step of rollers") {
  const ScratchFolder folder;
  folder.write("r.txt", "0 0 0.5\n3 0 2\n");
  const std::string bench = "'" KAFMM_BENCH_PATH "' --kernel SphereMobility --tolerance 1e-2 ";
  const Outcome brownian = folder.run(bench + "--brownian --size 300");
  CHECK(brownian.status == 0);
  CHECK_THAT(brownian.output, contains("products") && contains("error against the tolerance"));
  const Outcome rollers = folder.run(bench + "--rollers r.txt --length 1");
  CHECK(rollers.status == 0);
  CHECK_THAT(rollers.output, contains("2 rollers") && contains("a whole step"));
  CHECK_THAT(folder.run(bench + "--rollers r.txt").errors, contains("add --length"));
}

}  // namespace kafmm::testing::sphere_programs_test
