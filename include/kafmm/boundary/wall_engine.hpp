// A sum above a wall, as one sum over the real sources and their images (wall_kernels.hpp).
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "kafmm/boundary/lattice.hpp"
#include "kafmm/boundary/wall_screening.hpp"
#include "kafmm/boundary/wall_table.hpp"
#include "kafmm/engine/engine.hpp"

namespace kafmm::detail {

class WallEngine {
 public:
  /// `direct` is the kernel between real points: the Stokeslet's, or one with RPY's layout.
  template <Kernel Direct>
  WallEngine(const Direct& direct, double z, const std::optional<Point>& period,
             std::shared_ptr<const Team> team, const Options& options)
      : z_(z),
        period_(period),
        team_(std::move(team)),
        options_(options),
        table_(wall_table(direct)),
        caller_{.layers = {{.s2t = table_.layers[0].s2t}}, .l2t = table_.layers[0].s2t},
        wrapper_(wrapped<HasReach<Direct>, false>),
        tree_fields_(WallKernels<has_radii<Direct>>::fields()),
        engine_(first_engine()),
        tolerance_(options.tolerance) {}

  void set_points(const PointSets& points, double near_range = 0) {
    Stopwatch watch;
    Heights heights;
    Buffer<double> images;
    team_->together([&] {
      validate(caller_, points);
      heights.of_sources = heights_of(points, 0);
      heights.of_targets = heights_of(points, target_set);
      heights.sizes = sizes_of(points);
      std::ranges::copy(points[0], images.reserve(points[0].size()));
      for (std::size_t i = 0; i < heights.sizes[0]; ++i) {
        images.data()[3 * i + 2] = z_ - heights.of_sources.data()[i];
      }
    });
    const PointSets all{points[0], {images.data(), points[0].size()}, points[target_set]};
    const Point period = period_.value_or(Point{});
    const Bounds sources = team_->bounds_of({points[0]});
    const Bounds targets = team_->bounds_of({points[target_set]});
    Bounds whole = with_images(sources);
    whole.include(targets);
    const Domain root = fit_domain(whole, period, period_ ? near_range : 0);
    const double tolerance =
        options_.order ? tolerance_
                       : screened_tolerance(options_.tolerance, sources, targets, z_, period);
    if (tolerance == tolerance_) {
      engine_.set_points(all, near_range);
    } else {
      Engine other = make_engine(tolerance);
      other.set_points(all, near_range);
      std::swap(engine_, other);
      tolerance_ = tolerance;
    }
    heights.low = tuning::wall_layer_boxes * largest(root.edges_at(engine_.statistics().depth));
    heights_ = std::move(heights);
    statistics_ = engine_.statistics();
    statistics_.set_points_seconds = watch.lap();
  }

  void evaluate(const ValueSets& values, std::span<double> result) {
    Stopwatch watch;
    const auto outputs = static_cast<std::size_t>(caller_.target_dim());
    ValueSets system;
    std::span<double> fields;
    team_->together([&] {
      require_points(heights_.has_value());
      validate(caller_, heights_->sizes, values, result.size());
      system = image_system(values[0]);
      const std::size_t size = heights_->sizes[target_set] * (outputs + 3);
      fields = {fields_.reserve(size), size};
    });
    engine_.evaluate_valid(system, fields);
    // The last three fields are ∇φ, which counts times the target's height.
    parallel_ranges(
        result.size() / outputs, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
          for (std::size_t i = begin; i < end; ++i) {
            const double* field = &fields[i * (outputs + 3)];
            std::copy_n(field, outputs, &result[i * outputs]);
            for (std::size_t a = 0; a < 3; ++a) {
              result[i * outputs + a] += heights_->of_targets.data()[i] * field[outputs + a];
            }
          }
        });
    const double set_points_seconds = statistics_.set_points_seconds;
    statistics_ = engine_.statistics();
    statistics_.set_points_seconds = set_points_seconds;
    statistics_.evaluate_seconds = watch.lap();
  }

