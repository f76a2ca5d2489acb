// The sum of the far forms over all pairs of spheres, overlapping or not.
//
// Deep within a sphere of radius a the far form is (a/r)³ times the true one, and so would its
// error be. So a pair's 1/r is capped, and its tree has no box smaller than a. Both depend on the
// larger sphere of the pair, so each size class has a sum to itself and all smaller spheres, and
// one back. Radii within a factor of `size_class_ratio` make one class, and one sum.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/engine/interface.hpp"
#include "kafmm/particles/sphere_kernels.hpp"
#include "kafmm/particles/suspension.hpp"

namespace kafmm::detail {

template <int Width, AnyEngine Solver>
class FarSum {
 public:
  using Factory = std::function<Solver(const SphereKernel<Width>&)>;

  FarSum(Factory factory, Surroundings around)
      : factory_(std::move(factory)), around_(std::move(around)) {
    parts_.push_back(std::make_unique<Part>(factory_));
  }

  /// Whether it has the spheres that were set last.
  bool current = false;

  void set_spheres(const Suspension& spheres) {
    const std::vector<RadiusRange>& classes = spheres.classes;
    const std::size_t count = classes.empty() ? 1 : 2 * classes.size() - 1;
    while (parts_.size() < count) parts_.push_back(std::make_unique<Part>(factory_));
    parts_.resize(count);
    ballast_ = count > 1 ? ballast_position(spheres) : std::nullopt;
    for (std::size_t k = 0; k < count; ++k) {
      const RadiusRange own = classes.empty() ? RadiusRange{1, 1} : classes[k / 2];
      const RadiusRange smaller{0, k / 2 + 1 < classes.size() ? classes[k / 2 + 1].largest : 0};
      Part& part = *parts_[k];
      std::vector<double> sources;
      std::vector<double> targets;
      const bool all = count == 1;
      around_.team->together([&] {
        part.sources = select(spheres, k % 2 == 0 ? own : smaller, all ? nullptr : &sources);
        part.targets = select(spheres, k % 2 == 0 ? RadiusRange{0, own.largest} : own,
                              all ? nullptr : &targets);
        if (holds_ballast()) {
          sources.insert(sources.end(), ballast_->elements, ballast_->elements + 3);
        }
      });
      const Doubles centers(spheres.centers.data(), 3 * spheres.size());
      part.cap = 1 / own.smallest;
      part.solver.set_points({all ? centers : sources, {}, all ? centers : targets}, own.largest);
    }
  }

  /// Adds to `motions`. Both arrays have `Width` numbers for each sphere.
  void add(const Suspension& spheres, const double* loads, double* motions) {
    for (const std::unique_ptr<Part>& part : parts_) {
      const std::size_t value_count =
          (Width + 1) * (part->sources.size() + (holds_ballast() ? 1 : 0));
      const std::size_t field_count = (Width + 3) * part->targets.size();
      around_.team->together([&] {
        values_.reserve(value_count);
        fields_.reserve(field_count);
      });
      for_each_row(part->sources.size(), [&](std::size_t k) {
        const std::size_t i = part->sources[k];
        set_row(values_.data(), k, join(row_of<Width>(loads, i), Vec<double, 1>{spheres.radii[i]}));
      });
      if (ballast_) {
        const Vec<double, Width + 1> ballast = ballast_of(*part, loads);
        if (holds_ballast()) set_row(values_.data(), part->sources.size(), ballast);
      }
      part->solver.evaluate({Doubles(values_.data(), value_count)}, {fields_.data(), field_count});
      for_each_row(part->targets.size(), [&](std::size_t k) {
        const std::size_t i = part->targets[k];
        const auto motion =
            faxen_motion<Width>(row_of<Width + 3>(fields_.data(), k), spheres.radii[i]);
        set_row(motions, i, row_of<Width>(motions, i) + motion);
      });
    }
  }

  /// Those of the sum with the most boxes.
  [[nodiscard]] const Statistics& statistics() const {
    const auto boxes = [](const std::unique_ptr<Part>& part) {
      return part->solver.statistics().boxes;
    };
    return (*std::ranges::max_element(parts_, {}, boxes))->solver.statistics();
  }

 private:
  struct Part {
    double cap = std::numeric_limits<double>::max();
    Solver solver;
    std::vector<std::uint32_t> sources{}, targets{};

    explicit Part(const Factory& factory) : solver(factory({{}, &cap})) {}
  };

  static std::vector<std::uint32_t> select(const Suspension& spheres, const RadiusRange& range,
                                           std::vector<double>* centers) {
    std::vector<std::uint32_t> chosen;
    for (std::size_t i = 0; i < spheres.size(); ++i) {
      if (!range.holds(spheres.radii[i])) continue;
      chosen.push_back(static_cast<std::uint32_t>(i));
      const double* x = spheres.centers.data() + 3 * i;
      if (centers != nullptr) centers->insert(centers->end(), x, x + 3);
    }
    return chosen;
  }

  /// With one or two periodic axes and no wall a sum takes no net force, which a class may have.
  /// Then each sum gets a ballast, a force at one point clear of all spheres.
  [[nodiscard]] std::optional<Point> ballast_position(const Suspension& spheres) const {
    const Point period = around_.periods();
    if (around_.wall || !around_.period || smallest(period) > 0) return std::nullopt;
    Bounds cloud = around_.team->bounds_of({Doubles(spheres.centers.data(), 3 * spheres.size())});
    int open = 0;
    while (period[open] > 0) ++open;
    cloud.high[open] += 2 * spheres.classes[0].largest + shortest_period(period) / 2;
    return cloud.high;
  }

  [[nodiscard]] bool holds_ballast() const { return ballast_ && around_.team->leads(); }

  /// Collective. The ballasts that reach any one sphere cancel. The first sum's stands for all
  /// other classes, so that sum refuses a suspension that has a net force as a whole.
  [[nodiscard]] Vec<double, Width + 1> ballast_of(const Part& part, const double* loads) const {
    const bool first = &part == parts_[0].get();
    Vec<double, Width + 1> ballast{};
    for (const std::size_t i : first ? parts_[1]->sources : part.sources) {
      for (int a = 0; a < 3; ++a) ballast[a] += loads[Width * i + a];
    }
    around_.team->sum(ballast.elements);
    return ballast * (first ? 1.0 : -1.0);
  }

  Factory factory_;
  Surroundings around_;
  std::vector<std::unique_ptr<Part>> parts_;
  std::optional<Point> ballast_;
  Buffer<double> values_, fields_;
};

}  // namespace kafmm::detail
