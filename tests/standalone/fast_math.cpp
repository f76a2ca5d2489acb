// kafmm in a host program that is built with -Ofast, runs with floating-point traps, and has
// changed the defaults of Eigen and FFTW.
#include <fftw3.h>

#include <bit>
#include <cfenv>
#include <cstdint>
#include <functional>
#include <kafmm/kafmm.hpp>
#include <numbers>

#include "checks.hpp"

namespace {

using namespace kafmm;
constexpr double pi = std::numbers::pi;

/// Made from its bits at run time, as the compiler may assume that no number is a NaN or infinite.
double from_bits(std::uint64_t pattern) {
  const volatile std::uint64_t bits = pattern;
  return std::bit_cast<double>(std::uint64_t{bits});
}

void check_refused(const char* what, const std::function<void()>& call) {
  try {
    call();
    check(what, false);
  } catch (const InputError&) {
    check(what, true);
  }
}

void check_input() {
  const Numbers x{0, 0, 1};
  for (const double bad : {from_bits(0x7ff8ULL << 48U), from_bits(0x7ffULL << 52U)}) {
    const Numbers spoilt{0, bad, 1};
    check_refused("a tolerance", [&] { Fmm<Stokeslet>({.tolerance = bad}); });
    check_refused("a period", [&] { Periodic<Fmm<Stokeslet>>({1, bad, 1}); });
    check_refused("a viscosity", [&] { SphereMobility<>{bad}; });
    Fmm<Stokeslet> fmm({.order = 3});
    check_refused("a point", [&] { fmm.set_points({.sources = spoilt}); });
    fmm.set_points({.sources = x, .targets = x});
    check_refused("a value", [&] { static_cast<void>(fmm.evaluate({.sources = spoilt})); });
    check_refused("a radius",
                  [&] { SphereMobility(1, {.order = 3}).set_spheres(x, Numbers{bad}); });
  }
}

void check_far_clouds() {
  Fmm<Stokeslet> fmm({.tolerance = 1e-8, .leaf_size = 30});
  for (const double origin : {0.0, 1e9, 1e12}) {
    const Numbers x = draw(6000, origin, origin + 1);
    const Numbers f = draw(6000, -1, 1);
    fmm.set_points({.sources = x, .targets = x});
    const Numbers exact = direct_sum<Stokeslet>({.sources = x, .targets = x}, {.sources = f});
    check("a cloud far from the origin",
          relative_error(fmm.evaluate({.sources = f}), exact) < 1e-8);
    check("it has a far field", fmm.statistics().m2l.pairs > 0);
  }
  const Numbers y{0.3, 0.1, 7.2};
  Periodic<Fmm<Stokeslet>> cube({0.7, 0.7, 0.7}, {.tolerance = 1e-8});
  cube.set_points({.sources = y, .targets = y});
  const double u = cube.evaluate({.sources = Numbers{1, 0, 0}})[0];
  check("Hasimoto's constant", near(6 * pi * 0.7 * u, -2.837297479481, 1e-8));
}

void check_spheres() {
  SphereMobility mobility(1, {.tolerance = 1e-3});
  for (const double radius : {1e-9, 1.0}) {
    for (const double gap : {0.0, 1e-14, 0.1}) {
      mobility.set_spheres(Numbers{0, 0, 0, gap * radius, 0, 0}, Numbers{radius, radius});
      const Motions motions = mobility.motions(Numbers{1, 0, 0, 0, 0, 0}, Numbers(6));
      check("spheres that overlap",
            near(6 * pi * radius * motions.velocities[3], 1 - 6 * gap / 32, 1e-13));
    }
  }
  mobility.set_spheres(Numbers(6), Numbers{1, 1});
  const Numbers kicks = mobility.brownian_velocities(Numbers{1, 0, 0, 0, 0, 0});
  check("twins share their thermal motion", near(kicks[3] * std::sqrt(12 * pi), 1, 1e-3));
}

int threaded_plans = 0;

void run_in_turn(void* (*work)(char*), char* data, std::size_t size, int jobs, void* /*unused*/) {
  ++threaded_plans;
  for (int i = 0; i < jobs; ++i) work(data + size * i);
}

}  // namespace

int main() {
  fftw_init_threads();
  fftw_plan_with_nthreads(4);
  fftw_threads_set_callback(run_in_turn, nullptr);
  check_input();
#ifdef __GLIBC__
#pragma omp parallel
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);  // Clang's OpenMP has undone it here.
#endif
  check_far_clouds();
  check_spheres();
#if defined(__GLIBC__) && defined(__SSE2__)
  int masked = 0;
#pragma omp parallel reduction(+ : masked)
  masked += (_mm_getcsr() & _MM_MASK_INVALID) != 0 ? 1 : 0;
  check("the host's traps are on again in all threads", masked == 0);
#endif
  check("our transforms do not use FFTW's threads", threaded_plans == 0);
  check("the host's setting stands", fftw_planner_nthreads() == 4);
  return conclude();
}
