// The wall's layer: one sum over the real sources and their images (wall_kernels.hpp).
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/pairs/validation.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class WallSum final : public Summation {
 public:
  explicit WallSum(const SumRequest& request)
      : Summation(request),
        z_(*context().boundary.wall),
        sizes_(sizes_of(request.points)),
        source_heights_(heights_of(0)),
        target_heights_(heights_of(target_set)) {
    double* images = images_.reserve(3 * sizes_[0]);
    for_each_row(sizes_[0], [&](std::size_t i) {
      const Point y = row_of<3>(request.points[0].data(), i);
      set_row(images, i, Point{y[0], y[1], z_ - source_heights_.data()[i]});
    });
  }

  void build() override {
    SumRequest request = request_;
    request.points[1] = {images_.data(), 3 * sizes_[0]};
    inner_ = request.build();
    Statistics shape;
    describe(shape);
    low_ = tuning::wall_layer_boxes * largest(tree().domain.edges_at(shape.depth));
  }

  void set_values(const ValueSets& values) override {
    ValueSets system;
    processes().check_errors([&] { system = image_system(values[0]); });
    inner_->set_values(system);
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    const auto outputs = static_cast<std::size_t>(direct().target_dim);
    const auto width = static_cast<std::size_t>(table().target_dim());
    const std::size_t size = sizes_[target_set] * width;
    const std::size_t groups = direct().groups.size();
    const std::span<const OutputMerge> merges = by_height();
    processes().check_errors(
        [&] { fields_.reserve(size + sizes_[target_set] * (groups + merges.size())); });
    double* own_indicators = indicators != nullptr ? fields_.data() + size : nullptr;
    inner_->evaluate(effort, {fields_.data(), size}, own_indicators);
    for_each_row(sizes_[target_set], [&](std::size_t i) {
      const double* field = fields_.data() + i * width;
      const double height = target_heights_.data()[i];
      std::copy_n(field, outputs, &result[i * outputs]);
      for (const auto& [from, to, count] : merges) {
        for (std::size_t c = 0; c < count; ++c) {
          result[i * outputs + to + c] += height * field[outputs + from + c];
        }
      }
      if (indicators == nullptr) return;
      const double* errors = own_indicators + i * (groups + merges.size());
      std::copy_n(errors, groups, indicators + i * groups);
      for (std::size_t k = 0; k < merges.size(); ++k) {
        double& own = indicators[i * groups + merges[k].to / 3];
        own = std::max(own, height * errors[groups + k]);
      }
    });
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields = inner_->reference(samples);
    processes().check_errors([&] {
      std::vector<double> heights;
      for (std::size_t i = 0; i < samples.size(); ++i) {
        heights.push_back(samples.positions[3 * i + 2] - z_);
      }
      for (const OutputMerge& merge : by_height()) {
        const auto first = static_cast<std::size_t>(direct().target_dim);
        fields = fields.merged({first, merge.to, merge.count}, heights);
      }
      const double factor = context().boundary.period ? tuning::periodic_wall_over_box_errors
                                                      : tuning::open_wall_over_box_errors;
      for (std::vector<double>& far : fields.far_fields) {
        for (double& size : far) size *= factor;
      }
      // On the wall the exact velocity is known, which no periodic reference could tell from its
      // own error.
      for (std::size_t i = 0; i < samples.size(); ++i) {
        if (heights[i] == 0) set_row(&fields.exact[i * fields.width], 0, Point{});
      }
    });
    return fields;
  }

 private:
  /// The kernel between real points, which has the caller's dimensions.
  [[nodiscard]] const KernelTraits& direct() const { return *table().layers[0].s2t; }

  /// The fields after the caller's outputs, which count times the target's height: ∇φ in the
  /// velocity, and perhaps ∇∇φ in the rate of strain.
  [[nodiscard]] std::span<const OutputMerge> by_height() const {
    static constexpr std::array<OutputMerge, 2> all{{{0, 0, 3}, {3, 9, 5}}};
    return {all.data(), table().groups().size() - direct().groups.size()};
  }

  [[nodiscard]] Buffer<double> heights_of(std::size_t set) const {
    const Doubles xyz = request_.points[set];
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

  /// The values of both layers, as `WallKernels` lays them out: f, t, b, a and a y₃ for a source,
  /// and f*, t*, b, a, a y₃, d and y₃ for its image. `RPY` has no t, and a Stokeslet no b either.
  /// A dipole σ follows t, and its image ends in y₃σ*.
  ValueSets image_system(Doubles values) {
    const auto width = static_cast<std::size_t>(direct().source_dim);
    const std::size_t count = sizes_[0];
    const auto image_width = static_cast<std::size_t>(table().layers[1].source_dim());
    double* all_real = real_values_.reserve(count * (width + 2));
    double* all_images = image_values_.reserve(count * image_width);
    for_each_row(count, [&](std::size_t i) {
      double* real = all_real + i * (width + 2);
      double* image = all_images + i * image_width;
      const double height = source_heights_.data()[i];
      std::copy_n(&values[i * width], width, real);
      real[width] = height < low_ ? real[2] : 0;
      real[width + 1] = real[width] * height;
      std::copy_n(real, width + 2, image);
      for (std::size_t a = 0; a < 3; ++a) {
        if (a < 2) image[a] = -image[a];
        image[width + 2 + a] = height * image[a];
      }
      image[width + 5] = height;
      if (width < 7) return;
      image[5] = -real[5];
      image[width + 2] -= real[4];
      image[width + 3] += real[3];
      for (std::size_t c = 0; c < 5 && width == 12; ++c) {
        if (c < 3) image[6 + c] = -real[6 + c];
        image[width + 6 + c] = height * image[6 + c];
      }
    });
    return {Doubles(all_real, count * (width + 2)), Doubles(all_images, count * image_width)};
  }

  double z_;
  SetSizes sizes_;
  Buffer<double> source_heights_, target_heights_, images_;
  double low_ = 0;  // below this height a source takes the neutral form
  Buffer<double> real_values_, image_values_, fields_;
};

}  // namespace kafmm::detail
