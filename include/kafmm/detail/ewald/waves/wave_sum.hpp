// The smooth part of Ewald's sum, on a grid: spreading, the transforms and the product with the
// kernel's waves. It can also make a random flow that has this part as its covariance.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/split.hpp"
#include "kafmm/detail/ewald/waves/spectrum.hpp"
#include "kafmm/detail/ewald/waves/wave_terms.hpp"
#include "kafmm/detail/support/lane_filter.hpp"
#include "kafmm/detail/support/normal_numbers.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

struct GridChoice {
  double cutoff;
  GridSize size;
  std::size_t support;
};

/// With a null `timers` these calls record nothing.
class AnyWaveSum {
 public:
  virtual ~AnyWaveSum() = default;
  /// Puts the smooth field of the sources on the grid.
  virtual void sum_sources(StageTimers* timers) = 0;
  /// Puts a random flow there. The kernel must be a mobility.
  virtual void draw(const NormalNumbers& numbers, StageTimers* timers) = 0;
  /// Adds the field on the grid to the results.
  virtual void add_to(const CellTargets& targets, StageTimers* timers) const = 0;
};

template <std::floating_point Number>
class WaveSum final : public AnyWaveSum {
  using B = BatchOf<Number>;
  using Complex = ComplexBatch<B>;
  using Waves = typename WaveTerms<Number>::Waves;

 public:
  WaveSum(const Bins& bins, GridChannels channels, std::shared_ptr<const Split> split,
          const GridChoice& choice)
      : cell_(bins.cell),
        channels_(std::move(channels)),
        depth_(std::max(channels_.inputs.size(), channels_.outputs.size())),
        split_(std::move(split)),
        cutoff_(choice.cutoff),
        wavenumber_(split_->bandwidth() / cutoff_),
        window_(Window::shared(choice.support)),
        grid_(bins, choice.size, *window_, depth_),
        spectrum_(cell_, choice.size, wavenumber_, depth_),
        along_x_(choice.size[0]),
        terms_(channels_),
        scratch_(thread_count()) {
    for (int a = 0; a < 3; ++a) {
      sharpening_[a].resize(spectrum_.most[a] + B::size);
      for (int turns = 0; turns <= spectrum_.most[a]; ++turns) {
        sharpening_[a][turns] = static_cast<Number>(
            1 / window_->spectrum(1.0 * turns / static_cast<int>(grid_.size[a])));
      }
    }
  }

  void sum_sources(StageTimers* timers) override {
    const std::size_t planes = grid_.size[0];
    const std::size_t threads = thread_count();
    // A source at the border of two slabs is taken twice.
    const std::size_t slabs = std::min(planes, threads * divide_up(planes, 32 * threads));
    double sources = 0;
    for (const auto& layer : channels_.layers) {
      sources += static_cast<double>(layer.count * layer.sources.points->count);
    }
    run({"S2M, M2M", 0.5, 0.7}, &Statistics::s2m, slabs, timers,
        window_work(sources, channels_.inputs.size()), [&](std::size_t slab, std::size_t thread) {
          const std::size_t begin = planes * slab / slabs;
          const std::size_t end = planes * (slab + 1) / slabs;
          grid_.spread(channels_, begin, end);
          for (std::size_t x = begin; x < end; ++x) {
            for (std::size_t c = 0; c < channels_.inputs.size(); ++c) {
              grid_.fold(grid_.at(x, c));
              spectrum_.take(grid_.at(x, c), grid_.row, x, c, scratch(thread));
            }
          }
        });
    transform_back(nullptr, timers);
  }

  void draw(const NormalNumbers& numbers, StageTimers* timers) override {
    transform_back(&numbers, timers);
  }

  void add_to(const CellTargets& targets, StageTimers* timers) const override {
    const std::size_t grain = grain_of_rows(targets.count);
    run({"L2L, L2T", 0.85, 1}, &Statistics::l2t, divide_up(targets.count, grain), timers,
        window_work(static_cast<double>(targets.count * channels_.outputs.size()), 0),
        [&](std::size_t task, std::size_t /*thread*/) {
          grid_.read(channels_, targets, task * grain, std::min(targets.count, (task + 1) * grain));
        });
  }

