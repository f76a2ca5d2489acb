// The layer for regularized and finite-size sources. Such a source solves the tree kernel's
// equation only beyond some reach, a multiple of its width, so the boxes around it must not be
// smaller than that. Widths come with the values. If some are too large for the ordinary tree, the
// sources are summed in groups, each by the method that suits it. So a few large ones do not slow
// the others.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "kafmm/detail/regularized/width_classes.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::detail {

/// The kernel of a layer that declares a reach, if one does.
inline const AnyKernel* reaching_kernel(const SourceKernels& layer) {
  if (layer.s2t->length_index < 0) return nullptr;
  if (layer.s2m->reach != nullptr) return layer.s2m.get();
  return layer.s2t->reach != nullptr ? layer.s2t.get() : nullptr;
}

class RegularizedSum final : public Summation {
 public:
  using Summation::Summation;

  void build() override {
    Summation::build();
    if (!inner_->is_exact()) classes_.emplace(request_, tree(), ewald_offer());
    described_ = inner_.get();
  }

  void set_values(const ValueSets& values) override {
    if (!sort_into_groups(values)) {
      groups_.clear();
      described_ = inner_.get();
    }
    if (groups_.size() <= 1) return described_->set_values(values);
    for (Group& group : groups_) {
      ValueSets chosen;
      processes().check_errors([&] {
        for (std::size_t layer = 0; layer < layers().size(); ++layer) {
          chosen[layer] = choose(group.classes, layer, values[layer], layers()[layer].source_dim(),
                                 group.classes.all_points, group.values[layer]);
        }
      });
      sum_of(group).set_values(chosen);
    }
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    if (groups_.size() <= 1) return described_->evaluate(effort, result, indicators);
    const std::size_t indicator_count =
        indicators != nullptr ? result.size() / table().target_dim() * table().groups().size() : 0;
    processes().check_errors([&] { results_.reserve(2 * result.size() + indicator_count); });
    double* total = results_.data();
    double* part = total + result.size();
    double* of_part = indicators != nullptr ? part + result.size() : nullptr;
    sum_of(groups_[0]).evaluate(effort, {total, result.size()}, indicators);
    for (std::size_t g = 1; g < groups_.size(); ++g) {
      sum_of(groups_[g]).evaluate(effort, {part, result.size()}, of_part);
      double* to = g + 1 < groups_.size() ? total : result.data();
      for_each_row(result.size(), [&](std::size_t i) { to[i] = total[i] + part[i]; });
      for_each_row(indicator_count,
                   [&](std::size_t i) { indicators[i] = std::max(indicators[i], of_part[i]); });
    }
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields = described_->reference(samples);
    for (std::size_t g = 1; g < groups_.size(); ++g) {
      fields.add(sum_of(groups_[g]).reference(samples));
    }
    return fields;
  }

  [[nodiscard]] bool is_exact() const override {
    return described_->is_exact() && std::ranges::all_of(groups_, [&](const Group& group) {
             return sum_of(group).is_exact();
           });
  }

  /// That of the narrowest sources.
  void describe(Statistics& statistics) const override { described_->describe(statistics); }

 private:
  /// A periodic sum is direct over this many images of the cell, 27 times over, at most.
  static constexpr double max_copies = 1 << 18;

  struct Group {
    WidthGroup classes;
    std::array<Buffer<double>, layer_count> points{};  // unless it has all
    std::array<Buffer<double>, layer_count> values{};
    std::unique_ptr<Summation> sum{};  // null if the ordinary one serves
  };
  using ByClass = WidthClasses::ByClass;
  using Labels = std::array<std::vector<std::uint8_t>, layer_count>;

  [[nodiscard]] const std::vector<SourceKernels>& layers() const { return table().layers; }
  [[nodiscard]] Summation& sum_of(const Group& group) const {
    return group.sum ? *group.sum : *inner_;
  }

  /// The edge of a source's box, over its width.
  struct Edges {
    double wanted, needed;  // The second serves where a periodic cell has no room.
  };

  [[nodiscard]] Edges edges_over_width(const AnyKernel& kernel) const {
    const auto reach = tree().sources_are_targets(0) ? kernel.reach_among_sources : kernel.reach;
    const auto in_cell = kernel.reach_in_cell != nullptr ? kernel.reach_in_cell : reach;
    return {tuning::box_over_reach * reach(request_.tolerance),
            tuning::box_over_reach * in_cell(request_.tolerance)};
  }

  /// Collective.
  [[nodiscard]] EwaldOffer ewald_offer() const {
    if (!context().has_ewald() || context().options.method == Method::tree) return {};
    return {edges_over_width(*reaching_kernel(layers()[0])).needed,
            context().options.order ? tuning::most_ewald_digits : 3 - std::log(request_.tolerance),
            bounds_of(request_.points, processes()).height(context().boundary.periods())};
  }

