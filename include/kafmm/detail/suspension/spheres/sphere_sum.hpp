// The spheres' layer, from loads to motions: the form for separate spheres summed over all pairs,
// overlapping or not, and a correction for each overlap.
//
// Deep within a sphere of radius a that form is (a/r)³ times the true one, and so would its error
// be. So a pair's 1/r is capped, and its tree has no box smaller than a. Both depend on the larger
// sphere of the pair, so each size class has a sum to itself and all smaller spheres, and one back.
// Radii within a factor of `size_class_ratio` make one class, and one sum.
//
// The loads and the motions of spheres that cut the wall are damped here, so that the tolerance
// holds for what the caller gets.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/suspension/spheres/overlap_sum.hpp"

namespace kafmm::detail {

/// What `set_spheres` makes, and the sums with and without torques share.
struct SphereSet {
  Suspension suspension;
  OverlapSum overlaps{};
  bool has_overlaps = false;  ///< They have been found. Ewald's method finds its own.
};

/// Its results have `Width` numbers for each sphere, and so have its two sets of values: the loads,
/// and perhaps motions that are added before the damping. The tolerance holds for the total.
template <PairLaw Law, int Width = Law::width>
class SphereSum final : public Summation {
 public:
  SphereSum(const SumRequest& request, SphereSet* set)
      : Summation(request),
        set_(*set),
        spheres_(set->suspension),
        parts_(std::max<std::size_t>(2, 2 * spheres_.classes.size()) - 1) {}

  void build() override {
    if (!set_.has_overlaps) set_.overlaps.find_overlaps(spheres_, context());
    set_.has_overlaps = true;
    const std::vector<RadiusRange>& classes = spheres_.classes;
    if (parts_.size() > 1) neutralizer_ = neutralizer_position();
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const RadiusRange own = classes.empty() ? RadiusRange{1, 1} : classes[k / 2];
      const RadiusRange smaller{0, k / 2 + 1 < classes.size() ? classes[k / 2 + 1].largest : 0};
      Part& part = parts_[k];
      SumRequest request = request_;
      request.tree.near_range = own.largest;
      processes().check_errors([&] {
        request.near_kernel = compile_near_kernel(typename Law::Apart{{}, 1 / own.smallest});
        part.sources = select(k % 2 == 0 ? own : smaller, true);
        part.target_radii = k % 2 == 0 ? RadiusRange{0, own.largest} : own;
        part.targets = select(part.target_radii, false);
        if (selects_all()) return;
        std::vector<double>& sources = part.sources.centers;
        if (holds_neutralizer()) {
          sources.insert(sources.end(), neutralizer_->elements, neutralizer_->elements + 3);
        }
        request.points = {sources, {}, part.targets.centers};
      });
      part.sum = request.build();
    }
  }

