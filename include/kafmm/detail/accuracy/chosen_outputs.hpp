// The top layer of a sum whose caller has chosen some outputs. It drops the others.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/interface/summation.hpp"

namespace kafmm::detail {

class ChosenOutputs final : public Summation {
 public:
  /// `build_layers` makes the sum of all outputs.
  ChosenOutputs(const SumRequest& request, const BuildLayers* build_layers)
      : Summation(request),
        build_layers_(build_layers),
        outputs_(context().outputs),
        width_(static_cast<std::size_t>(outputs_.all.back().first + outputs_.all.back().size)) {
    for (const OutputGroup& group : outputs_.chosen) {
      for (int c = 0; c < group.size; ++c) columns_.push_back(group.first + c);
    }
  }

  void build() override { inner_ = (*build_layers_)(request_); }

  void set_values(const ValueSets& values) override { inner_->set_values(values); }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    const std::size_t targets = result.size() / columns_.size();
    const std::size_t groups = outputs_.all.size();
    processes().check_errors([&] { all_.reserve(targets * (width_ + groups)); });
    double* all_indicators = indicators != nullptr ? all_.data() + targets * width_ : nullptr;
    inner_->evaluate(effort, {all_.data(), targets * width_}, all_indicators);
    for_each_row(targets, [&](std::size_t i) {
      for (std::size_t k = i * columns_.size(); const std::size_t c : columns_) {
        result[k++] = all_.data()[i * width_ + c];
      }
      if (indicators == nullptr) return;
      for (std::size_t k = i * outputs_.chosen.size(); const OutputGroup& group : outputs_.chosen) {
        indicators[k++] = all_indicators[i * groups + group.index];
      }
    });
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    const SampledFields all = inner_->reference(samples);
    SampledFields chosen;
    processes().check_errors([&] {
      chosen = {samples.size(), columns_.size(), all.far_fields.size()};
    });
    for (std::size_t k = 0; k < chosen.exact.size(); ++k) {
      chosen.add(k, all, k / columns_.size() * width_ + columns_[k % columns_.size()]);
    }
    chosen.flops = all.flops;
    return chosen;
  }

 private:
  const BuildLayers* build_layers_;  // until it is built
  const OutputChoice& outputs_;
  std::size_t width_;  // of all outputs
  std::vector<std::size_t> columns_;
  Buffer<double> all_;
};

}  // namespace kafmm::detail
