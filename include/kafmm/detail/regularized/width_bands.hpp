// The layer for regularized sources under Ewald's method. Their widths come with the values, and
// decide the cutoff and the grid. So it sorts them into bands of like widths, and makes one sum for
// each band, which it keeps while the widths stay about the same.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/ewald/ewald_sum.hpp"

namespace kafmm::detail {

class WidthBands final : public Summation {
 public:
  explicit WidthBands(const SumRequest& request)
      : Summation(request), width_(context().ewald->layers[0].width) {}

  void build() override {
    const CellBasis cell = context().boundary.basis();
    const double count = counts_of(request_.points, processes()).largest();
    narrow_ = std::min(std::cbrt(cell.volume / count), smallest(cell.heights()) / 8);
    per_wavenumber_ = 1 / cell.least_wavenumber();
  }

  void set_values(const ValueSets& values) override {
    std::vector<LengthSpan> spans = spans_of(values[0]);
    std::vector<std::uint32_t> labels;
    processes().check_errors([&] {
      labels.resize(spans.size() > 1 ? values[0].size() / width_ : 0);
      for_each_row(labels.size(), [&](std::size_t i) {
        const double own = values[0][(i + 1) * width_ - 1];
        while (labels[i] + 1 < spans.size() && own >= spans[labels[i] + 1].least) ++labels[i];
      });
    });
    const bool same = labels == labels_ && std::ranges::equal(spans, bands_, {}, {}, &Band::widths);
    std::array changed{same ? 0.0 : 1.0};
    processes().max(changed);
    if (changed[0] > 0) {
      bands_.clear();
      labels_ = std::move(labels);
      bands_ = make_bands(spans);
    }
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      Doubles chosen;
      processes().check_errors([&] { chosen = choose(b, values[0], width_, bands_[b].values); });
      bands_[b].sum->set_values({chosen});
    }
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    if (bands_.size() == 1) return bands_[0].sum->evaluate(effort, result, indicators);
    const std::size_t indicator_count = indicators != nullptr ? result.size() / 3 : 0;
    Buffer<double> storage;
    processes().check_errors([&] { storage.zeros(2 * result.size() + indicator_count); });
    double* total = storage.data();
    double* part = total + result.size();
    double* of_part = indicators != nullptr ? part + result.size() : nullptr;
    std::fill_n(indicators, indicator_count, 0);
    for (const Band& band : bands_) {
      band.sum->evaluate(effort, {part, result.size()}, of_part);
      for_each_row(result.size(), [&](std::size_t i) { total[i] += part[i]; });
      for_each_row(indicator_count, [&](std::size_t i) { indicators[i] += of_part[i]; });
    }
    std::copy_n(total, result.size(), result.begin());
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields = bands_[0].sum->reference(samples);
    for (const Band& band : std::span(bands_).subspan(1)) fields.add(band.sum->reference(samples));
    return fields;
  }

  [[nodiscard]] bool is_exact() const override { return false; }
  void describe(Statistics& statistics) const override { describe_ewald(statistics); }

 private:
  struct Band {
    LengthSpan widths;
    std::vector<double> points{}, values{};  // unless it has all
    std::unique_ptr<Summation> sum{};
  };

  /// Collective. From the narrowest up, and at least one. The first takes all that any cutoff
  /// covers. Within each other the field of a source changes by a modest factor.
  [[nodiscard]] std::vector<LengthSpan> spans_of(Doubles values) const {
    std::vector<LengthSpan> spans;
    for (double below = -1;;) {
      const double least = -most_of(values, -1, -huge, -below);
      if (least == huge && !spans.empty()) return spans;
      const bool is_last = least > 750 * per_wavenumber_;  // No double holds the field of these.
      const double limit = std::max(narrow_, least + std::min(least / 2, 2 * per_wavenumber_));
      below = is_last ? least : most_of(values, 1, 0, std::nextafter(limit, huge));
      processes().check_errors([&] {
        spans.push_back(least == huge ? LengthSpan{} : rounded_out({least, below}));
      });
      if (is_last) return spans;
    }
  }

  /// Collective. The largest of the widths times a sign that is below `limit`, or `otherwise`.
  [[nodiscard]] double most_of(Doubles values, double sign, double otherwise, double limit) const {
    std::array most{otherwise};
    for (std::size_t k = width_ - 1; k < values.size(); k += width_) {
      most[0] = sign * values[k] < limit ? std::max(most[0], sign * values[k]) : most[0];
    }
    processes().max(most);
    return most[0];
  }

  /// So that narrow sources keep their sum while their widths change a little.
  [[nodiscard]] LengthSpan rounded_out(const LengthSpan& span) const {
    if (span.least == span.most || span.most > narrow_ || span.least > span.most / 2) return span;
    const double steps = tuning::width_steps_per_doubling;
    const double most = std::exp2(std::ceil(steps * std::log2(span.most)) / steps);
    return {span.least > 0 ? std::ldexp(1.0, std::ilogb(span.least)) : 0,
            std::max(most, span.most)};
  }

  /// Collective.
  [[nodiscard]] std::vector<Band> make_bands(const std::vector<LengthSpan>& spans) const {
    std::vector<Band> bands;
    processes().check_errors([&] { bands.resize(spans.size()); });
    for (std::size_t b = 0; b < bands.size(); ++b) {
      SumRequest request = request_;
      bands[b].widths = spans[b];
      processes().check_errors(
          [&] { request.points[0] = choose(b, request.points[0], 3, bands[b].points); });
      request.ewald_planner = plan_ewald(context(), request.points, spans[b]);
      bands[b].sum = make_summation<EwaldSum>(request);
    }
    return bands;
  }

  /// The rows of a band's sources.
  Doubles choose(std::size_t band, Doubles rows, std::size_t width,
                 std::vector<double>& storage) const {
    if (labels_.empty()) return rows;
    storage.clear();
    for (std::size_t i = 0; i < labels_.size(); ++i) {
      if (labels_[i] == band) {
        storage.insert(storage.end(), &rows[i * width], &rows[i * width] + width);
      }
    }
    return storage;
  }

  std::size_t width_;                       // of a source's values, whose last is its ε
  double narrow_ = 0, per_wavenumber_ = 0;  // about the spacing; of the longest wave
  std::vector<std::uint32_t> labels_;       // the band of each source, if there are several
  std::vector<Band> bands_;
};

}  // namespace kafmm::detail
