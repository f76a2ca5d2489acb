// Sorts regularized sources by the smallest box that they allow, and joins these classes into the
// groups that are cheapest to sum. Class k allows boxes 2^k times the smallest of the ordinary
// tree.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/costs/cost_model.hpp"
#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/interface/summation.hpp"

namespace kafmm::detail {

/// Classes that one sum serves.
struct WidthGroup {
  int narrowest, widest;
  bool all_points;  ///< The other sources stay in the tree as zeros, so that it is still mutual.
  Method method = Method::tree;
  double least_edge = 0;  ///< Of the boxes of a tree.
  double cutoff = 0;      ///< Of an Ewald sum.

  bool operator==(const WidthGroup&) const = default;
};

/// What the classes need to know of Ewald's method. All is 0 where it is not at hand.
struct EwaldOffer {
  double edge_over_width = 0;  ///< The edge that a source asks for in a tree.
  double digits = 0;           ///< To the base e, roughly.
  double height = 0;           ///< Of the points, along an open axis.
};

class WidthClasses {
 public:
  static constexpr int count = 256;
  /// The class of sources whose boxes would hold copies of the cell along two axes. Their images
  /// cancel to less than a tree's error.
  static constexpr int beyond_cell = count - 1;
  /// The class of those among them that Ewald's method can sum.
  static constexpr int beyond_tree = count - 2;
  using ByClass = std::array<double, count>;

  /// Collective.
  WidthClasses(const SumRequest& request, const Tree& tree, const EwaldOffer& ewald)
      : costs_(request.context, counts_of(request.points, request.context.processes())),
        effort_(request.tree.effort),
        forced_(request.context.forced_method()),
        domain_(tree.domain),
        ewald_(ewald) {
    const ProcessGroup& processes = request.context.processes();
    std::array depth{static_cast<double>(tree.depth())};
    processes.max(depth);
    depth_ = static_cast<int>(depth[0]);
    smallest_edge_ = edge(0);
    Point periods = domain_.period;  // no allocation, which might fail on one process alone
    for (double& period : periods.elements) period = period > 0 ? period : huge;
    largest_edge_ = median(periods);
    for (const Box& box : tree.boxes) {
      if (!box.holds_targets()) continue;
      const double targets = box.points[target_set].count;
      for (int level = box.level; level <= (box.leaf ? depth_ : box.level); ++level) {
        crowding_[level] += targets * static_cast<double>(box.weight[0] + box.weight[1]) *
                            domain_.copy_count(box.level);
      }
      for (int level = box.level; level <= depth_; ++level) {
        boxes_[level] += targets / static_cast<double>(box.weight[target_set]);
      }
    }
    processes.sum(crowding_);
    processes.sum(boxes_);
  }

  [[nodiscard]] double edge(int width_class) const {
    return smallest(domain_.edges_at(depth_ - width_class)) * (1 - 1e-9);
  }

  /// The largest edge of a box that holds copies of the cell along one axis at most.
  [[nodiscard]] double room() const { return largest_edge_ * (1 - 1e-6); }

  [[nodiscard]] int of(double box_edge) const {
    if (box_edge > largest_edge_) return fits_ewald(box_edge, 1) ? beyond_tree : beyond_cell;
    if (box_edge <= smallest_edge_) return 0;
    const int doublings = std::ilogb(box_edge) - std::ilogb(smallest_edge_);
    const int width_class = doublings + (std::ldexp(smallest_edge_, doublings) < box_edge ? 1 : 0);
    return std::min(width_class, domain_.periodic() ? beyond_tree - 1 : depth_);
  }

  /// The copies of the cell that a periodic root needs for this class.
  [[nodiscard]] double copies(int width_class) const {
    double product = domain_.copy_count(0);
    for (const double period : domain_.period.elements) {
      if (period > 0) product *= std::ldexp(1.0, std::max(0, width_class - depth_));
    }
    return product;
  }

