// The checker, on sound tables and on tables with one known fault.
#include "kafmm/engine/check_table.hpp"

#include <array>
#include <string>
#include <vector>

#include "examples/rotlet.hpp"
#include "examples/yukawa.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::check_table_test {

enum class Fault {
  none,
  factor,
  shape,
  nonlinear,
  offset,
  scalar,
  divides,
  lopsided,
  degree,
  kink
};

/// The Laplace kernel, with a fault chosen at run time so that one table type serves all cases.
struct Faulty {
  static constexpr int source_dim = 1, target_dim = 1;
  static constexpr std::array source_degrees{0};
  static constexpr std::array target_degrees{1};
  Fault fault = Fault::none;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    const T cosine = r[0] * r.inverse;
    switch (fault) {
      case Fault::factor:
        return q * (1.001 * r.inverse);
      case Fault::shape:
        return q * ((1.0 + 0.3 * cosine * cosine) * r.inverse);
      case Fault::nonlinear:
        return q * (q[0] * r.inverse);
      case Fault::offset:
        return {(q[0] + 1.0) * r.inverse};
      case Fault::scalar:
        return q * ((std::same_as<T, double> ? 2.0 : 1.0) * r.inverse);
      case Fault::divides:
        return q * (r.squared * r.inverse / r.squared);
      case Fault::lopsided:
        return q * ((1.0 + 0.3 * cosine) * r.inverse);
      case Fault::degree:
        return q * (r.inverse * r.inverse);
      case Fault::kink:
        return q * ((1.0 + xsimd::abs(r[1] * r.inverse)) * r.inverse);
      default:
        return q * r.inverse;
    }
  }
};

using FaultyTable = SimpleTable<Faulty>;
constexpr std::array<const char*, 8> names{"S2M", "S2L", "S2T", "M2M", "M2L", "M2T", "L2L", "L2T"};

FaultyTable with_fault(const std::string& translations, Fault fault) {
  FaultyTable t;
  const std::array kernels{&t.s2m, &t.s2l, &t.s2t, &t.m2m, &t.m2l, &t.m2t, &t.l2l, &t.l2t};
  for (std::size_t a = 0; a < names.size(); ++a) {
    if (translations.find(names[a]) != std::string::npos) kernels[a]->fault = fault;
  }
  return t;
}

template <Table T>
std::string only_finding(const T& table) {
  const std::vector<std::string> findings = check_table(table);
  CAPTURE(findings);
  REQUIRE(findings.size() == 1);
  return findings[0];
}

struct WrongGroups : kernels::LaplaceGrad {
  static constexpr std::array groups{1, 2};
};
struct ShortParity : kernels::Stokes {
  static constexpr std::array source_parity{1, 2};
};
struct NoParity : kernels::Stokes {
  static constexpr std::array source_parity{0, 0, 0};
  static constexpr std::array target_parity{0, 0, 0};
};
struct NoReach : kernels::RegularizedStokes {
  static void reach() {}
};

TEST_CASE("Sound tables have no findings") {
  const std::vector<std::string> none;
  CHECK(check_table<FaultyTable>() == none);
  CHECK(check_table<RotletTable>() == none);
  CHECK(check_table<LapQPGradGrad>() == none);
  CHECK(check_table<RPY>() == none);
  CHECK(check_table<StokesRegVelOmega>() == none);
  CHECK(check_table<PVelLaplacian>() == none);
  for (const double kappa : {1e-9, 1.0, 100.0, 1e11}) {
    CHECK(check_table(YukawaTable::with(kappa)) == none);
  }
}

struct Misspelt : Rotlet {
  static constexpr int flop = 30;
  static constexpr std::array groups{3};
  static double reach_in_sell(double /*tolerance*/) { return 1; }
};

