// Adds up the fields of boxes at the samples, and the squares of those fields and of their expected
// errors. Squares are kept in units far above the terms so far, so that they stay in range.
#pragma once

#include <algorithm>
#include <cmath>

#include "kafmm/detail/passes/samples.hpp"
#include "kafmm/detail/support/array.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

/// Overwrites the targets' results with the size of the sources' single fields there: the root of
/// their largest times their sum. That bounds the root of their summed squares, and stays in range.
/// Of many sources it takes an even share, and the strongest in each value.
inline void source_magnitudes(const AnyKernel& kernel, const Sources& sources,
                              const Targets& targets, Buffer<double>& scratch) {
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
      const Batch magnitude = greater(x, negative(x));
      (Batch::load_aligned(sums + k) + magnitude * static_cast<double>(weight))
          .store_aligned(sums + k);
      greater(Batch::load_aligned(most + k), magnitude).store_aligned(most + k);
      Batch(0.0).store_aligned(field + k);
    }
  };
  const std::size_t step = divide_up(sources.count, tuning::most_single_sources);
  for (std::size_t j = 0; j < sources.count; j += step) add(j, step);
  for (int c = 0; c < kernel.source_dim && step > 1; ++c) {
    const double* values = sources.values[c];
    const auto weaker = [](double a, double b) { return std::abs(a) < std::abs(b); };
    add(static_cast<std::size_t>(std::max_element(values, values + sources.count, weaker) - values),
        1);
  }
  for (std::size_t k = 0; k < size; ++k) {
    targets.results[k / stride][k % stride] = as_computed(std::sqrt(sums[k])) * std::sqrt(most[k]);
  }
}

class FieldSums {
 public:
  enum Term : std::uint8_t {
    field,
    size_only,  ///< A field that serves only the magnitude and the prediction.
    rounding,
  };

  Work work;

  FieldSums() = default;
  explicit FieldSums(std::size_t numbers) : sums_(numbers) {}

  void add(std::size_t number, double value, Term term, double relative_error) {
    Sum& sum = sums_[number];
    sum.exact += term == field ? value : 0;
    if (std::abs(value) > sum.unit) sum.raise_unit(std::min(std::abs(value), 1e270) * 1e30);
    const double square = std::pow(as_computed(value * sum.per_unit), 2);
    (term == rounding ? sum.lost : sum.squares) += square;
    sum.errors += square * (relative_error * relative_error);
  }

  void add(const FieldSums& other) {
    work.flops += other.work.flops;
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      Sum& sum = sums_[k];
      const Sum& part = other.sums_[k];
      if (part.unit > sum.unit) sum.raise_unit(part.unit);
      const double ratio = std::pow(as_computed(part.unit * sum.per_unit), 2);
      sum.exact += part.exact;
      sum.squares += ratio * part.squares;
      sum.errors += ratio * part.errors;
      sum.lost += ratio * part.lost;
    }
  }

  [[nodiscard]] SampledFields fields(std::size_t width) const {
    SampledFields fields{.width = width, .flops = work.flops};
    for (const Sum& sum : sums_) {
      fields.exact.push_back(sum.exact);
      fields.magnitude.push_back(std::sqrt(sum.squares) * sum.unit);
      fields.predicted.push_back(std::sqrt(sum.errors) * sum.unit);
      fields.rounding.push_back(std::sqrt(sum.lost) * sum.unit);
    }
    return fields;
  }

 private:
  struct Sum {
    double exact = 0, squares = 0, errors = 0, lost = 0;
    double unit = 1e-300, per_unit = 1e300;

    void raise_unit(double larger) {
      per_unit = as_computed(1 / larger);
      const double ratio = std::pow(as_computed(unit * per_unit), 2);
      squares *= ratio;
      errors *= ratio;
      lost *= ratio;
      unit = larger;
    }
  };

  Array<Sum> sums_;
};

}  // namespace kafmm::detail
