// A source with a width, such as a regularized Stokeslet's ε, solves the tree kernel's equation
// only beyond some reach, so the boxes around it must not be smaller than that. Widths come with
// the values. If some are too wide for the ordinary tree, the sources are summed in groups, each on
// a tree that stops in time, and a few wide ones do not slow the others.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/engine/validation.hpp"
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
  WideSum(Setup& setup, SumFactory inner, const PointSets& points)
      : setup_(setup),
        inner_(std::move(inner)),
        ordinary_(inner_(points, 0)),
        classes_(setup, ordinary_->tree()),
        described_(ordinary_.get()) {
    team().together([&] { points_ = StoredPoints(points); });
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
  using Labels = std::array<std::vector<std::uint8_t>, layer_count>;

  [[nodiscard]] const Team& team() const { return *setup_.context.team; }
  [[nodiscard]] const std::vector<Layer>& layers() const { return setup_.plan.table.layers; }
  [[nodiscard]] Summation& sum_of(const Group& group) const {
    return group.sum ? *group.sum : *ordinary_;
  }

  [[nodiscard]] std::vector<std::uint8_t> classify(std::size_t layer, Doubles values) const {
    const auto width = static_cast<std::size_t>(layers()[layer].source_dim());
    std::vector<std::uint8_t> labels(values.size() / width);
    const AnyKernel* kernel = reaching_kernel(layers()[layer]);
    if (kernel == nullptr) return labels;
    const auto reach =
        tree().sources_are_targets(layer) ? kernel->reach_among_sources : kernel->reach;
    const double factor = tuning::box_over_reach * reach(setup_.plan.tolerance);
    const double smallest_edge = classes_.edge(0);
    const double* lengths = values.data() + layers()[layer].s2t->length_index;
    parallel_ranges(
        labels.size(), tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
          for (std::size_t i = begin; i < end; ++i) {
            labels[i] =
                static_cast<std::uint8_t>(classes_.of(factor * lengths[i * width], smallest_edge));
          }
        });
    return labels;
  }

  /// Makes the groups' trees, unless they stand from the last call. False if none are needed.
  bool sort_into_groups(const ValueSets& values) {
    if (classes_.any_width_fits()) return false;
    Labels labels;
    std::array<double, WidthClasses::count> sources{};
    team().together([&] {
      for (std::size_t layer = 0; layer < layers().size(); ++layer) {
        labels[layer] = classify(layer, values[layer]);
        for (const std::uint8_t label : labels[layer]) ++sources[label];
      }
    });
    team().sum(sources);
    if (std::all_of(sources.begin() + 1, sources.end(), [](double n) { return n == 0; }))
      return false;
    std::array changed{labels != labels_ || groups_.empty() ? 1.0 : 0.0};
    team().max(changed);
    if (changed[0] > 0) {
      described_ = ordinary_.get();
      groups_.clear();
      labels_ = std::move(labels);
      groups_ = make_groups(sources);
    }
    described_ = &sum_of(groups_[0]);
    return true;
  }

  [[nodiscard]] std::vector<Group> make_groups(
      const std::array<double, WidthClasses::count>& sources) const {
    std::vector<Group> groups;
    team().together([&] {
      for (const WidthGroup& classes : classes_.cheapest_groups(sources))
        groups.push_back({classes, nullptr});
      if (classes_.copies(groups.back().classes.widest) <= max_copies) return;
      throw InputError(message(
          "the largest ", layers()[0].s2t->length_name, " reaches over more than ", max_copies,
          " images of the cell at this tolerance; loosen the tolerance, or use a larger cell"));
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
      group.sum = inner_(points, classes_.edge(classes.widest));
    }
    return groups;
  }

  /// The rows of a group's sources; those of the others are dropped, or kept as zeros.
  [[nodiscard]] std::vector<double> choose(const WidthGroup& classes, std::size_t layer,
                                           Doubles rows, int width, bool keep_zeros) const {
    std::vector<double> chosen;
    chosen.reserve(keep_zeros ? rows.size() : 0);
    for (std::size_t i = 0; i < labels_[layer].size(); ++i) {
      const bool member =
          labels_[layer][i] >= classes.narrowest && labels_[layer][i] <= classes.widest;
      for (int c = 0; c < width && (member || keep_zeros); ++c)
        chosen.push_back(member ? rows[i * width + c] : 0);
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
    WideSum sum(setup, inner, points);
    std::unique_ptr<Summation> kept;
    setup.context.team->together([&] { kept = std::make_unique<WideSum>(std::move(sum)); });
    return kept;
  };
}

}  // namespace kafmm::detail
