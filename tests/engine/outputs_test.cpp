// Chosen outputs: their columns, their errors, and the net charge or force that they allow.
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "apps/support/errors.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::outputs_test {

using apps::Problem;
using runtime::find_table;
using runtime::TableInfo;
using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

constexpr double tolerance = 1e-3;

Options choosing(const Names& outputs) {
  return {.tolerance = tolerance, .leaf_size = 6, .outputs = outputs};
}

/// The columns of these groups, from the rows of the whole table.
Numbers columns_of(const TableInfo& table, const Names& outputs, const Numbers& rows) {
  Numbers chosen;
  for (std::size_t k = 0; k < rows.size();) {
    for (const runtime::OutputGroup& group : table.groups) {
      const bool is_chosen = std::ranges::count(outputs, group.option) > 0;
      for (std::size_t c = 0; c < group.columns.size(); ++c, ++k) {
        if (is_chosen) chosen.push_back(rows[k]);
      }
    }
  }
  return chosen;
}

Problem cloud(const TableInfo& table, const apps::ValueOptions& values) {
  apps::Random random(27);
  Problem problem;
  problem.sources = apps::uniform_cloud(80, random);
  problem.targets = apps::uniform_cloud(20, random);
  if (table.dl_source_dim() > 0) problem.dl_sources = apps::uniform_cloud(10, random);
  apps::fill_values(table, problem, random, values);
  return problem;
}

/// `whole` is the reference for all outputs.
void check_choice(const Setting& setting, const Names& outputs, const Problem& problem,
                  const Numbers& whole) {
  CAPTURE(setting.name, outputs);
  const TableInfo chosen = setting.table->with_outputs(outputs);
  const auto solver = runtime::make_solver(*setting.table, choosing(outputs), setting.boundary);
  const Numbers result = apps::solve(*solver, chosen, problem);
  const Numbers expected = columns_of(*setting.table, outputs, whole);
  REQUIRE(result.size() == expected.size());
  CHECK(apps::worst_error(chosen, result, expected) <= tolerance);
  const Statistics& statistics = solver->statistics();
  CHECK(statistics.m2l.pairs > 0);
  CHECK(statistics.tolerance_met);
  CHECK(statistics.estimated_errors.size() == outputs.size());
  CHECK(statistics.vanishes == std::vector<bool>(outputs.size(), false));
}

TEST_CASE("Each output can be had alone, under every boundary", "[thinned]") {
  for (const Setting& setting : thinned(all_settings(1), 5, 1)) {
    const TableInfo& table = *setting.table;
    const Problem problem = cloud(table, {.neutral = setting.needs_neutrality()});
    const Numbers whole = reference_sum(table, problem, setting.boundary);
    for (const runtime::OutputGroup& group : table.groups) {
      check_choice(setting, {group.option}, problem, whole);
    }
  }
}

TEST_CASE("Chosen outputs keep the table's order, in open space and above a wall") {
  const TableInfo& flow = find_table("PVelGrad");
  const Problem layers = cloud(flow, {});
  check_choice({&flow, {}, "open"}, {"grad_u", "p"}, layers, reference_sum(flow, layers));

  const TableInfo& rpy = find_table("RPY");
  const Problem spheres = cloud(rpy, {});
  for (const runtime::Boundary& wall : {runtime::Boundary{{}, -0.25}, {{1, 1, 0}, -0.25}}) {
    const Numbers whole = reference_sum(rpy, spheres, wall);
    for (const Names& outputs : {Names{"u"}, Names{"laplacian_u"}, Names{"laplacian_u", "u"}}) {
      check_choice({&rpy, wall, "wall"}, outputs, spheres, whole);
    }
  }
}

TEST_CASE("A net charge or force is summed for the outputs that converge", "[thinned]") {
  const std::vector<std::pair<std::string, Names>> converging{
      {"LapPGrad", {"grad_phi"}},
      {"PVel", {"p"}},
      {"RPY", {"laplacian_u"}},
      {"LapPGradGrad", {"grad_phi", "hessian_phi"}},
      {"PVelGrad", {"p", "grad_p", "grad_u"}},
      {"StokesRegVelOmega", {"omega"}},
      {"Traction", {"stress"}},
      {"PVelLaplacian", {"p", "laplacian_u"}}};
  for (const auto& [name, outputs] : thinned(converging, 2, 0)) {
    const TableInfo& table = find_table(name);
    const Problem problem = cloud(table, {.one_sign = true});
    for (const runtime::Boundary& boundary : {runtime::Boundary{{1, 0, 0}}, {{0, 1, 1}}}) {
      CAPTURE(boundary.period);
      check_choice({&table, boundary, name}, outputs, problem,
                   reference_sum(table, problem, boundary));
    }
  }
}

