// The guard of the released interface: this program is written against version 0.1.0, and must
// build and pass with every later one. Add to it, but change nothing that it already does.
#include <kafmm/boundary/periodic.hpp>
#include <kafmm/boundary/wall.hpp>
#include <kafmm/core/error.hpp>
#include <kafmm/core/options.hpp>
#include <kafmm/core/simd.hpp>
#include <kafmm/core/statistics.hpp>
#include <kafmm/core/vec.hpp>
#include <kafmm/core/version.hpp>
#include <kafmm/core/views.hpp>
#include <kafmm/engine/arguments.hpp>
#include <kafmm/engine/check_table.hpp>
#include <kafmm/engine/direct_sum.hpp>
#include <kafmm/engine/eigen_operator.hpp>
#include <kafmm/engine/fmm.hpp>
#include <kafmm/kafmm.hpp>
#include <kafmm/kernels/double_layer.hpp>
#include <kafmm/kernels/kernel.hpp>
#include <kafmm/kernels/laplace.hpp>
#include <kafmm/kernels/pvel.hpp>
#include <kafmm/kernels/regularized.hpp>
#include <kafmm/kernels/rpy.hpp>
#include <kafmm/kernels/stokes.hpp>
#include <kafmm/particles/sphere_mobility.hpp>
#include <kafmm/tables/builtin.hpp>
#include <kafmm/tables/kernel_table.hpp>
#include <numbers>

#include "checks.hpp"

namespace {

using namespace kafmm;
constexpr double pi = std::numbers::pi;

static_assert(KAFMM_VERSION_MAJOR + KAFMM_VERSION_MINOR + KAFMM_VERSION_PATCH > 0);
static_assert(LapPGradGrad::target_dim == 10 && LapQPGradGrad::source_dim == 9 &&
              StokesRegVel::source_dim == 4 && StokesRegVelOmega::target_dim == 6 &&
              PVel::dl_source_dim == 9 && PVelGrad::target_dim == 16 &&
              PVelLaplacian::target_dim == 7 && Table<Traction> && OneLayerTable<RPY> &&
              Kernel<kernels::StokesPVel>);
static_assert(std::derived_from<InputError, Error> && std::derived_from<KernelError, Error>);

/// A tree kernel with a parameter, whose formula mixes doubles with `T`.
struct Screened {
  static constexpr int source_dim = 1, target_dim = 1, flops = 60;
  static constexpr double scale = 1 / (4 * pi);
  double kappa = 0;

  template <Real T>
  KAFMM_INLINE Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    const T distance = 2.0 * r.squared * inverse_sqrt(4.0 * dot(r, r));
    return q * (exponential(-kappa * distance) * r.inverse);
  }
};

/// A source on a built-in tree kernel.
struct Torque {
  static constexpr int source_dim = 3, target_dim = 3;
  static constexpr std::array groups{3};

  template <Real T>
  Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 3>& t) const {
    return cross(join(slice<0, 1>(t), slice<1, 2>(t)), r) * (r.inverse * r.inverse * r.inverse);
  }
};

template <Table T>
void check_against_direct_sum(const char* name, const T& table) {
  const Numbers x = draw(1500, 0, 1);
  const Numbers f = draw(500 * std::size_t{T::source_dim}, -1, 1);
  const Numbers d = draw(500 * std::size_t{T::dl_source_dim}, -1, 1);
  const Points points{.sources = x, .dl_sources = {x.data(), d.empty() ? 0 : 1500}, .targets = x};
  const Values<T> values{.sources = f, .dl_sources = d};
  double done = 0;
  Fmm<T> fmm({1e-3, std::nullopt, 20, [&](const Progress& p) { done = p.fraction; }}, table);
  fmm.set_points(points);
  check(name, relative_error(fmm.evaluate(values), direct_sum<T>(points, values, table)) < 1e-3);
  const Statistics& s = fmm.statistics();
  const Stage m2l = s.m2l;
  check(name, done == 1 && m2l.pairs > 0 && s.order > 1 && s.leaf_size == 20 && s.depth > 1 &&
                  s.boxes > s.leaves && s.evaluate_seconds > 0 && s.bytes_sent == 0);
}

void check_boundaries() {
  const std::vector<std::array<double, 3>> y{{0.5, 0.5, 0.5}};
  const Eigen::Vector3d f(1, 0, 0);
  Eigen::Matrix3Xd u(3, 1);
  Periodic<Fmm<Stokeslet>> cube(Periods{1, 1, 1}, {.tolerance = 1e-4});
  cube.set_points({.sources = y, .targets = y});
  cube.evaluate({.sources = f}, u);
  check("Hasimoto's constant", near(6 * pi * u(0, 0), -2.837297479, 1e-4));

  // Far above a wall, a layer of forces moves the fluid at f h/A.
  const double above[] = {0, 0, 30};  // NOLINT(*-avoid-c-arrays)
  Wall<Periodic<Fmm<Stokeslet>>> floor(-1, {2, 4, 0}, {.order = 6});
  floor.set_points({.sources = y, .targets = above});
  floor.evaluate({.sources = View<3>(f)}, MutableView<3>(u));
  check("the drift above a wall", near(u(0, 0), 1.5 / 8, 1e-3));
  try {
    floor.set_points({.sources = Numbers{0, 0, -2}});
    check("a point below the wall", false);
  } catch (const InputError&) {
    check("the earlier points stay", floor.evaluate({.sources = f})[0] == u(0, 0));
  }
}

void check_spheres() {
  const Numbers x{0.3, 0.4, 0.25};
  const Numbers a{0.05};
  const Numbers f{1, 0, 0};
  SphereMobility open(2.0, {.tolerance = 1e-3});
  open.set_spheres(x, a);
  const Motions motions = open.motions(f, f);
  check("Stokes's law", near(motions.velocities[0], 1 / (12 * pi * 0.05), 1e-12));
  check("a sphere's spin", near(motions.angular_velocities[0], 500 / pi, 1e-12));
  const EigenOperator matrix(
      3, [&](const Eigen::VectorXd& in, Eigen::VectorXd& out) { open.velocities(in, out); });
  check("the operator", near((matrix * Eigen::VectorXd::Ones(3))[2], motions.velocities[0], 1e-12));

  SphereMobility<Wall<Fmm<RPY>>> above(1, 0, {.tolerance = 1e-3});
  above.set_spheres(x, a);
  check("a sphere near a wall", near(0.3 * pi * above.velocities(f)[0], 0.88848, 1e-3));
}

}  // namespace

int main() {
  using Rotlets = SimpleTable<kernels::Stokes, Torque>;
  check_against_direct_sum("charges and dipoles", LapPGrad{});
  check_against_direct_sum("a tree kernel of one's own", SimpleTable<Screened>::with(2.0));
  check_against_direct_sum("a source of one's own", Rotlets{});
  check("a sound table", check_table<Rotlets>().empty());
  check_boundaries();
  check_spheres();
  return conclude();
}
