// All that a program calls of the mobility of spheres, as in solver/entry_points.hpp.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/inner_tables/horizontal_dipoles.hpp"
#include "kafmm/detail/solver/layers.hpp"
#include "kafmm/detail/suspension/brownian/pair_block.hpp"
#include "kafmm/detail/suspension/brownian/thermal.hpp"
#include "kafmm/detail/suspension/load_rows.hpp"
#include "kafmm/detail/suspension/spheres/screened_spheres.hpp"

namespace kafmm::detail {

/// The `sphere_layer` of `PlainLoads`. sphere_engine.hpp has its body.
template <int Width>
requires LoadWidth<Width> std::unique_ptr<Summation> plain_layer(const SumRequest& request,
                                                                 SphereSet* set);

inline Context for_spheres(Context context, std::size_t parts) {
  context.is_built_in = context.moves_spheres = true;
  std::vector<OutputGroup> motions{{"u", 0, 3, 0}, {"omega", 3, 3, 1}, {"strain", 6, 5, 2}};
  motions.resize(parts);
  context.outputs = OutputChoice(motions);
  return context;
}

template <SolverKind Kind, int Width>
Context make_sphere_context(const Options& options, const Boundary& boundary,
                            const Placement& placement) {
  const auto capped = [&]<OneLayerTable Far>(const Far& /*table*/) {
    using Capped = SimpleTable<decltype(Far::m2l), decltype(Far::s2m), decltype(Far::l2t),
                               SphereKernel<Width>>;
    return make_context<Kind>(Capped{}, options, boundary, placement);
  };
  Context context = printed_rpy_serves(options) ? capped(SphereTable<Width>{})
                                                : capped(substitute(SphereTable<Width>{}));
  if constexpr (Kind::periodic && !Kind::wall) context.ewald = ewald_table_of_spheres<Width>();
  return for_spheres(std::move(context), Width / 3);
}

/// For the drift from spheres that cut the wall. Without a wall it is never called.
template <SolverKind Kind>
Context make_drift_context(const Options& options, const Boundary& boundary,
                           const Placement& placement) {
  Context context{options, boundary, placement};
  if constexpr (Kind::wall) {
    const auto as_dipoles = []<Kernel K>(const K& /*kernel*/) { return HorizontalDipoles<K>{}; };
    context.table = wall_table<true>(Capped<HorizontalDipoles<SphereLoadFaxen>>{}, as_dipoles);
    add_layers<Kind::periodic, true>(context, SphereTable<6>{});
    context.layers.push_back(&method_layer);
  }
  return for_spheres(context, 2);
}

/// For forces, or with a width of 6 for forces and torques.
template <SolverKind Kind, int Width>
constexpr SphereProduct plain_product{&make_sphere_context<Kind, Width>, &plain_layer<Width>};

/// What the other calls take, for the product, the root and the drift.
struct LangevinParts {
  SphereProduct product;
  PairBlock pair_block;
  MakeContext for_drift;
};

template <SolverKind Kind, int Width>
constexpr LangevinParts langevin_parts{plain_product<Kind, Width>, &pair_block<Width>,
                                       &make_drift_context<Kind>};

/// A call has a load and a result for each part of its product (load_rows.hpp). A product is
/// planned at its first use. After an exception the earlier spheres stay set, and the results are
/// untouched.
class AnyMobility {
 public:
  virtual ~AnyMobility() = default;

  /// It drops the spheres.
  virtual void set_cell(const LatticeVectors& cell) = 0;
  virtual void set_spheres(Doubles positions, Doubles radii) = 0;

  /// The mobility times the loads. With a calibration it checks nothing.
  virtual void apply(const SphereProduct& product, Loads loads, Results results,
                     std::optional<std::int64_t> calibration) = 0;

  /// Checks that product. The number that it returns serves until the spheres change.
  [[nodiscard]] virtual std::int64_t calibrate(const SphereProduct& product, Loads loads,
                                               Precision precision) = 0;

  /// The velocity of the fluid at the points.
  virtual void flow(const SphereProduct& product, Loads loads, Doubles points,
                    std::span<double> velocities) = 0;

  /// B times the noise, where B Bᵀ is the mobility.
  virtual void apply_root(const SphereProduct& product, PairBlock pair_block, Loads noise,
                          Results results) = 0;

  /// Motions that follow from the seed, and have the mobility as their covariance.
  virtual void draw_noise(const LangevinParts& parts, std::uint64_t seed, Results results) = 0;

  /// The temperature times the divergence of the mobility.
  virtual void drift(MakeContext for_drift, double temperature, Results results) = 0;

  /// The three terms of a step together.
  virtual void langevin(const LangevinParts& parts, Loads loads, const Thermal& thermal,
                        Results results) = 0;

  /// What a solve multiplies by. Its spheres may be set only through this mobility.
  [[nodiscard]] virtual AnySphereSums& sums() const = 0;

  [[nodiscard]] const Statistics& statistics() const { return sums().statistics; }

  /// Collective. An array with so many numbers for each sphere.
  [[nodiscard]] std::vector<double> new_result(std::size_t width = 3) const {
    const Suspension* spheres = sums().spheres();
    return new_array(spheres != nullptr ? width * spheres->size() : 0, sums().processes());
  }
};

/// Collective. sphere_engine.hpp has its body.
KAFMM_ENGINE std::unique_ptr<AnyMobility> make_mobility(double viscosity,
                                                        const SphereProduct& for_forces,
                                                        const Options& options,
                                                        const Boundary& boundary,
                                                        const Placement& placement, SameMarch = {});

}  // namespace kafmm::detail
