// A sum through each layer, large enough that every loop has several tasks. `./dev matrix threads`
// runs it on 8 threads under ThreadSanitizer.
#include <omp.h>

#include <concepts>
#include <cstddef>
#include <kafmm/kafmm.hpp>

#include "checks.hpp"

namespace {

using namespace kafmm;

constexpr std::size_t count = 20000;
constexpr double tolerance = 1e-2;

template <std::invocable Sum>
void check_against_one_thread(const char* name, const Sum& sum) {
  omp_set_num_threads(8);
  const Numbers result = sum();
  omp_set_num_threads(1);
  check(name, relative_error(result, sum()) < 2 * tolerance);
}

}  // namespace

int main() {
  const Numbers x = draw(3 * count, 0, 1);
  const Numbers forces = draw(3 * count, -1, 1);
  check_against_one_thread("a periodic wall", [&] {
    Wall<Periodic<Fmm<Stokeslet>>> fmm(0, {1, 1, 0}, {.tolerance = tolerance});
    fmm.set_points({.sources = x, .targets = x});
    return fmm.evaluate({.sources = forces});
  });

  // In doubles M2L goes by FFT, and a cluster has W and X lists.
  Numbers cluster = x;
  for (double& coordinate : cluster) coordinate *= coordinate;
  check_against_one_thread("a cluster at a fixed order", [&] {
    Fmm<Stokeslet> fmm({.order = 4, .leaf_size = 60});
    fmm.set_points({.sources = cluster, .targets = cluster});
    return fmm.evaluate({.sources = forces});
  });

  Numbers blobs = draw(4 * count, -1, 1);
  for (std::size_t i = 0; i < count; ++i) blobs[4 * i + 3] = i % 50 == 0 ? 0.05 : 0.001;
  check_against_one_thread("sources of two widths", [&] {
    Fmm<StokesRegVel> fmm({.tolerance = tolerance});
    fmm.set_points({.sources = x, .targets = x});
    return fmm.evaluate({.sources = blobs});
  });

  const Numbers radii(count, 0.01);
  check_against_one_thread("Brownian spheres", [&] {
    SphereMobility mobility(1.0, {.tolerance = tolerance});
    mobility.set_spheres(x, radii);
    return mobility.brownian_velocities(forces);
  });
  return conclude();
}
