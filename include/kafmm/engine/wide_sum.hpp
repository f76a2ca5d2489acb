// A source with a width, such as a regularized Stokeslet's ε, solves the tree kernel's equation
// only beyond some reach, so the boxes around it must not be smaller than that. Widths come with
// the values. If some are too wide for the ordinary tree, the sources are summed in groups, each on
// a tree that stops in time, and a few wide ones do not slow the others.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "kafmm/engine/side_sum.hpp"
#include "kafmm/engine/width_classes.hpp"
#include "kafmm/tree/stored_points.hpp"

namespace kafmm::detail {

/// The kernel of a layer that declares a reach, if one does.
inline const AnyKernel* reaching_kernel(const Layer& layer) {
  if (layer.s2t->length_index < 0) return nullptr;
  if (layer.s2m->reach != nullptr) return layer.s2m.get();
  return layer.s2t->reach != nullptr ? layer.s2t.get() : nullptr;
}

class WideSum final : public Summation {
 public:
  WideSum(Setup& setup, const SumFactory& inner, const PointSets& points)
      : setup_(setup),
        ordinary_(inner(points, 0)),
        classes_(setup, ordinary_->tree()),
        described_(ordinary_.get()) {
    team().together([&] {
      inner_ = inner;
      points_ = StoredPoints(points);
    });
  }

  void evaluate(const ValueSets& values, std::span<double> result) override {
    if (!sort_into_groups(values)) {
      described_ = ordinary_.get();
      return ordinary_->evaluate(values, result);
    }
    if (groups_.size() == 1) return sum_of(groups_[0]).evaluate(values, result);
    std::vector<double> total;
    std::vector<double> part;
    for (const Group& group : groups_) {
      std::array<std::vector<double>, layer_count> chosen;
      team().together([&] {
        total.resize(result.size());
        part.resize(result.size());
        for (std::size_t layer = 0; layer < layers().size(); ++layer) {
          chosen[layer] = choose(group.classes, layer, values[layer], layers()[layer].source_dim(),
                                 group.classes.all_points);
        }
      });
      sum_of(group).evaluate({chosen[0], chosen[1]}, part);
      for (std::size_t i = 0; i < total.size(); ++i) total[i] += part[i];
    }
    std::ranges::copy(total, result.begin());
  }

  /// The tree of the narrowest sources.
  void describe(Statistics& statistics) const override { described_->describe(statistics); }
  [[nodiscard]] const Tree& tree() const override { return ordinary_->tree(); }

 private:
  /// A periodic sum is direct over this many images of the cell, 27 times over, at most.
  static constexpr double max_copies = 1 << 18;

  struct Group {
    WidthGroup classes;
    std::unique_ptr<Summation> sum;  // null if the ordinary one serves
  };
  using ByClass = WidthClasses::ByClass;
  using Labels = std::array<std::vector<std::uint8_t>, layer_count>;

  [[nodiscard]] const Team& team() const { return *setup_.context.team; }
  [[nodiscard]] const std::vector<Layer>& layers() const { return setup_.plan.table.layers; }
  [[nodiscard]] Summation& sum_of(const Group& group) const {
    return group.sum ? *group.sum : *ordinary_;
  }

  [[nodiscard]] bool among_sources() const { return tree().sources_are_targets(0); }

  /// Labels each source with its class, and raises each class's edge to what its sources need.
  [[nodiscard]] std::vector<std::uint8_t> classify(std::size_t layer, Doubles values,
                                                   ByClass& edges) const {
    const auto width = static_cast<std::size_t>(layers()[layer].source_dim());
    std::vector<std::uint8_t> labels(values.size() / width);
    const AnyKernel* kernel = reaching_kernel(layers()[layer]);
    if (kernel == nullptr) return labels;
    const auto reach = among_sources() ? kernel->reach_among_sources : kernel->reach;
    const auto in_cell = kernel->reach_in_cell != nullptr ? kernel->reach_in_cell : reach;
    const double wanted = tuning::box_over_reach * reach(setup_.plan.tolerance);
    const double needed = tuning::box_over_reach * in_cell(setup_.plan.tolerance);
    const auto index = static_cast<std::size_t>(layers()[layer].s2t->length_index);
    std::mutex mutex;
    parallel_ranges(labels.size(), tuning::points_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      ByClass own{};
                      for (std::size_t i = begin; i < end; ++i) {
                        const double length = values[i * width + index];
                        const double edge =
                            std::max(needed * length, std::min(wanted * length, classes_.room()));
                        labels[i] = static_cast<std::uint8_t>(classes_.of(edge));
                        own[labels[i]] = std::max(own[labels[i]], edge);
                      }
                      const std::lock_guard lock(mutex);
                      for (std::size_t k = 0; k < own.size(); ++k) {
                        edges[k] = std::max(edges[k], own[k]);
                      }
                    });
    return labels;
  }

