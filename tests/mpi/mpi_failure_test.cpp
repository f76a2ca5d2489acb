// What fails on one rank alone must throw on all, and leave the solver usable.
#include <cmath>
#include <numbers>

#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::mpi_failure_test {

/// The message of the exception, which must be of this type.
template <std::derived_from<std::exception> Type, std::invocable Call>
std::string message_of(const Call& call) {
  try {
    call();
  } catch (const Type& error) {
    return error.what();
  }
  return "no exception";
}

TEST_CASE("Bad input on one rank throws on all") {
  const std::string where = size_of() > 1 ? detail::message("on rank ", size_of() - 1, ", ") : "";
  for (const Setting& setting : all_settings(1)) {
    if (setting.table->name != "RPY") continue;
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    const apps::Problem good = Share(table, cloud_for(setting, 200)).problem;
    const auto solver = runtime::make_solver(MPI_COMM_WORLD, table, coarse, setting.boundary);
    const std::vector<double> expected = apps::solve(*solver, table, good);

    const auto check = [&](const std::string& cause,
                           const std::function<void(apps::Problem&)>& spoil) {
      apps::Problem bad = good;
      if (is_last()) spoil(bad);
      CHECK_THAT(message_of<InputError>([&] { apps::solve(*solver, table, bad); }),
                 StartsWith(where + cause));
      std::vector<double> result(expected.size());
      solver->evaluate(good.values, {}, result);
      CHECK(result == expected);
    };
    check("point 1 of targets has y = nan", [](apps::Problem& p) { p.targets[4] = NAN; });
    check("the points of sources are", [](apps::Problem& p) { p.sources.pop_back(); });
    check("the values of sources are", [](apps::Problem& p) { p.values.pop_back(); });
    check("the radius of point 0", [](apps::Problem& p) { p.values[3] = -1; });
    if (setting.boundary.wall) {
      check("point 0 of sources has z = -5", [](apps::Problem& p) { p.sources[2] = -5; });
    }
  }
}

TEST_CASE("Options that differ between the ranks are refused on all") {
  const runtime::TableInfo& table = runtime::find_table("Stokeslet");
  const runtime::Boundary usual{{1, 1, 0}, 0.0};
  const auto refusal = [&](const Options& options, const runtime::Boundary& boundary) {
    return message_of<InputError>([&] {
      runtime::make_solver(MPI_COMM_WORLD, table, is_last() ? options : coarse,
                           is_last() ? boundary : usual);
    });
  };
  CHECK_THAT(refusal({.order = 1000}, usual), contains("the order is 1000"));
  if (size_of() == 1) return;
  CHECK_THAT(refusal({1e-3, 3, 8}, usual), contains("the tolerance differs"));
  CHECK_THAT(refusal({.order = 4, .leaf_size = 8}, usual), contains("the order differs"));
  CHECK_THAT(refusal({.order = 3}, usual), contains("the leaf size differs"));
  CHECK_THAT(refusal(coarse, {{1, 2, 0}, 0.0}), contains("a period differs"));
  CHECK_THAT(refusal(coarse, {{1, 1, 0}, -1.0}), contains("the wall differs"));
  const runtime::TableInfo& mixed = runtime::find_table(is_last() ? "LapPGrad" : "LapPGradGrad");
  CHECK_THAT(message_of<InputError>([&] { runtime::make_solver(MPI_COMM_WORLD, mixed, coarse); }),
             contains("the table differs"));
}

TEST_CASE("Neutrality is judged on the sum over all ranks") {
  const runtime::TableInfo& table = runtime::find_table("LapPGrad");
  const apps::Problem chain{{0, 0, 0, 0.5, 0, 0}, {}, {0, 0, 0, 0.2, 0.1, 0}, {1, -1}, {}};
  Share share(table, chain);
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, table, {}, {{1, 0, 0}});
  CHECK(share.joined(apps::solve(*solver, table, share.problem))[0] ==
        Approx(-std::log(2.0) / std::numbers::pi).epsilon(1e-6));
  if (rank_in() == 0) share.problem.values[0] = 3;
  CHECK_THAT(message_of<InputError>([&] { apps::solve(*solver, table, share.problem); }),
             StartsWith("the net charge is 2"));
}

TEST_CASE("A progress callback that throws on one rank stops all, in any pass") {
  const Setting setting = open_setting("LapPGrad");
  const apps::Problem problem = Share(*setting.table, cloud_for(setting, 1000)).problem;
  std::string_view fatal;
  Options options = coarse;
  options.progress = [&](const Progress& progress) {
    if (is_last() && progress.stage == fatal) throw std::range_error("cancelled");
  };
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, *setting.table, options);
  const std::vector<double> expected = apps::solve(*solver, *setting.table, problem);
  for (const std::string_view stage : {"S2M, M2M", "S2T", "M2L", "L2L, L2T"}) {
    const std::vector<double> sevens(expected.size(), 7.0);
    std::vector<double> result = sevens;
    const auto evaluate = [&] { solver->evaluate(problem.values, problem.dl_values, result); };
    fatal = stage;
    CHECK(message_of<std::range_error>(evaluate) == "cancelled");
    CHECK(result == sevens);
    fatal = "";
    evaluate();
    CHECK(result == expected);
  }
}

}  // namespace kafmm::testing::mpi_failure_test