  [[nodiscard]] const Team& team() const { return *team_; }
  [[nodiscard]] SetSizes sizes() const { return heights_ ? heights_->sizes : SetSizes{}; }
  [[nodiscard]] const Statistics& statistics() const {
    return heights_ ? statistics_ : engine_.statistics();
  }

 private:
  struct Heights {
    Buffer<double> of_sources, of_targets;
    SetSizes sizes{};
    double low = 0;  // below it a source takes the neutral form
  };

  void validate_wall() const {
    if (first_beyond({&z_, 1}, max_coordinate / 4) == 0) {
      throw InputError(message("the wall is at z = ", z_, "; it must be finite, and at most ",
                               max_coordinate / 4, " in size"));
    }
    if (period_ && (*period_)[2] != 0) {
      throw InputError(
          message("the period along z is ", (*period_)[2], "; above a wall it must be 0"));
    }
  }

  /// Collective.
  [[nodiscard]] Engine first_engine() const {
    team_->together([&] { validate_wall(); });
    team_->require_same("the wall", {&z_, 1});
    return make_engine(options_.tolerance);
  }

  /// Collective.
  [[nodiscard]] Engine make_engine(double tolerance) const {
    AnyTable table;
    Options options;
    Context context{team_};
    team_->together([&] {
      table = table_;
      options = options_;
      options.tolerance = tolerance;
      if (!period_) return;
      context.lattice =
          std::make_shared<PeriodicLattice<>>(*period_, tree_fields_, std::vector<Sampler>{});
    });
    return {std::move(table), wrapper_, options, std::move(context)};
  }

  [[nodiscard]] Bounds with_images(Bounds sources) const {
    if (!sources.empty()) sources.low[2] = z_ - (sources.high[2] - z_);
    return sources;
  }

  [[nodiscard]] Buffer<double> heights_of(const PointSets& points, std::size_t set) const {
    const Doubles xyz = points[set];
    Buffer<double> buffer;
    double* heights = buffer.reserve(xyz.size() / 3);
    const std::size_t i = first_bad(xyz.size() / 3, [&](std::size_t k) {
      heights[k] = xyz[3 * k + 2] - z_;
      return heights[k] < 0;
    });
    if (i < xyz.size() / 3) {
      throw InputError(message("point ", i, " of ", set_names[set], " has z = ", xyz[3 * i + 2],
                               ", which is ", -heights[i], " below the wall at z = ", z_,
                               "; the fluid is above the wall"));
    }
    return buffer;
  }

  /// The values of both layers, as `WallKernels` lays them out: f, b, a and a y₃ for a source, and
  /// f*, b, a, a y₃, y₃ f* and y₃ for its image. A Stokeslet has no b.
  ValueSets image_system(Doubles values) {
    const auto width = static_cast<std::size_t>(caller_.layers[0].s2t->source_dim);
    const std::size_t count = heights_->sizes[0];
    double* all_real = real_values_.reserve(count * (width + 2));
    double* all_images = image_values_.reserve(count * (width + 6));
    parallel_ranges(count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        double* real = all_real + i * (width + 2);
        double* image = all_images + i * (width + 6);
        const double height = heights_->of_sources.data()[i];
        std::copy_n(&values[i * width], width, real);
        real[width] = height < heights_->low ? real[2] : 0;
        real[width + 1] = real[width] * height;
        std::copy_n(real, width + 2, image);
        for (std::size_t a = 0; a < 3; ++a) {
          if (a < 2) image[a] = -image[a];
          image[width + 2 + a] = height * image[a];
        }
        image[width + 5] = height;
      }
    });
    return {Doubles(all_real, count * (width + 2)), Doubles(all_images, count * (width + 6))};
  }

  double z_;
  std::optional<Point> period_;
  std::shared_ptr<const Team> team_;
  Options options_;
  AnyTable table_;
  AnyTable caller_;  // the table as the caller sees it, for the checks
  Wrapper wrapper_;
  TreeFields tree_fields_;
  Engine engine_;
  double tolerance_;  // the engine's
  std::optional<Heights> heights_;
  Buffer<double> real_values_, image_values_, fields_;
  Statistics statistics_;
};

}  // namespace kafmm::detail
