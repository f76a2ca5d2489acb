// S2T at a tile, in single precision. Coordinates are relative to the centre
// of the tile's leaf, so a pair keeps its digits unless it is very close. Points of the other
// leaves that almost touch this one are therefore taken out, and summed in double precision.
#pragma once

#include <span>

#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// Sources near a tile, and the first row of their results if they are targets too.
struct Partner {
  Range points;
  Shift shift;
  std::size_t row = 0;
};

class FloatNear {
 public:
  FloatNear(const NearRun& run, const Tile& tile, std::size_t layer, const FloatUnits& units,
            Scratch& scratch)
      : run_(run),
        tile_(tile),
        leaf_(run.tree.boxes[tile.leaf]),
        layer_(layer),
        kernel_(*run.table.layers[layer].s2t),
        units_(units),
        scratch_(scratch) {}

  /// Adds the field of the partners, `count` points in all, to the tile, and if `mutual` that of
  /// the tile to them. Where floats cannot hold the sum it does nothing, and returns false.
  bool sum(std::span<const Partner> partners, std::size_t count, bool mutual) const {
    double strength = 0;
    {
      const FloatMode mode;
      strength = gather(partners, count, mutual);
      if (!run_loop(mutual)) return false;
    }
    scratch_.few.add_results(run_.targets(tile_).results, 0, tile_.targets.count, strength);
    for (std::size_t next = 0;
         const Partner& partner : partners.first(mutual ? partners.size() : 0)) {
      scratch_.many.add_results(run_.work.results.view().from(partner.row), next,
                                partner.points.count, strength);
      next += partner.points.count;
    }
    if (!scratch_.strays.empty()) sum_strays(partners, mutual);
    return true;
  }

  /// Likewise for the field of the tile at its own points, if no two of them are close. Such pairs
  /// would outweigh all others, and so must keep one more digit.
  bool sum_within() const {
    const Sources own = run_.sources(layer_, tile_.targets);
    const double gap = float_distance(units_, run_.float_error / 10);
    const double pairs = std::pow(static_cast<double>(own.count), 2) / 2;
    if (!units_.skips_own_pair || 4 * gap * gap * gap * pairs > tuning::most_close_pairs) {
      return false;
    }
    FloatBlock& few = scratch_.few;
    double strength = 0;
    {
      const FloatMode mode;
      strength = strength_of(units_.strongest(Batch(0.0), own));
      few.open(units_, own.count);
      few.append(own, leaf_.center, strength);
      few.close();
      if (few.has_pair_within(gap * units_.edge)) return false;
      kernel_.add_in_floats(few.sources(), few.targets(), units_.length);
      if (!few.finite()) return false;
    }
    few.add_results(run_.targets(tile_).results, 0, own.count, strength);
    return true;
  }

 private:
  /// Returns the unit of the values.
  [[nodiscard]] double gather(std::span<const Partner> partners, std::size_t count,
                              bool mutual) const {
    Batch strongest(0.0);
    for (const Partner& partner : partners) {
      strongest = units_.strongest(strongest, run_.sources(layer_, partner.points));
    }
    if (mutual) strongest = units_.strongest(strongest, run_.sources(layer_, tile_.targets));
    const double strength = strength_of(strongest);
    scratch_.many.open(units_, count);
    for (const Partner& partner : partners) {
      scratch_.many.append(run_.sources(layer_, partner.points),
                           seen_from(leaf_.center, run_.tree.domain, partner.shift), strength);
    }
    scratch_.few.open(units_, tile_.targets.count);
    if (mutual) {
      scratch_.few.append(run_.sources(layer_, tile_.targets), leaf_.center, strength);
    } else {
      scratch_.few.append(run_.targets(tile_).positions, tile_.targets.count, leaf_.center);
    }
    return strength;
  }

  [[nodiscard]] bool run_loop(bool mutual) const {
    FloatBlock& few = scratch_.few;
    FloatBlock& many = scratch_.many;
    const double gap = float_distance(units_, run_.float_error) * units_.edge;
    many.find_strays(run_.tree.domain.edges_at(leaf_.level + 1) + Point{gap, gap, gap},
                     scratch_.strays);
    if (4 * scratch_.strays.size() > many.sources().count) return false;
    for (const std::uint32_t i : scratch_.strays) many.silence(i);
    few.close();
    many.close();
    if (!mutual) {
      kernel_.add_in_floats(many.sources(), few.targets(), units_.length);
      return few.finite();
    }
    kernel_.add_mutual_in_floats(few.both(), many.both(), units_.length);
    for (const std::uint32_t i : scratch_.strays) many.drop_result(i);
    return few.finite() && many.finite();
  }

  void sum_strays(std::span<const Partner> partners, bool mutual) const {
    const std::size_t count = scratch_.strays.size();
    const Columns positions = scratch_.positions.resize(count, 3);
    const Columns values = scratch_.values.resize(count, kernel_.source_dim);
    const auto for_each_stray = [&](const auto& visit) {
      const Partner* partner = partners.data();
      for (std::size_t k = 0, first = 0; k < count; ++k) {
        while (scratch_.strays[k] >= first + partner->points.count) {
          first += partner++->points.count;
        }
        visit(k, *partner, scratch_.strays[k] - first);
      }
    };
    for_each_stray([&](std::size_t k, const Partner& partner, std::size_t i) {
      const Sources from = run_.sources(layer_, partner.points);
      const Point shift = run_.tree.domain.displacement(partner.shift);
      for (int a = 0; a < 3; ++a) positions[a][k] = from.positions[a][i] + shift[a];
      for (int c = 0; c < kernel_.source_dim; ++c) values[c][k] = from.values[c][i];
    });
    const Targets targets = run_.targets(tile_);
    if (!mutual) return kernel_.add({positions, values, count}, targets);

    const Sources own = run_.sources(layer_, tile_.targets);
    const Columns results = scratch_.results.zeros(count, kernel_.target_dim);
    kernel_.add_mutual({own.positions, own.values, targets.results, own.count},
                       {positions, values, results, count});
    for_each_stray([&](std::size_t k, const Partner& partner, std::size_t i) {
      const Columns to = run_.work.results.view().from(partner.row);
      for (int c = 0; c < kernel_.target_dim; ++c) to[c][i] += results[c][k];
    });
  }

  const NearRun& run_;
  const Tile& tile_;
  const Box& leaf_;
  std::size_t layer_;
  const AnyNearKernel& kernel_;
  const FloatUnits& units_;
  Scratch& scratch_;
};

}  // namespace kafmm::detail
