// Adds up the fields of boxes at the samples, and the squares of those fields.
// Squares are kept in units far above the terms so far, so that they stay in range.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/near/workspace.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

/// Among those that do not lie on the target.
inline std::size_t nearest_source(const Sources& sources, ConstColumns target) {
  const Vec<Batch, 3> x = broadcast_row<3>(target, 0);
  return place_of_largest_key(sources.count, [&](std::size_t j) KAFMM_LAMBDA {
    return inverse_sqrt(squared_length(load_rows<3>(sources.positions, j) - x));
  });
}

/// Overwrites the targets' results with the size of the sources' single fields there: the root of
/// their largest times their sum. That bounds the root of their summed squares, and stays in range.
/// Of more than `separate` sources it takes an even share, the strongest in each value, and the
/// nearest to each of the first `near` targets.
inline void source_magnitudes(const AnyKernel& kernel, const Sources& sources,
                              const Targets& targets, std::size_t near, std::size_t separate,
                              Buffer<double>& scratch) {
  const std::size_t stride = round_up(targets.count, lanes);
  const std::size_t size = stride * kernel.target_dim;
  double* field = scratch.zeros(3 * size);
  double* sums = field + size;
  double* most = sums + size;
  const auto add = [&](std::size_t j, std::size_t weight) {
    kernel.add({sources.positions.from(j), sources.values.from(j), 1},
               {targets.positions, {field, stride}, targets.count});
    for (std::size_t k = 0; k < size; k += lanes) {
      const Batch x = Batch::load_aligned(field + k);
      const Batch magnitude = absolute(x);
      (Batch::load_aligned(sums + k) + magnitude * static_cast<double>(weight))
          .store_aligned(sums + k);
      greater(Batch::load_aligned(most + k), magnitude).store_aligned(most + k);
      Batch(0.0).store_aligned(field + k);
    }
  };
  const std::size_t step = divide_up(sources.count, separate);
  for (std::size_t j = 0; j < sources.count; j += step) add(j, step);
  for (int c = 0; c < kernel.source_dim && step > 1; ++c) {
    add(place_of_largest(sources.values[c], sources.count), 1);
  }
  for (std::size_t i = 0; i < near && step > 1; ++i) {
    add(nearest_source(sources, targets.positions.from(i)), 1);
  }
  for (std::size_t k = 0; k < size; ++k) {
    targets.results[k / stride][k % stride] = as_computed(std::sqrt(sums[k])) * std::sqrt(most[k]);
  }
}

/// The outputs of a sample fill the lanes of a *row* of batches.
class FieldSums {
 public:
  enum Term : std::uint8_t {
    field,
    size_only,  ///< A field that serves only the magnitude and the far fields.
    unseen,     ///< An error that the sum and its reference share.
  };

  Work work;

  FieldSums() = default;
  FieldSums(std::size_t samples, std::size_t width)
      : width_(width), batches_(divide_up(width, lanes)), sums_(samples * batches_) {}

  /// Adds one batch of a sample's row. Its square counts in each layer's far field with a weight,
  /// and there the value counts as no larger than `most`.
  KAFMM_INLINE void add(std::size_t sample, std::size_t batch, const Batch& value,
                        const Batch& most, Term term,
                        const std::array<Batch, layer_count>& weights) {
    Sum& sum = sums_[sample * batches_ + batch];
    const Batch size = absolute(value);
    if (xsimd::any(size > sum.unit)) {
      sum.raise_unit(xsimd::select(size > sum.unit, lesser(size, Batch(1e270)) * 1e30, sum.unit));
    }
    const Batch scaled = in_register(value * sum.per_unit);
    const Batch square = scaled * scaled;
    (term == unseen ? sum.unseen : sum.squares) += square;
    if (term == unseen) return;
    if (term == field) sum.exact += value;
    const Batch far = in_register(lesser(size, absolute(most)) * sum.per_unit);
    for (std::size_t k = 0; k < layer_count; ++k) sum.far[k] += far * far * weights[k];
  }

  /// In their order, whatever the threads.
  static void add_to_first(std::span<FieldSums> all) {
    for (const FieldSums& other : all.subspan(1)) all[0].work.flops += other.work.flops;
    parallel_ranges(all[0].sums_.size(), 1 + 256 / all.size(),
                    [&](std::size_t begin, std::size_t end) {
                      for (const FieldSums& other : all.subspan(1)) {
                        for (std::size_t k = begin; k < end; ++k) {
                          all[0].sums_[k].add(other.sums_[k]);
                        }
                      }
                    });
  }

  [[nodiscard]] SampledFields fields(std::size_t far_layers) const {
    SampledFields fields(sums_.size() / batches_, width_, far_layers * width_);
    fields.flops = work.flops;
    for (std::size_t k = 0; k < fields.exact.size(); ++k) {
      const Sum& sum = sums_[k / width_ * batches_ + k % width_ / lanes];
      const std::size_t lane = k % width_ % lanes;
      fields.exact[k] = sum.exact.data[lane];
      fields.magnitude[k] = std::sqrt(sum.squares.data[lane]) * sum.unit.data[lane];
      fields.unseen[k] = std::sqrt(sum.unseen.data[lane]) * sum.unit.data[lane];
      for (std::size_t layer = 0; layer < far_layers; ++layer) {
        fields.far_fields[layer * width_ + k % width_][k] =
            std::sqrt(sum.far[layer].data[lane]) * sum.unit.data[lane];
      }
    }
    return fields;
  }

 private:
  struct Sum {
    Batch exact = 0.0, squares = 0.0, unseen = 0.0;
    std::array<Batch, layer_count> far{Batch(0.0), Batch(0.0)};
    Batch unit = 1e-300, per_unit = 1e300;

    void add(const Sum& part) {
      if (xsimd::any(part.unit > unit)) raise_unit(greater(part.unit, unit));
      const Batch ratio = in_register(part.unit * per_unit);
      exact += part.exact;
      squares += ratio * ratio * part.squares;
      unseen += ratio * ratio * part.unseen;
      for (std::size_t k = 0; k < layer_count; ++k) far[k] += ratio * ratio * part.far[k];
    }

    [[gnu::noinline]] void raise_unit(const Batch& larger) {
      per_unit = in_register(Batch(1.0) / larger);
      const Batch ratio = in_register(unit * per_unit);
      squares *= ratio * ratio;
      unseen *= ratio * ratio;
      for (Batch& layer : far) layer *= ratio * ratio;
      unit = larger;
    }
  };

  std::size_t width_ = 0, batches_ = 0;
  std::vector<Sum> sums_;
};

}  // namespace kafmm::detail