 private:
  static constexpr std::size_t most_channels = 16;
  using Lines = std::array<Complex*, most_channels>;

  static void run(const Pass& pass, StageField stage, std::size_t tasks, StageTimers* timers,
                  const Work& work, FunctionRef<std::size_t, std::size_t> task) {
    if (timers != nullptr) timers->begin(pass);
    parallel_for(tasks, [&](std::size_t i, std::size_t thread) {
      Stopwatch watch;
      {
        const FloatMode mode;
        task(i, thread);
      }
      if (timers == nullptr) return;
      timers->record(thread, stage, watch, i == 0 ? work : Work{});
      timers->report(thread, i, tasks);
    });
    if (timers != nullptr) timers->end();
  }

  /// Of so many windows, and of the transforms of so many channels along y and z.
  [[nodiscard]] Work window_work(double windows, std::size_t channels) const {
    const double nodes = std::pow(static_cast<double>(window_->support()), 3) * windows;
    return {nodes, 2 * nodes + transform_flops(channels)};
  }

  [[nodiscard]] double transform_flops(std::size_t channels) const {
    const auto nodes = static_cast<double>(product_of(grid_.size));
    return 1.5 * nodes * std::log2(nodes) * static_cast<double>(channels);
  }

  Complex* scratch(std::size_t thread) {
    return scratch_[thread].reserve(std::max(spectrum_.scratch_size(), 2 * depth_ * grid_.size[0]));
  }

  void transform_back(const NormalNumbers* numbers, StageTimers* timers) {
    const std::size_t lines = spectrum_.lines.size();
    const std::size_t grain = grain_for(lines, 1, 16);
    const auto waves = static_cast<double>(lines * B::size * (2 * spectrum_.most[0] + 1));
    run({"M2L", 0.7, 0.77}, &Statistics::m2l, divide_up(lines, grain), timers,
        {waves, waves * terms_.flops()}, [&](std::size_t task, std::size_t thread) {
          for (std::size_t l = task * grain; l < std::min(lines, (task + 1) * grain); ++l) {
            multiply_line(l, numbers, scratch(thread));
          }
        });
    run({"M2L", 0.77, 0.85}, &Statistics::m2l, grid_.size[0], timers,
        {0, transform_flops(channels_.outputs.size())}, [&](std::size_t x, std::size_t thread) {
          for (std::size_t c = 0; c < channels_.outputs.size(); ++c) {
            spectrum_.give(x, c, grid_.at(x, c), grid_.row, scratch(thread));
            grid_.unfold(grid_.at(x, c));
          }
        });
  }

  /// Transforms a line along x, replaces its waves by those of the outputs, and goes back.
  void multiply_line(std::size_t line, const NormalNumbers* numbers, Complex* scratch) {
    const std::size_t length = grid_.size[0];
    Lines inputs{};
    Lines outputs{};
    for (std::size_t c = 0; c < channels_.inputs.size() && numbers == nullptr; ++c) {
      inputs[c] = along_x_.transform(spectrum_.at(line, c), scratch + c * length);
    }
    for (std::size_t c = 0; c < channels_.outputs.size(); ++c) {
      outputs[c] = scratch + (depth_ + c) * length;
      std::fill_n(outputs[c], length, Complex::zero());
    }
    multiply_waves(spectrum_.lines[line], numbers, inputs, outputs);
    if (numbers == nullptr && spectrum_.lines[line].y == 0 && spectrum_.lines[line].z == 0) {
      take_off_mean(inputs, outputs);
    }
    for (std::size_t c = 0; c < channels_.outputs.size(); ++c) {
      Complex* own = spectrum_.at(line, c);
      if (along_x_.transform(outputs[c], own) != own) std::copy_n(outputs[c], length, own);
    }
  }