TEST_CASE("The optional members that were found are listed, and misspelt ones are not") {
  using Names = std::vector<std::string>;
  CHECK(optional_members<Misspelt>() == Names{"scale", "groups"});
  CHECK(optional_members<kernels::RpyLaplacian>() ==
        Names{"scale", "flops", "groups", "output_names", "length_index", "length_name", "reach",
              "reach_among_sources", "reach_in_cell"});
  CHECK(optional_members<kernels::Laplace>() == Names{"scale", "flops", "inner_surface",
                                                      "source_degrees", "target_degrees",
                                                      "source_parity", "target_parity"});
  CHECK(optional_members<kernels::StokesPVelGrad>() ==
        Names{"scale", "flops", "groups", "output_names", "target_trace", "pressure_gradient"});
  CHECK(optional_members<kernels::LaplaceQuadrupole>() == Names{"scale", "flops", "source_trace"});
}

TEST_CASE("A wrong translation is named") {
  const std::string translation = GENERATE(from_range(names));
  const Fault fault = GENERATE(Fault::factor, Fault::shape);
  CHECK_THAT(only_finding(with_fault(translation, fault)),
             StartsWith(translation + ": it disagrees") && !contains("unless"));
}

TEST_CASE("A wrong kernel that serves several translations is named") {
  const std::string translations = GENERATE("S2M and S2L", "M2T and L2T", "M2M, M2L and L2L");
  CHECK_THAT(only_finding(with_fault(translations, Fault::factor)), StartsWith(translations + ":"));
  CHECK_THAT(only_finding(FaultyTable::with(Fault::kink)), contains("elliptic"));
}

TEST_CASE("A parameter that one translation lacks is found in any units") {
  const double kappa = GENERATE(1e-9, 1.0, 1e11);
  YukawaTable table = YukawaTable::with(kappa);
  table.m2t.kappa = 0;
  CHECK_THAT(only_finding(table), StartsWith("M2T:"));
}

TEST_CASE("Faults of one formula are told in words") {
  const auto told = [](const std::string& translation, Fault fault, const char* words) {
    CHECK_THAT(only_finding(with_fault(translation, fault)),
               StartsWith(translation + ":") && contains(words));
  };
  for (const char* translation : {"M2M", "M2L", "M2T", "L2L", "L2T"}) {
    told(translation, Fault::nonlinear, "not linear");
  }
  for (const char* translation : names) told(translation, Fault::offset, "all zero");
  for (const char* translation : names) told(translation, Fault::scalar, "SIMD");
  for (const char* translation : {"M2M", "M2L", "L2L"}) {
    told(translation, Fault::lopsided, "reflection of x");
  }
  for (const char* translation : {"M2M", "M2L", "L2L"}) told(translation, Fault::degree, "degrees");
  told("S2T", Fault::divides, "r = 0");
}

TEST_CASE("Wrong and missing members are told in words") {
  using kernels::Laplace, kernels::LaplaceGrad, kernels::Stokes;
  CHECK_THAT(only_finding(SimpleTable<Laplace, Laplace, LaplaceGrad, WrongGroups>{}),
             StartsWith("S2T: its groups add up to 3"));
  CHECK_THAT(check_table<SimpleTable<ShortParity>>().at(3), StartsWith("M2M: source_parity"));
  CHECK_THAT(check_table<SimpleTable<NoParity>>().at(0), StartsWith("M2M:") && contains("parity"));
  CHECK_THAT(only_finding(YukawaTable::with(0.0)), contains("homogeneous but has no"));
  CHECK_THAT(only_finding(SimpleTable<Stokes, NoReach>{}),
             StartsWith("S2M, S2L and S2T:") && contains("declare reach"));
}

TEST_CASE("A fault of the second layer, and two faults at once, are found") {
  const TwoLayerTable<FaultyTable, FaultyTable> table{{}, with_fault("S2L", Fault::factor)};
  CHECK_THAT(only_finding(table), StartsWith("S2L of dl_sources:"));
  FaultyTable both = with_fault("S2L", Fault::shape);
  both.m2t.fault = Fault::factor;
  CHECK_THAT(only_finding(both), contains("S2L") && contains("M2T"));
}

}  // namespace kafmm::testing::check_table_test
