// The reference of one evaluation: a uniform draw of targets, which precedes the sum, and more
// draws by what is known of its result. It computes, and judges nothing. All its calls that are not
// const are collective.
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
  explicit Reference(const SumRequest& request)
      : processes_(request.context.processes()), targets_(request.points[target_set]) {}

  [[nodiscard]] std::span<const Draw> draws() const { return draws_; }
  [[nodiscard]] const Draw& uniform() const { return draws_[0]; }
  [[nodiscard]] double chances() const { return chances_; }

  [[nodiscard]] double samples() const {
    double count = 0;
    for (const Draw& draw : draws_) count += static_cast<double>(draw.samples.size());
    return count;
  }

  /// From now on the magnitudes show what cancels within the near boxes.
  void look_within_near_boxes() { near_by_source_ = true; }

  /// Starts anew. The effort serves in a periodic cell.
  void draw_uniformly(Summation& sum, std::size_t count, const Effort& effort) {
    draws_.clear();
    Draw& draw = add(Draw::uniform);
    draw_targets(targets_, nullptr, count, 0, processes_, draw.samples);
    draw.samples.with_far_fields = !sum.is_exact();
    compute(draw, sum, effort);
    draw.samples.with_far_fields = false;
  }

  /// For a new result of this sum. It keeps the uniform draw alone.
  void restart(Summation& sum, const Effort& effort) {
    draws_.resize(1);
    const Samples& samples = draws_[0].samples;
    const bool stands =
        samples.by_source == sum.is_exact() && samples.near_by_source == near_by_source_ &&
        samples.effort.order == effort.order && (effort.order == 0 || computed_ == &sum);
    if (!stands) compute(draws_[0], sum, effort);
  }

  /// Takes more leaders, and draws so many by the chances that these leave. Earlier such draws go.
  void lead_and_draw(Summation& sum, Chances& chances, std::size_t by_indicator,
                     std::size_t by_size, std::size_t count) {
    std::erase_if(draws_, [](const Draw& draw) { return draw.kind == Draw::by_chance; });
    for (const Draw& earlier : std::span(draws_).subspan(1)) chances.take(earlier.samples);
    chances.take_leaders(targets_, by_indicator, by_size, add(Draw::leaders).samples);
    draw_more(sum, chances, count);
  }

  void draw_more(Summation& sum, const Chances& chances, std::size_t count) {
    Samples& samples = add(Draw::by_chance).samples;
    chances_ = draw_targets(targets_, &chances, count, draws_.size(), processes_, samples);
    if (chances_ == 0) samples = {};  // All targets are leaders.
    compute_new(sum);
  }

  /// They count as leaders. False if there are none.
  bool add_suspects(Summation& sum, Chances& chances, Doubles limits, std::size_t count) {
    chances.take_suspects(targets_, limits, count, add(Draw::leaders).samples);
    if (draws_.back().samples.size() == 0) {
      draws_.pop_back();
      return false;
    }
    compute_new(sum);
    return true;
  }

  /// Gives the leaders the results of the reference, which has this share of their error.
  void mend(std::span<double> result, double noise) {
    for (auto& [kind, samples, fields] : draws_) {
      for (std::size_t k = 0; k < fields.exact.size() && kind == Draw::leaders; ++k) {
        const std::size_t i = samples.indices[k / fields.width];
        if (i == Samples::elsewhere) continue;
        double& own = result[i * fields.width + k % fields.width];
        fields.unseen[k] += noise * std::abs(std::exchange(own, fields.exact[k]) - fields.exact[k]);
      }
    }
  }

  /// The sum at the samples of one draw.
  void compute(Draw& draw, Summation& sum, const Effort& effort) {
    draw.samples.effort = effort;
    draw.samples.by_source = sum.is_exact();
    draw.samples.near_by_source = near_by_source_;
    draw.fields = sum.reference(draw.samples);
    computed_ = &sum;
    if (processes_.size() > 1) add_up(draw.fields);
  }

 private:
  Draw& add(Draw::Kind kind) {
    processes_.check_errors([&] { draws_.push_back({kind}); });
    return draws_.back();
  }

  /// Of the last draws, which have no fields yet, in one walk of the tree.
  void compute_new(Summation& sum) {
    const auto is_new = [](const Draw& draw) { return draw.fields.width == 0; };
    const std::span<Draw> fresh(std::ranges::find_if(draws_, is_new), draws_.end());
    Draw all;
    processes_.check_errors([&] {
      for (const Draw& draw : fresh) {
        for (std::size_t s = 0; s < draw.samples.size(); ++s) all.samples.append(draw.samples, s);
      }
    });
    compute(all, sum, draws_[0].samples.effort);
    processes_.check_errors([&] {
      for (std::size_t next = 0; Draw & draw : fresh) {
        draw.fields = {draw.samples.size(), all.fields.width, 0};
        for (std::size_t k = 0; k < draw.fields.exact.size(); ++k) {
          draw.fields.add(k, all.fields, next++);
        }
      }
    });
  }

  /// Over the processes. Sizes add by their squares, in units that keep those in range.
  void add_up(SampledFields& fields) const {
    processes_.sum(fields.exact);
    processes_.sum(fields.unseen);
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
  bool near_by_source_ = false;
};

}  // namespace kafmm::detail