  void multiply_waves(const typename Spectrum<Number>::Line& line, const NormalNumbers* numbers,
                      const Lines& inputs, const Lines& outputs) const {
    constexpr double turn = 2 * std::numbers::pi;
    B turns_y;
    for (int k = 0; k < static_cast<int>(B::size); ++k)
      turns_y.data[k] = static_cast<Number>(line.y + k);
    const B across =
        B::load_unaligned(&sharpening_[1][line.y]) * B(sharpening_[2][std::abs(line.z)]);
    const B limit(wavenumber_ * wavenumber_);
    for (int turns = -spectrum_.most[0]; turns <= spectrum_.most[0]; ++turns) {
      const Point base = cell_.normals[0] * (turn * turns) + cell_.normals[2] * (turn * line.z);
      Vec<B, 3> k;
      for (int a = 0; a < 3; ++a) k[a] = B(base[a]) + B(turn * cell_.normals[1][a]) * turns_y;
      const B square = dot(k, k);
      const unsigned kept = lanes_below(square, limit);
      if (kept == 0) continue;
      const B rest = greater(B(1.0) - square * B(1 / (wavenumber_ * wavenumber_)), B(0.0));
      const B share = xsimd::select(square < limit, split_->share(rest), B(0.0));
      const B sharpening = across * B(sharpening_[0][std::abs(turns)]);
      const B inverse = inverse_sqrt(square);
      const std::size_t x = spectrum_.place_of(turns, 0);
      Waves values;
      if (numbers != nullptr) {
        // The real part is taken of the waves that have no turns along y.
        const B variance = share * xsimd::select(turns_y == B(0.0), B(1.0), B(0.5));
        draw_forces(*numbers, {turns, line.y, line.z}, kept, values);
        terms_.write(values, k,
                     variance * inverse_sqrt(variance) * B(1 / std::sqrt(cell_.volume)) *
                         sharpening * inverse * inverse * inverse,
                     outputs.data(), x);
        continue;
      }
      // The waves of B are −1/k⁴.
      const B factor = sharpening * inverse * inverse;
      terms_.read(inputs.data(), x, square, values);
      terms_.write(values, k, share * B(-1 / cell_.volume) * factor * factor, outputs.data(), x);
    }
  }

  /// The whole sum has no mean, so the waves take off that of the screened part.
  void take_off_mean(const Lines& inputs, const Lines& outputs) const {
    std::array<double, Split::most_m + 3> means{};
    for (int m = 1; m <= Split::most_m + 1; ++m) {
      means[m] = -split_->rest_integral(m) * std::pow(cutoff_, 4 - 2 * m) / cell_.volume;
    }
    terms_.add_mean(inputs.data(), means, outputs.data());
  }

  /// White noise in the three forces. It depends only on the wave.
  void draw_forces(const NormalNumbers& numbers, const std::array<int, 3>& turns, unsigned kept,
                   Waves& values) const {
    std::fill_n(values.begin(), channels_.values, Complex::zero());
    for (; kept != 0; kept &= kept - 1) {
      const int lane = std::countr_zero(kept);
      std::uint64_t counter = 0;
      for (const int own : {turns[0], turns[1] + lane, turns[2]}) {
        counter = counter << 20U | (static_cast<std::uint64_t>(own) & 0xfffffU);
      }
      for (std::size_t a = 0; a < 3; ++a) {
        const auto [re, im] = numbers.pair(4 * counter + a);
        values[a].re.data[lane] = static_cast<Number>(re);
        values[a].im.data[lane] = static_cast<Number>(im);
      }
    }
  }

  CellBasis cell_;
  GridChannels channels_;
  std::size_t depth_;  // the channels that the grid has room for
  std::shared_ptr<const Split> split_;
  double cutoff_, wavenumber_;
  std::shared_ptr<const Window> window_;
  NodeGrid<Number> grid_;
  Spectrum<Number> spectrum_;
  BatchFft<Number> along_x_;
  WaveTerms<Number> terms_;
  std::array<std::vector<Number>, 3> sharpening_;  // by turns: one over the window's spectrum
  std::vector<Buffer<Complex>> scratch_;
};

}  // namespace kafmm::detail
