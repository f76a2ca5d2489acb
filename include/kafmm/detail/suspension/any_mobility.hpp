// All that a program calls of the mobility of spheres, as in solver/entry_points.hpp.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/inner_tables/horizontal_dipoles.hpp"
#include "kafmm/detail/solver/layers.hpp"
#include "kafmm/detail/suspension/brownian/pair_block.hpp"
#include "kafmm/detail/suspension/spheres/screened_spheres.hpp"

namespace kafmm::detail {

inline Context for_spheres(Context context, std::size_t parts) {
  context.is_built_in = context.moves_spheres = true;
  std::vector<OutputGroup> motions{{"u", 0, 3, 0}, {"omega", 3, 3, 1}};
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

/// An instance of one of these two.
using MakeContext = Context (*)(const Options&, const Boundary&, const Placement&);

struct Thermal {
  double temperature, step;
  std::uint64_t seed;
};

/// What the other calls take, for the product, the root and the drift.
struct LangevinParts {
  PairBlock pair_block;
  MakeContext for_torques, for_drift;
};

/// Each product has one result, the velocities, or also the angular velocities. The sum with
/// torques is planned at its first use. After an exception the earlier spheres stay set, and the
/// results are untouched.
class AnyMobility {
 public:
  using Loads = std::span<const Doubles>;
  using Results = std::span<const std::span<double>>;

  virtual ~AnyMobility() = default;

  /// It drops the spheres.
  virtual void set_cell(const LatticeVectors& cell) = 0;
  virtual void set_spheres(Doubles positions, Doubles radii) = 0;

  /// The mobility times the forces, and perhaps the torques. With a calibration it checks nothing.
  virtual void apply(Loads loads, Results results, MakeContext for_torques,
                     std::optional<std::int64_t> calibration) = 0;

  /// Checks that product. The number that it returns serves until the spheres change.
  [[nodiscard]] virtual std::int64_t calibrate(Loads loads, Precision precision,
                                               MakeContext for_torques) = 0;

  /// B times the noise, where B Bᵀ is the mobility.
  virtual void apply_root(Loads noise, Results results, PairBlock pair_block,
                          MakeContext for_torques) = 0;

  /// The temperature times the divergence of the mobility.
  virtual void drift(double temperature, Results results, MakeContext for_drift) = 0;

  /// The three terms of a step together, with the noise that follows from the seed.
  virtual void langevin(Loads loads, const Thermal& thermal, Results results,
                        const LangevinParts& parts) = 0;

  /// Collective. An array for one result.
  [[nodiscard]] virtual std::vector<double> new_result() const = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// Collective. sphere_engine.hpp has its body.
KAFMM_ENGINE std::unique_ptr<AnyMobility> make_mobility(double viscosity, MakeContext for_forces,
                                                        const Options& options,
                                                        const Boundary& boundary,
                                                        const Placement& placement, SameMarch = {});

}  // namespace kafmm::detail
