// The spots (error_spots.hpp) of single sources: the strongest in a list of leaves, and a compact
// cluster of them. Where strong sources are spread, as along a fibre, it sums their roundings.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/near/error_spots.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// The strongest source of each leaf, for each output group.
class StrongestSources {
 public:
  /// The spots of one list. Their sizes are those of the fields.
  struct Spots {
    ErrorSpot strongest{};
    /// All leaves whose strong sources take far less room than the targets' box. Their roundings
    /// add up, also where their fields cancel.
    ErrorSpot cluster{};
    /// The largest field of a leaf's strongest source, at the mean spacing of those like it. A
    /// result that is far below this has cancelled. It is 0 in a sum without floats.
    double uncancelled = 0;
  };

  explicit StrongestSources(const NearRun& run)
      : run_(run), groups_(run.table.groups().size()), of_box_(run.tree.boxes.size() * groups_) {
    const FloatMode mode;
    for (const FarPath& path : run.table.probed) {
      sizes_.emplace_back(*path.s2t, run.table.groups(), run.tree);
    }
    parallel_ranges(run.tree.boxes.size(), tuning::boxes_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      const FloatMode of_task;
                      for (std::size_t b = begin; b < end; ++b) {
                        const Box& box = run.tree.boxes[b];
                        const std::span found(&of_box_[b * groups_], groups_);
                        std::ranges::fill(found, Strongest{});
                        if (box.leaf && !box.ghost) find(box, found, 0);
                      }
                    });
  }

  /// As this box sees them.
  [[nodiscard]] Spots spots(std::span<const Image> leaves, const Box& box,
                            std::size_t group) const {
    const int level = box.level;
    const double reach = 2 * largest(run_.tree.domain.edges_at(level));
    const std::array units{sizes_.front().of(level, group), sizes_.back().of(level, group)};
    const auto field = [&](const Strongest& own) {
      return own.strength * units[own.layer][own.value];
    };
    // The sources of a larger leaf may lie far from the box.
    const auto felt = [&](const Strongest& own, const Image& leaf) KAFMM_LAMBDA {
      if (run_.tree.boxes[leaf.box].level >= level) return field(own);
      const Point r = (position(own, leaf) - box.center.high) * (1 / reach);
      return field(own) / std::max(1.0, dot(r, r));
    };
    const int compact = level + tuning::levels_to_cluster;
    Leader single;
    Leader crowd;
    double uncancelled = 0;
    for (const Image& leaf : leaves) {
      const Strongest own = of(leaf.box, group);
      single.offer(felt(own, leaf), leaf);
      uncancelled = std::max(uncancelled, own.at_spacing);
      if (own.level >= compact) crowd.offer(felt(own, leaf) * own.count, leaf);
    }
    Spots found{spot_at(single, level, group), spot_at(crowd, level, group), uncancelled};
    if (crowd.leaf == nullptr) return found;
    double squares = 0;
    double spread = 0;
    for (const Image& leaf : leaves) {
      const Strongest own = of(leaf.box, group);
      if (own.level < compact) continue;
      const double share = felt(own, leaf) * own.count / crowd.size;
      const Point r = position(own, leaf) - found.cluster.source;
      squares += share * share;
      spread += share * share * dot(r, r);
    }
    found.cluster.size *= of(crowd.leaf->box, group).count * std::sqrt(squares);
    found.cluster.nearest += spread / squares / std::pow(found.cluster.reach, 2);
    return found;
  }

  /// The rounding in floats of all single fields at a target of this leaf, from the other leaves.
  [[nodiscard]] double rounding_at(const Point& x, BoxIndex own_leaf, std::size_t group) const {
    const int level = run_.tree.boxes[own_leaf].level;
    const double per_reach = 1 / (2 * largest(run_.tree.domain.edges_at(level)));
    double rounding = 0;
    for (const Image& leaf : run_.layout.lists.u[own_leaf]) {
      const Strongest own = of(leaf.box, group);
      if (own.at_spacing == 0 || (leaf.box == own_leaf && leaf.shift == Shift{})) continue;
      const int decay = sizes_[own.layer].decay(level, group, own.value);
      const double of_positions = decay * tuning::float_position_share / 4;
      Batch squares(0.0);
      for_each_share(run_.tree.boxes[leaf.box], own, x - run_.tree.domain.displacement(leaf.shift),
                     per_reach, [&](Batch share, const Batch& to_target) KAFMM_LAMBDA {
                       const Batch near =
                           lesser(inverse_sqrt(to_target), Batch(2 / least_float_distance));
                       for (int k = 0; k < decay; ++k) share *= near;
                       share *= near * of_positions + tuning::float_rounding_share;
                       squares += share * share;
                     });
      rounding = std::hypot(rounding, std::sqrt(sum_of_lanes(squares)) * own.strength *
                                          sizes_[own.layer].of(level, group)[own.value]);
    }
    return rounding;
  }

 private:
  struct Strongest {
    double strength;
    Point position;
    double at_spacing;  // its field at the mean spacing of those about as strong, if there are any
    float count;        // the magnitudes of that value in the whole leaf, over its own
    std::uint16_t value;
    std::uint8_t layer;
    std::uint8_t level;  // of a box that would hold those that are about as strong
  };

  struct Leader {
    double size = 0;
    const Image* leaf = nullptr;

    void offer(double own, const Image& image) {
      leaf = own > size ? &image : leaf;
      size = own > size ? own : size;
    }
  };

  /// Another process's leaf has sources here only if a list names it.
  [[nodiscard]] KAFMM_INLINE Strongest of(BoxIndex leaf, std::size_t group) const {
    Strongest own = of_box_[leaf * groups_ + group];
    if (own.strength == 0 && run_.tree.boxes[leaf].ghost) {
      find(run_.tree.boxes[leaf], {&own, 1}, group);
    }
    return own;
  }

  [[nodiscard]] Point position(const Strongest& own, const Image& leaf) const {
    return own.position + run_.tree.domain.displacement(leaf.shift);
  }

  [[nodiscard]] ErrorSpot spot_at(const Leader& leader, int level, std::size_t group) const {
    if (leader.leaf == nullptr) return {};
    const Strongest own = of(leader.leaf->box, group);
    ErrorSpot spot{own.strength * sizes_[own.layer].of(level, group)[own.value],
                   position(own, *leader.leaf), 2 * largest(run_.tree.domain.edges_at(level)),
                   std::max(2, sizes_[own.layer].decay(level, group, own.value))};
    if (own.level > level) spot.nearest = std::ldexp(spot.nearest, 2 * (level - own.level));
    return spot;
  }

  /// For the groups from `first` on.
  [[gnu::noinline]] void find(const Box& leaf, std::span<Strongest> found,
                              std::size_t first) const {
    const auto field = [&](const Strongest& own, std::size_t g) {
      return own.strength * sizes_[own.layer].of(leaf.level, first + g)[own.value];
    };
    for (std::size_t layer = 0; layer < sizes_.size(); ++layer) {
      if (leaf.points[layer].count == 0) continue;
      const Sources sources = run_.sources(layer, leaf.points[layer]);
      for (std::size_t c = 0; c < sizes_[layer].of(0, 0).size(); ++c) {
        const std::size_t i = place_of_largest(sources.values[c], sources.count);
        const Strongest own{
            std::abs(sources.values[c][i]),
            {sources.positions[0][i], sources.positions[1][i], sources.positions[2][i]},
            0,
            0,
            static_cast<std::uint16_t>(c),
            static_cast<std::uint8_t>(layer),
            static_cast<std::uint8_t>(leaf.level)};
        for (std::size_t g = 0; g < found.size(); ++g) {
          if (field(own, g) > field(found[g], g)) found[g] = own;
        }
      }
    }
    for (std::size_t g = 0; g < found.size(); ++g) {
      Strongest& own = found[g];
      if (own.strength > 0) measure_crowd(leaf, own);
      if (own.count < 2 || run_.floats.empty()) continue;
      const int decay = sizes_[own.layer].decay(leaf.level, first + g, own.value);
      own.at_spacing = field(own, g) * std::pow(8 * own.count, static_cast<float>(decay) / 3);
    }
  }

  /// Calls `visit(share, distance²)` for each batch of a leaf's sources: their magnitudes over the
  /// strongest's, and their distances from x times `per_length`. Both are 0 in spare lanes.
  template <std::invocable<Batch, Batch> Visit>
  KAFMM_INLINE void for_each_share(const Box& leaf, const Strongest& own, const Point& x,
                                   double per_length, const Visit& visit) const {
    const Sources sources = run_.sources(own.layer, leaf.points[own.layer]);
    const Batch per_strength(1 / std::max(own.strength, 1e-300));
    const Vec<Batch, 3> y{Batch(x[0]), Batch(x[1]), Batch(x[2])};
    for (std::size_t i = 0; i < sources.count; i += lanes) {
      const Batch own_lanes = first_lanes(sources.count - i);
      const Batch value =
          in_register(Batch::load_unaligned(sources.values[own.value] + i) * own_lanes);
      visit(absolute(value) * per_strength,
            squared_length((load_rows<3>(sources.positions, i) - y) * (own_lanes * per_length)));
    }
  }

  /// A leaf may be far larger than the cluster in it.
  void measure_crowd(const Box& leaf, Strongest& own) const {
    Batch count(0.0);
    Batch weight(0.0);
    Batch spread(0.0);
    for_each_share(leaf, own, own.position, 1 / largest(run_.tree.domain.edges_at(leaf.level)),
                   [&](const Batch& share, const Batch& to_strongest) KAFMM_LAMBDA {
                     count += share;
                     weight += share * share;
                     spread += share * share * to_strongest;
                   });
    own.count = static_cast<float>(sum_of_lanes(count));
    // In a full box the mean of the squared distances is about half its squared edge.
    const double filled = 2 * sum_of_lanes(spread) / std::max(1.0, sum_of_lanes(weight));
    if (own.count < 2) return;
    own.level =
        static_cast<std::uint8_t>(leaf.level - std::ilogb(std::clamp(filled, 1e-12, 1.0)) / 2);
  }

  const NearRun& run_;
  std::size_t groups_;
  std::vector<FieldSizes> sizes_;  // of each layer
  UnsetVector<Strongest> of_box_;
};

}  // namespace kafmm::detail
