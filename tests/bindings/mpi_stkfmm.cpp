// The drop-in for STKFMM, used as a C++14 program would use it, on any number of ranks.
#include <STKFMM/STKFMM.hpp>
#include <stdexcept>

#include "reference_case.h"

namespace stkfmm_test {

using namespace stkfmm;
using Numbers = std::vector<double>;

int rank = 0, ranks = 1;
reference_case sum;

/// At this order STKFMM's Stokeslet has an error of 5e-5.
constexpr int order = 8;
constexpr double allowed = 1e-5;

void set_points(STKFMM& fmm, KERNEL kernel) {
  double origin[3] = {-1, 0.5, sum.wall};
  fmm.setBox(origin, sum.period[0] > 0 ? sum.period[0] : 10);
  fmm.setPoints(sum.sources.count, sum.sources.points, sum.targets.count, sum.targets.points,
                sum.dl_sources.count, sum.dl_sources.points);
  fmm.setupTree(kernel);
}

/// The result starts as 1, and that is taken off again.
Numbers evaluate(STKFMM& fmm, KERNEL kernel) {
  Numbers u(static_cast<std::size_t>(sum.targets.count) * sum.targets.width, 1.0);
  fmm.evaluateFMM(kernel, sum.sources.count, sum.sources.values, sum.targets.count, u.data(),
                  sum.dl_sources.count, sum.dl_sources.values);
  for (double& value : u) value -= 1;
  return u;
}

bool refuses(const std::function<void()>& call, const char* text) {
  try {
    call();
  } catch (const std::runtime_error& error) {
    return std::strstr(error.what(), text) != nullptr;
  }
  return false;
}

void test_stored_sum(const std::string& name, KERNEL kernel, PAXIS axes) {
  std::cout << name << std::endl;
  read_case(name.c_str(), rank, ranks, &sum);
  std::shared_ptr<STKFMM> fmm = std::make_shared<Stk3DFMM>(order, 2000, axes, asInteger(kernel));
  if (sum.has_wall != 0) fmm = std::make_shared<StkWallFMM>(order, 2000, axes);
  set_points(*fmm, kernel);
  CHECK(case_error(evaluate(*fmm, kernel).data(), &sum) < allowed);
  fmm->clearFMM(kernel);
  CHECK(case_error(evaluate(*fmm, kernel).data(), &sum) < allowed);
  CHECK(std::get<0>(getKernelDimension(kernel)) == sum.sources.width);
  CHECK(std::get<2>(getKernelDimension(kernel)) == sum.targets.width);
}

Numbers direct(KERNEL kernel, PPKERNEL formula, const point_set& sources, Numbers u = {}) {
  u.resize(static_cast<std::size_t>(sum.targets.count) * std::get<2>(getKernelDimension(kernel)));
  Stk3DFMM(0, 0, PAXIS::NONE, asInteger(kernel))
      .evaluateKernel(kernel, 1, formula, sources.count, sources.points, sources.values,
                      sum.targets.count, sum.targets.points, u.data());
  return u;
}

void test_direct_sum(const std::string& name, KERNEL kernel) {
  read_case(name.c_str(), 0, 1, &sum);
  const Numbers single = direct(kernel, PPKERNEL::SLS2T, sum.sources);
  CHECK(case_error(direct(kernel, PPKERNEL::DLS2T, sum.dl_sources, single).data(), &sum) < 1e-11);
}

void test_equivalent_sources() {
  read_case("Stokeslet_open", 0, 1, &sum);
  CHECK(case_error(direct(KERNEL::StokesRegVel, PPKERNEL::L2T, sum.sources).data(), &sum) < 1e-11);
  read_case("LapPGradGrad_open", 0, 1, &sum);
  const Numbers charges = direct(KERNEL::LapQPGradGrad, PPKERNEL::L2T, sum.sources);
  const Numbers all = direct(KERNEL::LapPGradGrad, PPKERNEL::DLS2T, sum.dl_sources, charges);
  CHECK(case_error(all.data(), &sum) < 1e-11);
}

/// Enough points for the far field. Each rank has its own sources, and all have the same targets.
void test_large_sum() {
  const int count = 20000 / ranks, checked = 50;
  Numbers points(3 * count), charges(count), u(4 * count), exact(4 * checked);
  for (int i = 0; i < 3 * count; ++i) {
    const double step = std::sqrt(2 + i % 3 * (1 + i % 3) / 2);  // the roots of 2, 3 and 5
    points[i] = std::fmod((i / 3 < checked ? i / 3 : i / 3 + rank * count) * step, 1.0);
  }
  for (int i = 0; i < count; ++i) charges[i] = std::sin(i + rank);
  const KERNEL kernel = KERNEL::LapPGrad;
  auto fmm = Stk3DFMM(order, 2000, PAXIS::NONE, asInteger(kernel));
  fmm.setPoints(count, points.data(), count, points.data());
  fmm.setupTree(kernel);
  fmm.evaluateFMM(kernel, count, charges.data(), count, u.data());
  fmm.evaluateKernel(kernel, 0, PPKERNEL::SLS2T, count, points.data(), charges.data(), checked,
                     points.data(), exact.data());
  MPI_Allreduce(MPI_IN_PLACE, exact.data(), 4 * checked, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  const double error = relative_error(u.data(), exact.data(), 4 * checked);
  CHECK(error < allowed && error > 1e-13);
}

/// A charge outside the box, and its two nearest images along x.
void test_without_far_images() {
  const double origin[] = {0, 0, 0}, source[] = {4.5, 0, 0}, target[] = {1, 0, 0}, charge = 1;
  double u[4] = {};
  Stk3DFMM fmm(order, 2000, PAXIS::PX, asInteger(KERNEL::LapPGrad), false);
  fmm.setBox(origin, 2);
  fmm.setPoints(rank == 0 ? 1 : 0, source, 1, target);
  fmm.setupTree(KERNEL::LapPGrad);
  fmm.evaluateFMM(KERNEL::LapPGrad, rank == 0 ? 1 : 0, &charge, 1, u);
  CHECK(std::abs(16 * std::atan(1.0) * u[0] - (1 / 0.5 + 1 / 1.5 + 1 / 2.5)) < allowed);
}

void test_quirks_and_errors() {
  read_case("RPY_px", rank, ranks, &sum);
  const KERNEL kernel = KERNEL::RPY;
  Stk3DFMM fmm(order, 2000, PAXIS::PX);
  CHECK(refuses([&] { fmm.setPoints(0, nullptr, 0, nullptr); }, "setBox"));
  CHECK(refuses([&] { fmm.setupTree(kernel); }, "setPoints"));
  CHECK(refuses([&] { fmm.setupTree(KERNEL::PVel); }, "not active"));
  CHECK(refuses([&] { evaluate(fmm, kernel); }, "setupTree"));
  CHECK(refuses([] { getKernelName(KERNEL::LapGrad); }, "no kernel 2048"));
  CHECK(refuses([] { StkWallFMM(order, 2000, PAXIS::PXYZ).getMultOrder(); }, "wall"));

  // Another box first, double layers that RPY ignores, and a negative radius.
  sum.period[0] *= 2;
  set_points(fmm, kernel);
  sum.period[0] /= 2;
  sum.dl_sources = sum.sources;
  sum.sources.values[3] *= -1;
  set_points(fmm, kernel);
  CHECK(case_error(evaluate(fmm, kernel).data(), &sum) < allowed);

  if (rank == ranks - 1) --sum.sources.count;
  CHECK(refuses([&] { evaluate(fmm, kernel); }, "values of sources"));
  if (rank == ranks - 1) ++sum.sources.count;
  sum.sources.values[0] += 1;
  CHECK(refuses([&] { evaluate(fmm, kernel); }, "net force"));
}

void test_all() {
  const std::vector<std::string> tables{"LapPGrad",          "LapPGradGrad", "LapQPGradGrad",
                                        "Stokeslet",         "RPY",          "StokesRegVel",
                                        "StokesRegVelOmega", "PVel",         "PVelGrad",
                                        "PVelLaplacian",     "Traction"};
  CHECK(kernelMap.size() == tables.size());
  for (unsigned i = 0; i < tables.size(); ++i) {
    test_stored_sum(tables[i] + "_open", static_cast<KERNEL>(1U << i), PAXIS::NONE);
    test_direct_sum(tables[i] + "_open", static_cast<KERNEL>(1U << i));
  }
  test_stored_sum("LapPGrad_pxy", KERNEL::LapPGrad, PAXIS::PXY);
  test_stored_sum("Stokeslet_pxyz", KERNEL::Stokes, PAXIS::PXYZ);
  test_stored_sum("RPY_wall_open", KERNEL::RPY, PAXIS::NONE);
  test_stored_sum("Stokeslet_wall_px", KERNEL::Stokes, PAXIS::PX);
  test_equivalent_sources();
  test_large_sum();
  test_without_far_images();
  test_quirks_and_errors();
}

}  // namespace stkfmm_test

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &stkfmm_test::rank);
  MPI_Comm_size(MPI_COMM_WORLD, &stkfmm_test::ranks);
  stkfmm_test::test_all();
  MPI_Finalize();
  return 0;
}
