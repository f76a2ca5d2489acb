// What a solver leaves behind, and allocations that fail on one rank alone.
#include <new>

#include "apps/support/clouds.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::mpi_memory_test {

/// MPI calls these whenever a communicator that has the attribute is duplicated or freed.
struct Duplicates {
  int made = 0, freed = 0;

  static int copy(MPI_Comm /*old*/, int /*key*/, void* counts, void* in, void* out, int* keep) {
    ++static_cast<Duplicates*>(counts)->made;
    *static_cast<void**>(out) = in;
    *keep = 1;
    return MPI_SUCCESS;
  }
  static int free(MPI_Comm /*old*/, int /*key*/, void* /*value*/, void* counts) {
    ++static_cast<Duplicates*>(counts)->freed;
    return MPI_SUCCESS;
  }
};

TEST_CASE("A hundred solvers leave no communicator and no memory behind") {
  const Setting setting = open_setting("LapPGrad");
  const apps::Problem problem = Share(*setting.table, cloud_for(setting, 20)).problem;
  Duplicates counts;
  int key = 0;
  MPI_Comm_create_keyval(Duplicates::copy, Duplicates::free, &key, &counts);
  MPI_Comm_set_attr(MPI_COMM_WORLD, key, nullptr);
  CHECK_THROWS_AS(runtime::make_solver(MPI_COMM_WORLD, *setting.table, {.order = 0}), InputError);
  long blocks_after_first = 0;
  for (int i = 0; i < 100; ++i) {
    apps::solve(*runtime::make_solver(MPI_COMM_WORLD, *setting.table, coarse), *setting.table,
                problem);
    if (i == 0) blocks_after_first = live_blocks;
  }
  const long blocks = live_blocks;
  CHECK(blocks == blocks_after_first);
  CHECK(counts.made == 101);
  CHECK(counts.freed == 101);
  MPI_Comm_delete_attr(MPI_COMM_WORLD, key);
  MPI_Comm_free_keyval(&key);
}

/// Fails every `stride`-th allocation of the last rank in turn. Returns the number of failures.
template <std::invocable Step, std::invocable After>
int fail_on_last(long stride, const Step& step, const After& after_failure) {
  for (int failures = 0;; ++failures) {
    try {
      // The first allocations are those of the adaptors, and each of them is tried.
      if (is_last()) until_failure = failures < 20 ? failures : 20 + (failures - 20) * stride;
      step();
      until_failure = -1;
      return failures;
    } catch (const std::bad_alloc&) {
      until_failure = -1;
      after_failure();
    }
  }
}

const Options checked{.tolerance = 1e-2, .leaf_size = 8};

void check_failed_allocations(const Setting& setting, long stride) {
  INFO(setting.name);
  const runtime::TableInfo& table = *setting.table;
  const apps::Problem a = Share(table, cloud_for(setting, 20, 0.02)).problem;
  const apps::Problem b = Share(table, cloud_for(setting, 60, 0.02)).problem;
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, table, checked, setting.boundary);
  const std::vector<double> of_a = apps::solve(*solver, table, a);
  std::vector<double> result(of_a.size());
  CHECK(fail_on_last(
            stride, [&] { solver->set_points(b.sources, b.dl_sources, b.targets); },
            [&] {
              solver->evaluate(a.values, a.dl_values, result);
              CHECK(result == of_a);
            }) > 20);

  const auto fresh = runtime::make_solver(MPI_COMM_WORLD, table, checked, setting.boundary);
  const std::vector<double> of_b = apps::solve(*fresh, table, b);
  const std::vector<double> sevens(of_b.size(), 7.0);
  result = sevens;
  CHECK(fail_on_last(
            stride, [&] { solver->evaluate(b.values, b.dl_values, result); },
            [&] { CHECK(result == sevens); }) > 0);
  CHECK(result == of_b);
}

/// With two size classes, and torques.
void check_failed_allocations_of_spheres(long stride) {
  apps::Random random(rank_in());
  const std::vector<double> x = apps::uniform_cloud(20, random);
  std::vector<double> radii(20, 0.01);
  radii[0] = 0.1;
  const auto mobility = runtime::make_mobility(MPI_COMM_WORLD, 1, checked);
  std::vector<double> expected(60), u(60), w(60);
  mobility->set_spheres(x, radii);
  mobility->velocities(x, expected);
  const auto is_usable = [&] {
    mobility->velocities(x, u);
    CHECK(u == expected);
  };
  CHECK(fail_on_last(
            stride, [&] { mobility->set_spheres(x, radii); }, is_usable) > 20);
  CHECK(fail_on_last(
            stride, [&] { mobility->velocities(x, u); }, is_usable) > 20);
  CHECK(fail_on_last(
            100 * stride, [&] { mobility->motions(x, x, u, w); }, is_usable) > 20);
}

/// The first sphere of each rank cuts the wall.
void check_failed_allocations_of_thermal_motion(long stride, std::size_t count) {
  std::vector<double> x{0.5 * rank_in(), 0, 0.5};
  while (x.size() < 3 * count) {
    x.insert(x.end(), {3.0 * rank_in(), static_cast<double>(x.size()), 2});
  }
  const std::vector<double> radii(count, 1.0);
  const auto mobility = runtime::make_mobility(
      MPI_COMM_WORLD, 1, {.tolerance = 1e-2, .wall_overlap = WallOverlap::damp}, {.wall = 0});
  std::vector<double> expected(x.size()), u(x.size());
  mobility->set_spheres(x, radii);
  mobility->velocities(x, expected);
  const auto is_usable = [&] {
    mobility->velocities(x, u);
    CHECK(u == expected);
  };
  const auto shake = [&] {
    mobility->set_spheres(x, radii);  // which drops the preconditioner
    mobility->brownian_velocities(x, u);
  };
  CHECK(fail_on_last(stride, shake, is_usable) > 20);
  CHECK(fail_on_last(
            stride, [&] { mobility->drift_velocities(1, u); }, is_usable) > 20);
}

const std::vector<Setting>& allocating_settings() {
  static const std::vector<Setting> settings{
      open_setting("StokesRegVel"),
      {&runtime::find_table("LapPGrad"), {{1, 1, 1}}, "periodic"},
      {&runtime::find_table("RPY"), {{1, 1, 0}, -0.25}, "above a wall"}};
  return settings;
}

TEST_CASE("A failed allocation on one rank throws on all") {
  for (const Setting& setting : allocating_settings()) check_failed_allocations(setting, 997);
  check_failed_allocations_of_spheres(997);
  check_failed_allocations_of_thermal_motion(997, 1);
}

TEST_CASE("Each failed allocation on one rank throws on all", "[.sweep]") {
  const long stride = is_soak() ? 1 : 13;  // for the steps that take long
  for (const Setting& setting : allocating_settings()) {
    check_failed_allocations(setting, setting.boundary.wall ? stride : 1);
  }
  check_failed_allocations_of_spheres(stride);
  check_failed_allocations_of_thermal_motion(stride, 1);
  check_failed_allocations_of_thermal_motion(7 * stride, 100);
}

}  // namespace kafmm::testing::mpi_memory_test