TEST_CASE("A charged slab has the field of Gauss's law, into rows of three numbers") {
  apps::Random random(1);
  const Numbers ions = apps::uniform_cloud(200, random);
  const Numbers charges(200, 0.01);
  const Numbers probes{0.3, 0.1, 5, 0.8, 0.6, -4};
  kafmm::Periodic<kafmm::Fmm<kafmm::LapPGrad>> slab({1, 1, 0},
                                                    {.tolerance = 1e-4, .outputs = {"grad_phi"}});
  slab.set_points({.sources = ions, .targets = probes});
  std::vector<std::array<double, 3>> gradients(2);
  slab.evaluate({.sources = charges}, kafmm::MutableView<3>(gradients));

  CHECK(slab.result_width() == 3);
  const Numbers result = slab.evaluate({.sources = charges});
  CHECK(apps::worst_error(find_table("LapPGrad").with_outputs({"grad_phi"}), result,
                          Numbers{0, 0, -1, 0, 0, 1}) <= 1e-4);
  CHECK(gradients[1][2] == result[5]);
  Numbers too_wide(8, 7.0);
  CHECK_THROWS_WITH(slab.evaluate({.sources = charges}, too_wide),
                    contains("it needs 3 for each of the 2 targets"));
  CHECK(too_wide == Numbers(8, 7.0));
}

TEST_CASE("The refusal of a net names the outputs that converge, if there are any") {
  const auto sum_with_net = [](const std::string& name, const Names& outputs) {
    const TableInfo& table = find_table(name);
    const auto solver = runtime::make_solver(table, choosing(outputs), {{0, 1, 1}});
    const TableInfo chosen = table.with_outputs(outputs);
    apps::solve(*solver, chosen, cloud(table, {.one_sign = true}));
  };
  for (const Names& outputs : {Names{}, Names{"phi"}, Names{"phi", "grad_phi"}}) {
    CHECK_THROWS_WITH(
        sum_with_net("LapPGrad", outputs),
        contains("net charge is") && contains("choose only outputs that converge (grad_phi)"));
  }
  CHECK_THROWS_WITH(sum_with_net("PVelGrad", {"u", "p"}), contains("(p, grad_p, grad_u)"));
  CHECK_THROWS_WITH(sum_with_net("Traction", {}), contains("converge (stress)"));
  CHECK_THROWS_WITH(sum_with_net("Stokeslet", {"u"}), contains("diverges; subtract the mean"));
}

TEST_CASE("An output that vanishes counts only if it is chosen") {
  const Numbers sites{0, 0, 0, 0.5, 0.5, 0.5};
  const Numbers charges{1, -1};
  const double madelung = 1.762674773 / (std::sqrt(0.75) * 4 * std::numbers::pi);  // of CsCl
  for (const Names& outputs : {Names{}, Names{"phi"}}) {
    Periodic<Fmm<LapPGrad>> crystal({1, 1, 1}, choosing(outputs));
    crystal.set_points({.sources = sites, .targets = sites});
    CHECK(crystal.evaluate({.sources = charges})[0] == Approx(-madelung).epsilon(tolerance));
    CHECK(crystal.statistics().tolerance_met == !outputs.empty());
    CHECK(crystal.statistics().vanishes ==
          (outputs.empty() ? std::vector<bool>{false, true} : std::vector<bool>{false}));
  }
}

TEST_CASE("An output that the table lacks is refused, and so is any for a mobility") {
  CHECK_THROWS_WITH(Fmm<PVel>(choosing({"u", "grad_u"})),
                    contains("no output 'grad_u'; choose among p, u"));
  CHECK_THROWS_AS(Fmm<PVel>(choosing({""})), InputError);
  CHECK(Fmm<PVel>(choosing({"u", "u"})).result_width() == 3);
  CHECK(Fmm<PVel>(choosing({})).result_width() == 4);
  CHECK_THROWS_WITH(runtime::make_mobility(1, choosing({"u"})), contains("leave that option out"));
}

TEST_CASE("The manual's slab has a uniform field far from one charge") {
  kafmm::Periodic<kafmm::Fmm<kafmm::LapPGrad>> slab({1, 1, 0}, {.outputs = {"grad_phi"}});
  const Numbers source{0.5, 0.5, 0};
  const Numbers target{0.2, 0.3, 4};
  const Numbers charge{1};
  slab.set_points({.sources = source, .targets = target});
  const Numbers gradient = slab.evaluate({.sources = charge});
  REQUIRE(gradient.size() == 3);
  CHECK(std::hypot(gradient[0], gradient[1], gradient[2] + 0.5) < 0.5e-6);
}

}  // namespace kafmm::testing::outputs_test