  void set_values(const ValueSets& values) override {
    const double* loads = values[0].data();
    processes().check_errors([&] {
      if (spheres_.dampings.empty()) return;
      damp(loads, motions_.reserve(values[0].size()));
      loads = motions_.data();
    });
    for (Part& part : parts_) set_loads(part, loads);
    processes().check_errors([&] { from_overlaps_.reserve(values[0].size()); });
    set_.overlaps.template apply<Law>(spheres_, processes(), loads, from_overlaps_.data());
    for_each_row(values[1].size(),
                 [&](std::size_t k) { from_overlaps_.data()[k] += values[1][k]; });
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    processes().check_errors([&] {
      fields_.reserve((fields + field_groups) * spheres_.size());
      if (parts_.size() > 1) motions_.zeros(result.size());
    });
    // The first part has all spheres as its targets, and if it is the only one it writes the
    // result.
    double* motions = parts_.size() > 1 ? motions_.data() : result.data();
    double* of_fields = indicators != nullptr ? fields_.data() + fields * spheres_.size() : nullptr;
    for (const Part& part : parts_) {
      const double* so_far = &part == parts_.data() ? from_overlaps_.data() : motions;
      part.sum->evaluate(effort, {fields_.data(), fields * part.targets.size}, of_fields);
      for_each_row(part.targets.size, [&](std::size_t k) {
        const std::size_t i = part.targets[k];
        const auto motion =
            faxen_motion<Width>(row_of<fields>(fields_.data(), k), spheres_.radii[i]);
        set_row(motions, i, row_of<Width>(so_far, i) + motion);
        if (indicators == nullptr) return;
        const Vec<double, groups> errors = indicators_of(i, row_of<field_groups>(of_fields, k));
        set_row(indicators, i,
                &part == parts_.data() ? errors : errors + row_of<groups>(indicators, i));
      });
    }
    if (parts_.size() > 1 || !spheres_.dampings.empty()) damp(motions, result.data());
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields total;
    std::vector<double> radii;
    std::vector<double> dampings;
    processes().check_errors([&] {
      total = {samples.size(), Width,
               samples.with_far_fields ? table().layers.size() * table().target_dim() : 0};
      radii = dampings = std::vector<double>(samples.size());
    });
    for (std::size_t s = 0; s < samples.size(); ++s) {
      if (samples.indices[s] == Samples::elsewhere) continue;
      radii[s] = spheres_.radii[samples.indices[s]];
      dampings[s] = spheres_.damping(samples.indices[s]);
      set_row(total.exact.data(), s,
              row_of<Width>(from_overlaps_.data(), samples.indices[s]) * dampings[s]);
    }
    processes().sum(radii);
    processes().sum(dampings);
    for (const Part& part : parts_) {
      SampledFields own = part.sum->reference(samples);
      processes().check_errors([&] { own = by_faxens_laws(own, radii); });
      for (std::size_t k = 0; k < total.exact.size(); ++k) {
        if (part.target_radii.holds(radii[k / Width])) total.add(k, own, k, dampings[k / Width]);
      }
      total.flops += own.flops;
    }
    return total;
  }

  [[nodiscard]] bool is_exact() const override {
    return std::ranges::all_of(parts_, [](const Part& part) { return part.sum->is_exact(); });
  }

  /// The deepest tree.
  void describe(Statistics& statistics) const override {
    const auto depth = [&](const Part& part) {
      part.sum->describe(statistics);
      return std::pair(statistics.depth, statistics.boxes);
    };
    std::ranges::max_element(parts_, {}, depth)->sum->describe(statistics);
  }
  [[nodiscard]] const Tree& tree() const override { return parts_[0].sum->tree(); }

 private:
  static constexpr int groups = Width / 3;
  static constexpr int fields = faxen_fields(Width), field_groups = groups + (Width == 11 ? 2 : 1);

  struct Selection {
    std::size_t size = 0;
    // Both are empty if the sum `selects_all`.
    std::vector<std::uint32_t> indices{};
    std::vector<double> centers{};

    std::size_t operator[](std::size_t k) const { return indices.empty() ? k : indices[k]; }
  };

  struct Part {
    Selection sources, targets;
    RadiusRange target_radii;
    std::unique_ptr<Summation> sum;
    Buffer<double> values;
  };

  static SampledFields by_faxens_laws(SampledFields sampled, const std::vector<double>& radii) {
    const auto squares_over = [&](double divisor) {
      std::vector<double> factors = radii;
      for (double& a : factors) a *= a / divisor;
      return factors;
    };
    if (Width == 11) sampled = sampled.merged({14, 9, 5}, squares_over(10));
    return sampled.merged({3, 0, 3}, squares_over(6));
  }

  /// Of a sphere's motion, from those of the fields.
  [[nodiscard]] Vec<double, groups> indicators_of(std::size_t i,
                                                  const Vec<double, field_groups>& errors) const {
    const double square = spheres_.radii[i] * spheres_.radii[i];
    Vec<double, groups> motion = slice<1, groups>(errors);
    motion[0] = std::max(errors[0], errors[1] * square / 6);
    if constexpr (Width == 11) motion[2] = std::max(errors[3], errors[4] * square / 10);
    return motion * spheres_.damping(i);
  }