  /// Makes the groups' trees, unless they stand from the last call. False if none are needed.
  bool sort_into_groups(const ValueSets& values) {
    if (classes_.any_width_fits()) return false;
    Labels labels;
    ByClass sources{};
    ByClass edges{};
    team().together([&] {
      for (std::size_t layer = 0; layer < layers().size(); ++layer) {
        labels[layer] = classify(layer, values[layer], edges);
        for (const std::uint8_t label : labels[layer]) ++sources[label];
      }
    });
    team().sum(sources);
    if (std::all_of(sources.begin() + 1, sources.end(), [](double n) { return n == 0; })) {
      return false;
    }
    team().max(edges);
    std::vector<WidthGroup> wanted;
    team().together([&] { wanted = classes_.cheapest_groups(sources, edges); });

    // A single group keeps its tree, whichever classes its sources fall in.
    const bool same = std::ranges::equal(wanted, groups_, {}, {}, &Group::classes) &&
                      (wanted.size() == 1 || labels == labels_);
    std::array changed{same ? 0.0 : 1.0};
    team().max(changed);
    labels_ = std::move(labels);
    if (changed[0] > 0) {
      described_ = ordinary_.get();
      groups_.clear();
      groups_ = make_groups(wanted);
    }
    described_ = &sum_of(groups_[0]);
    return true;
  }

  [[nodiscard]] std::vector<Group> make_groups(const std::vector<WidthGroup>& wanted) const {
    std::vector<Group> groups;
    AnyTable with_images;
    team().together([&] {
      for (const WidthGroup& classes : wanted) {
        groups.push_back({classes, nullptr});
        if (classes.widest == WidthClasses::beyond_cell) {
          with_images = setup_.plan.table;
          with_images.layers[0].s2t = setup_.context.lattice->all_images(setup_.plan.tolerance);
          if (!with_images.layers[0].s2t) refuse("beyond the periodic cell");
        } else if (classes.widest > 0 && classes_.copies(classes.widest) > max_copies) {
          refuse(message("over more than ", max_copies, " images of the cell"));
        }
      }
    });
    for (Group& group : groups) {
      const WidthGroup& classes = group.classes;
      if (classes.all_points && classes.widest == 0) continue;
      PointSets points = points_.sets;
      std::array<std::vector<double>, layer_count> chosen;
      team().together([&] {
        for (std::size_t layer = 0; layer < layer_count && !classes.all_points; ++layer) {
          points[layer] = chosen[layer] = choose(classes, layer, points[layer], 3, false);
        }
      });
      group.sum = classes.widest == WidthClasses::beyond_cell
                      ? kept(team(), SideSum(setup_, with_images, min_order, points, whole_space))
                      : inner_(points, classes.min_edge);
    }
    return groups;
  }

  [[noreturn]] void refuse(const std::string& how_far) const {
    throw InputError(message("the largest ",
                             std::ranges::find_if(layers(), reaching_kernel)->s2t->length_name,
                             " reaches ", how_far, "; make it smaller, or the cell larger"));
  }

  /// The rows of a group's sources; those of the others are dropped, or kept as zeros.
  [[nodiscard]] std::vector<double> choose(const WidthGroup& classes, std::size_t layer,
                                           Doubles rows, int width, bool keep_zeros) const {
    std::vector<double> chosen;
    chosen.reserve(keep_zeros ? rows.size() : 0);
    for (std::size_t i = 0; i < labels_[layer].size(); ++i) {
      const bool member =
          labels_[layer][i] >= classes.narrowest && labels_[layer][i] <= classes.widest;
      for (int c = 0; c < width && (member || keep_zeros); ++c) {
        chosen.push_back(member ? rows[i * width + c] : 0);
      }
    }
    return chosen;
  }

  Setup& setup_;
  SumFactory inner_;
  std::unique_ptr<Summation> ordinary_;
  WidthClasses classes_;
  const Summation* described_;
  StoredPoints points_;
  Labels labels_;
  std::vector<Group> groups_;
};

inline SumFactory with_wide_sources(Setup& setup, SumFactory inner) {
  if (std::ranges::none_of(setup.plan.table.layers, reaching_kernel)) return inner;
  return [&setup, inner](const PointSets& points, double /*min_edge*/) {
    return kept(*setup.context.team, WideSum(setup, inner, points));
  };
}

}  // namespace kafmm::detail