  /// Labels each source with its class, counts it there, and raises each class's edge to what its
  /// sources need.
  [[nodiscard]] std::vector<std::uint8_t> classify(std::size_t layer, Doubles values,
                                                   ByClass& sources, ByClass& edges) const {
    const auto width = static_cast<std::size_t>(layers()[layer].source_dim());
    std::vector<std::uint8_t> labels(values.size() / width);
    const AnyKernel* kernel = reaching_kernel(layers()[layer]);
    if (kernel == nullptr) {
      sources[0] += static_cast<double>(labels.size());
      return labels;
    }
    const Edges over_width = edges_over_width(*kernel);
    const auto index = static_cast<std::size_t>(layers()[layer].s2t->length_index);
    std::mutex mutex;
    parallel_ranges(
        labels.size(), tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
          ByClass own{};
          ByClass members{};
          for (std::size_t i = begin; i < end; ++i) {
            const double length = values[i * width + index];
            const double edge = std::max(over_width.needed * length,
                                         std::min(over_width.wanted * length, classes_->room()));
            labels[i] = static_cast<std::uint8_t>(classes_->of(edge));
            ++members[labels[i]];
            own[labels[i]] = std::max(own[labels[i]], edge);
          }
          const std::lock_guard lock(mutex);
          for (std::size_t k = 0; k < own.size(); ++k) {
            sources[k] += members[k];
            edges[k] = std::max(edges[k], own[k]);
          }
        });
    return labels;
  }

  /// Makes the groups' trees, unless they stand from the last call. False if none are needed.
  bool sort_into_groups(const ValueSets& values) {
    if (!classes_) return false;
    Labels labels;
    ByClass sources{};
    ByClass edges{};
    processes().check_errors([&] {
      for (std::size_t layer = 0; layer < layers().size(); ++layer) {
        labels[layer] = classify(layer, values[layer], sources, edges);
      }
    });
    processes().sum(sources);
    if (std::all_of(sources.begin() + 1, sources.end(), [](double n) { return n == 0; })) {
      return false;
    }
    processes().max(edges);
    std::vector<WidthGroup> wanted;
    processes().check_errors([&] { wanted = classes_->cheapest_groups(sources, edges); });

    // A single group keeps its tree, whichever classes its sources fall in.
    const bool same = std::ranges::equal(wanted, groups_, {}, {}, &Group::classes) &&
                      (wanted.size() == 1 || labels == labels_);
    std::array changed{same ? 0.0 : 1.0};
    processes().max(changed);
    labels_ = std::move(labels);
    if (changed[0] > 0) {
      described_ = inner_.get();
      groups_.clear();
      groups_ = make_groups(wanted);
    }
    described_ = &sum_of(groups_[0]);
    return true;
  }

  [[nodiscard]] std::vector<Group> make_groups(const std::vector<WidthGroup>& wanted) const {
    std::vector<Group> groups;
    std::shared_ptr<const AnyNearKernel> all_images;
    processes().check_errors([&] {
      for (const WidthGroup& classes : wanted) {
        groups.push_back({classes});
        if (classes.widest == WidthClasses::beyond_cell) {
          if (context().wide.all_images == nullptr) refuse("beyond the periodic cell");
          all_images = context().wide.all_images(context().boundary.periods(), request_.tolerance);
        } else if (classes.method == Method::tree && classes.widest > 0 &&
                   classes_->copies(classes.widest) > max_copies) {
          refuse(message("over more than ", max_copies, " images of the cell"));
        }
      }
    });
    for (Group& group : groups) {
      const WidthGroup& classes = group.classes;
      if (classes.all_points && classes.widest == 0 && classes.method == Method::tree) continue;
      SumRequest request = request_;
      // A small group of an open sum may still be fastest pair by pair.
      if (classes.method != Method::tree) request.method = classes.method;
      request.tree.least_edge = classes.least_edge;
      request.ewald_cutoff = classes.cutoff;
      if (classes.widest == WidthClasses::beyond_cell) request.near_kernel = all_images;
      processes().check_errors([&] {
        for (std::size_t layer = 0; layer < layer_count && !classes.all_points; ++layer) {
          request.points[layer] =
              choose(classes, layer, request.points[layer], 3, false, group.points[layer]);
        }
      });
      group.sum = request.build();
    }
    return groups;
  }

  [[noreturn]] void refuse(const std::string& how_far) const {
    throw InputError(message("the largest ",
                             std::ranges::find_if(layers(), reaching_kernel)->s2t->length_name,
                             " reaches ", how_far, "; make it smaller, or the cell larger"));
  }

  /// The rows of a group's sources; those of the others are dropped, or kept as zeros.
  Doubles choose(const WidthGroup& classes, std::size_t layer, Doubles rows, std::size_t width,
                 bool keep_zeros, Buffer<double>& storage) const {
    const std::vector<std::uint8_t>& labels = labels_[layer];
    const auto member = [&](std::size_t i) {
      return labels[i] >= classes.narrowest && labels[i] <= classes.widest;
    };
    std::span<double> chosen;
    write_in_order(
        labels.size(), tuning::points_per_task,
        [&](std::size_t i) { return keep_zeros || member(i) ? width : 0; },
        [&](std::size_t size) {
          chosen = {storage.reserve(size), size};
        },
        [&](std::size_t i, std::size_t next) {
          if (!keep_zeros && !member(i)) return next;
          for (std::size_t c = 0; c < width; ++c) {
            chosen[next + c] = member(i) ? rows[i * width + c] : 0;
          }
          return next + width;
        });
    return chosen;
  }

  std::optional<WidthClasses> classes_;  // unless the sum takes any width
  Summation* described_ = nullptr;       // that of the narrowest sources
  Labels labels_;
  std::vector<Group> groups_;
  Buffer<double> results_;
};

}  // namespace kafmm::detail