  void damp(const double* from, double* to) const {
    for_each_row(spheres_.size(), [&](std::size_t i) {
      set_row(to, i, row_of<Width>(from, i) * spheres_.damping(i));
    });
  }

  [[nodiscard]] bool selects_all() const {
    return parts_.size() == 1 && Law::loads_all && !spheres_.first_tracer;
  }

  [[nodiscard]] Selection select(const RadiusRange& range, bool with_loads) const {
    if (selects_all()) return {spheres_.size()};
    Selection chosen;
    for (std::size_t i = 0; i < spheres_.size(); ++i) {
      if (!range.holds(spheres_.radii[i]) || (with_loads && !Law::has_load(spheres_.damping(i)))) {
        continue;
      }
      if (spheres_.first_tracer && with_loads == (i >= *spheres_.first_tracer)) continue;
      chosen.indices.push_back(static_cast<std::uint32_t>(i));
      const double* x = spheres_.centers.data() + 3 * i;
      chosen.centers.insert(chosen.centers.end(), x, x + 3);
    }
    chosen.size = chosen.indices.size();
    return chosen;
  }

  void set_loads(Part& part, const double* loads) {
    const Selection& sources = part.sources;
    const std::size_t value_count = (Width + 1) * (sources.size + (holds_neutralizer() ? 1 : 0));
    processes().check_errors([&] { part.values.reserve(value_count); });
    for_each_row(sources.size, [&](std::size_t k) {
      const std::size_t i = sources[k];
      set_row(part.values.data(), k,
              join(row_of<Width>(loads, i), Vec<double, 1>{spheres_.radii[i]}));
    });
    if (neutralizer_) {
      const Vec<double, Width + 1> force = neutralizing_force(part, loads);
      if (holds_neutralizer()) set_row(part.values.data(), sources.size, force);
    }
    part.sum->set_values({Doubles(part.values.data(), value_count)});
  }

  /// With one or two periodic axes and no wall a sum takes no net force, which a class may have.
  /// Then each sum gets a neutralizing force, at one point clear of all spheres.
  [[nodiscard]] std::optional<Point> neutralizer_position() const {
    const Boundary& boundary = context().boundary;
    const Point period = boundary.periods();
    if (boundary.wall || !boundary.period || smallest(period) > 0) return std::nullopt;
    Bounds cloud = bounds_of(request_.points, processes());
    int open = 0;
    while (period[open] > 0) ++open;
    cloud.high[open] += 2 * spheres_.classes[0].largest + shortest_period(period) / 2;
    return cloud.high;
  }

  [[nodiscard]] bool holds_neutralizer() const { return neutralizer_ && processes().rank() == 0; }

  /// Collective. The neutralizing forces that reach any one sphere cancel. The first sum's stands
  /// for all other classes, so that sum refuses a suspension that has a net force as a whole.
  [[nodiscard]] Vec<double, Width + 1> neutralizing_force(const Part& part,
                                                          const double* loads) const {
    const bool first = &part == parts_.data();
    Vec<double, Width + 1> force{};
    for (const std::size_t i : (first ? parts_[1] : part).sources.indices) {
      for (int a = 0; a < 3; ++a) force[a] += loads[Width * i + a];
    }
    processes().sum(force.elements);
    return force * (first ? 1.0 : -1.0);
  }

  SphereSet& set_;
  const Suspension& spheres_;
  std::vector<Part> parts_;
  std::optional<Point> neutralizer_;
  Buffer<double> fields_, from_overlaps_, motions_;
};

/// Collective. Builds the layers for a set of spheres, which must outlive them.
using SphereLayer = std::unique_ptr<Summation> (*)(const SumRequest&, SphereSet*);

/// A `SphereLayer`. Ewald's method knows of spheres itself.
template <PairLaw Law>
std::unique_ptr<Summation> sphere_layer(const SumRequest& request, SphereSet* set) {
  if (request.method == Method::ewald) return request.build();
  return make_summation<SphereSum<Law>>(request, set);
}

}  // namespace kafmm::detail
