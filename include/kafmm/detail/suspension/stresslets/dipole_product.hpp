// The product of 11 loads a sphere: its laws for the tree and for Ewald's method, and its context.
#pragma once

#include <memory>

#include "kafmm/detail/suspension/any_mobility.hpp"
#include "kafmm/detail/suspension/stresslets/overlap_couplings.hpp"
#include "kafmm/detail/wall/stresslet_images.hpp"

namespace kafmm::detail {

/// A `PairLaw`.
struct DipoleLoads {
  static constexpr int width = 11;
  static constexpr bool loads_all = true;
  using Apart = Capped<StressletFaxen>;
  using Row = Vec<double, 11>;

  static bool has_load(double /*damping*/) { return true; }
  static Row alone(double a, const Row& load) {
    return join(lone_motion<6>(a, slice<0, 6>(load)), slice<6, 5>(load) * (1 / strain_drag(a)));
  }
  static Row overlapping(const Point& r, double a, double b, const Row& load) {
    return dot(r, r) == 0 && a == b ? alone(a, load) : overlap_motion_with_dipoles(r, a, b, load);
  }
};

/// As `ScreenedSpheres`.
struct ScreenedDipoles {
  static constexpr bool moves_spheres = true;
  static constexpr int source_dim = 12, target_dim = 11, flops = 300;
  static constexpr RadialRanges radials{{{1, 4}, {1, 4}, {1, 4}, {}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, 11> operator()(Radials<T, radials> g, const Vec<T, 12>& s, double radius,
                                     std::size_t count, double* sums, double* squares) const {
    add_overlaps<DipoleLoads>(g.r, radius, s, count, sums, squares);
    const T a(radius);
    const T& b = s[11];
    g.r.inverse = xsimd::select(g.r.squared < (a + b) * (a + b), T(0.0), g.r.inverse);
    // The factors of ∇² in the means over a surface and over a volume.
    const Vec<T, 2> x{a * a * (1.0 / 6), a * a * 0.1};
    const Vec<T, 2> y{b * b * (1.0 / 6), b * b * 0.1};
    const Couplings<T> couplings{
        {spread_rest<0, 1>(g, x[0], y[0]), spread_rest<0, 2>(g, x[0], y[0])},
        {spread_rest<0, 2>(g, x[0], y[1]), spread_rest<0, 3>(g, x[0], y[1])},
        {spread_rest<0, 2>(g, x[1], y[0]), spread_rest<0, 3>(g, x[1], y[0])},
        {spread_rest<0, 2>(g, x[1], y[1]), spread_rest<0, 3>(g, x[1], y[1]),
         spread_rest<0, 4>(g, x[1], y[1])}};
    return couplings.motion(g.r, slice<0, 11>(s));
  }
};

template <SolverKind Kind>
Context make_dipole_context(const Options& options, const Boundary& boundary,
                            const Placement& placement) {
  using Near = SimpleTable<kernels::Stokes, StressletLoad, StokesStrain, DipoleLoads::Apart>;
  Context context = make_context<Kind>(Near{}, options, boundary, placement);
  context.has_dipoles = true;
  if constexpr (Kind::periodic && !Kind::wall) {
    EwaldTable table =
        EwaldTable::of_loads(11, std::make_shared<ScreenedKernel<ScreenedDipoles>>());
    table.moves_spheres = true;
    table.least_float_length = 1e-3;
    context.ewald = std::make_shared<EwaldTable>(std::move(table));
  }
  return for_spheres(std::move(context), 3);
}

template <SolverKind Kind>
constexpr SphereProduct dipole_product{&make_dipole_context<Kind>, &sphere_layer<DipoleLoads>};

}  // namespace kafmm::detail
