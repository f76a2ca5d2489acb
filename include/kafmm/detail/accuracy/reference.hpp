// The reference of one evaluation: a uniform draw of targets, which precedes the sum, and more
// draws by the sizes of its result. It computes, and judges nothing. All its calls are collective.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/accuracy/sampled_error.hpp"
#include "kafmm/detail/interface/summation.hpp"

namespace kafmm::detail {

class Reference {
 public:
  static constexpr std::size_t most_draws = 4;

  explicit Reference(const SumRequest& request)
      : processes_(request.context.processes()), targets_(request.points[target_set]) {
    processes_.check_errors([&] { draws_.reserve(most_draws); });
  }

  [[nodiscard]] std::span<const Draw> draws() const { return draws_; }
  [[nodiscard]] const Draw& uniform() const { return draws_[0]; }
  [[nodiscard]] double chances() const { return chances_; }

  [[nodiscard]] double samples() const {
    double count = 0;
    for (const Draw& draw : draws_) count += static_cast<double>(draw.samples.size());
    return count;
  }

  /// Starts anew. The effort serves in a periodic cell.
  void draw_uniformly(Summation& sum, std::size_t count, const Effort& effort) {
    draws_.resize(1);
    draw_targets(targets_, nullptr, count, 0, processes_, draws_[0].samples);
    draws_[0].samples.with_far_fields = !sum.is_exact();
    compute(draws_[0], sum, effort);
    draws_[0].samples.with_far_fields = false;
  }

  /// For a new result of this sum. It keeps the uniform draw alone.
  void restart(Summation& sum, const Effort& effort) {
    draws_.resize(1);
    const Samples& samples = draws_[0].samples;
    const bool stands = samples.by_source == sum.is_exact() &&
                        samples.effort.order == effort.order &&
                        (effort.order == 0 || computed_ == &sum);
    if (!stands) compute(draws_[0], sum, effort);
  }

  void draw_more(Summation& sum, const ResultSizes& sizes, std::size_t count) {
    assert(draws_.size() < most_draws);
    Draw& more = draws_.emplace_back();
    chances_ = draw_targets(targets_, &sizes, count, draws_.size(), processes_, more.samples);
    compute(more, sum, draws_[0].samples.effort);
  }

  /// Computes all draws again.
  void refine(Summation& sum, const Effort& effort) {
    for (Draw& draw : draws_) compute(draw, sum, effort);
  }

 private:
  void compute(Draw& draw, Summation& sum, const Effort& effort) {
    draw.samples.effort = effort;
    draw.samples.by_source = sum.is_exact();
    draw.fields = sum.reference(draw.samples);
    computed_ = &sum;
    if (processes_.size() > 1) add_up(draw.fields);
  }

  /// Over the processes. Sizes add by their squares, in units that keep those in range.
  void add_up(SampledFields& fields) const {
    processes_.sum(fields.exact);
    processes_.sum({&fields.flops, 1});
    std::vector<double> roots;
    std::vector<double> units;
    processes_.check_errors([&] {
      roots = fields.magnitude;
      for (const std::vector<double>& far : fields.far_fields) {
        roots.insert(roots.end(), far.begin(), far.end());
      }
      units = roots;
    });
    processes_.max(units);
    for (std::size_t k = 0; k < units.size(); ++k) {
      roots[k] = std::pow(roots[k] / std::max(units[k], 1e-300), 2);
    }
    processes_.sum(roots);
    for (std::size_t k = 0, size = fields.exact.size(); k < units.size(); ++k) {
      (k < size ? fields.magnitude : fields.far_fields[k / size - 1])[k % size] =
          units[k] * std::sqrt(roots[k]);
    }
  }

  const ProcessGroup& processes_;
  Doubles targets_;
  std::vector<Draw> draws_;
  double chances_ = 0;                   // of all targets, in the draws after the first
  const Summation* computed_ = nullptr;  // the sum that gave the fields
};

}  // namespace kafmm::detail