  /// From the number of sources in each class, and the edge that its widest needs.
  [[nodiscard]] std::vector<WidthGroup> cheapest_groups(const ByClass& sources,
                                                        const ByClass& edges) const {
    std::vector<int> used;
    double total = 0;
    for (int k = 0; k < count; ++k) {
      if (sources[k] > 0 && k != beyond_cell) used.push_back(k);
      total += sources[k];
    }
    // best[n] is the cheapest way to sum the n narrowest classes.
    std::vector<std::pair<double, std::vector<WidthGroup>>> best(used.size() + 1, {huge, {}});
    best[0].first = 0;
    for (std::size_t end = 1; end <= used.size(); ++end) {
      double members = 0;
      for (std::size_t begin = end; begin-- > 0;) {
        members += sources[used[begin]];
        const bool most = members > tuning::mutual_share * total;
        WidthGroup group{used[begin], used[end - 1], most};
        const double cost =
            best[begin].first +
            choose_method(group, most ? tuning::mutual_share : members / total, edges);
        if (cost >= best[end].first) continue;
        best[end] = {cost, best[begin].second};
        best[end].second.push_back(group);
      }
    }
    if (sources[beyond_cell] > 0) {
      best.back().second.push_back({beyond_cell, beyond_cell, false, Method::direct});
    }
    return best.back().second;
  }

 private:
  /// Sets the cheapest way to sum a group with this share of the sources, and returns its cost.
  double choose_method(WidthGroup& group, double share, const ByClass& edges) const {
    const WidthGroup classes = group;
    double least = huge / 2;
    const auto offer = [&](double cost, Method method, double box_edge, double cutoff) {
      const bool takes_over = method == forced_ && group.method != forced_ && cost < huge;
      if (cost >= least && !takes_over) return;
      group = {
          classes.narrowest, classes.widest, classes.all_points && method != Method::ewald, method,
          box_edge,          cutoff};
      least = cost;
    };
    if (classes.widest != beyond_tree) {
      const int level = std::max(0, depth_ - classes.widest);
      const double images = copies(classes.widest) / domain_.copy_count(0);
      offer(costs_.tree_for(share, effort_, {crowding_[level] * images, boxes_[level]}),
            Method::tree, least_edge(classes.widest, edges), 0);
    }
    if (classes.widest > 0 && !domain_.periodic() && forced_ != Method::tree) {
      offer(costs_.direct_for(share), Method::direct, 0, 0);
    }
    for (int level = 1; level <= depth_ + 1; ++level) {
      if (classes.widest == 0) break;
      if (ewald_.digits == 0 || !fits_ewald(edges[classes.widest], level)) break;
      const double cutoff = edge(depth_ - level);
      const double pairs = level > depth_ ? crowding_[depth_] / 8 : crowding_[level];
      offer(costs_.ewald_for(share, {cutoff, ewald_.digits}, ewald_.height, {pairs}, level > 1),
            Method::ewald, 0, cutoff);
    }
    return least;
  }

  /// With the boxes of this level as the cutoff. The field of a source that is wider than half
  /// the cell is far below its two parts.
  [[nodiscard]] bool fits_ewald(double box_edge, int level) const {
    const double cutoff = edge(depth_ - level);
    return box_edge <= ewald_.edge_over_width * std::min(cutoff / tuning::cutoff_over_width,
                                                         shortest_period(domain_.period) / 2);
  }

  /// In open space the root is fitted to this edge, so it need not be one of the ordinary tree's.
  [[nodiscard]] double least_edge(int width_class, const ByClass& edges) const {
    if (domain_.periodic() || width_class == 0) return edge(width_class);
    const double steps = tuning::width_steps_per_doubling;
    return smallest_edge_ *
           std::exp2(std::ceil(steps * std::log2(edges[width_class] / smallest_edge_)) / steps);
  }

  CostModel costs_;
  Effort effort_;
  Method forced_;
  Domain domain_;
  EwaldOffer ewald_;
  int depth_ = 0;
  double smallest_edge_ = 0;
  double largest_edge_ = huge;
  // The two parts of the `Crowding` of a tree that stopped at each level.
  std::array<double, max_depth + 1> crowding_{}, boxes_{};
};

}  // namespace kafmm::detail
