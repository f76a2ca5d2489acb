// The smooth part of Ewald's sum, on a grid: spreading, the transforms and the product with the
// kernel's waves. It can also make a random flow that has this part as its covariance.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/waves/shared_lines.hpp"
#include "kafmm/detail/ewald/waves/wave_shares.hpp"
#include "kafmm/detail/ewald/waves/wave_terms.hpp"
#include "kafmm/detail/support/lane_filter.hpp"
#include "kafmm/detail/support/normal_numbers.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

/// With a null `timers` these calls record nothing. The first two are collective.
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
  WaveSum(const SlabFrame& frame, GridChannels channels, WaveShares shares,
          const GridChoice& choice)
      : processes_(frame.processes),
        cell_(frame.bins.cell),
        channels_(std::move(channels)),
        depth_(std::max(channels_.inputs.size(), channels_.outputs.size())),
        shares_(std::move(shares)),
        window_(Window::shared(choice.support)),
        grid_(frame.bins, choice.size, PlaneRange::of(frame.slabs, processes_.rank(), choice),
              *window_, depth_),
        spectrum_(cell_, choice.size, grid_.planes.count, shares_.wavenumber, depth_),
        lines_(frame, spectrum_, choice, depth_),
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
    const std::size_t planes = grid_.planes.count;
    const std::size_t threads = thread_count();
    // A source at the border of two slabs is taken twice.
    const std::size_t slabs = std::min(planes, threads * divide_up(planes, 32 * threads));
    double sources = 0;
    for (const auto& layer : channels_.layers) {
      sources += static_cast<double>(layer.count * layer.sources.points->count);
    }
    processes_.check_errors([&] {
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
    });
    lines_.collect(channels_.inputs.size());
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
  using Lines = std::vector<Complex*>;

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
    const auto nodes = static_cast<double>(grid_.planes.count * grid_.size[1] * grid_.size[2]);
    return 1.5 * nodes * std::log2(nodes) * static_cast<double>(channels);
  }

  Complex* scratch(std::size_t thread) {
    return scratch_[thread].reserve(std::max(spectrum_.scratch_size(), 2 * depth_ * grid_.size[0]));
  }

  /// Collective.
  void transform_back(const NormalNumbers* numbers, StageTimers* timers) {
    const std::size_t lines = lines_.end - lines_.first;
    const std::size_t grain = grain_for(lines, 1, 16);
    const auto waves = static_cast<double>(lines * B::size * (2 * spectrum_.most[0] + 1));
    const auto multiply = [&](std::size_t task, std::size_t thread) {
      for (std::size_t l = task * grain; l < std::min(lines, (task + 1) * grain); ++l) {
        multiply_line(lines_.first + l, numbers, scratch(thread));
      }
    };
    processes_.check_errors([&] {
      run({"M2L", 0.7, 0.77}, &Statistics::m2l, divide_up(lines, grain), timers,
          {waves, waves * terms_.flops()}, multiply);
    });
    lines_.hand_back(channels_.outputs.size());
    const auto to_nodes = [&](std::size_t x, std::size_t thread) {
      for (std::size_t c = 0; c < channels_.outputs.size(); ++c) {
        spectrum_.give(x, c, grid_.at(x, c), grid_.row, scratch(thread));
        grid_.unfold(grid_.at(x, c));
      }
    };
    processes_.check_errors([&] {
      run({"M2L", 0.77, 0.85}, &Statistics::m2l, grid_.planes.count, timers,
          {0, transform_flops(channels_.outputs.size())}, to_nodes);
    });
  }

  /// Transforms a line along x, replaces its waves by those of the outputs, and goes back.
  void multiply_line(std::size_t line, const NormalNumbers* numbers, Complex* scratch) {
    const std::size_t length = grid_.size[0];
    Lines inputs(channels_.inputs.size());
    Lines outputs(channels_.outputs.size());
    for (std::size_t c = 0; c < channels_.inputs.size() && numbers == nullptr; ++c) {
      inputs[c] = along_x_.transform(lines_.at(line, c), scratch + c * length);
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
      Complex* own = lines_.at(line, c);
      if (along_x_.transform(outputs[c], own) != own) std::copy_n(outputs[c], length, own);
    }
  }

  void multiply_waves(const typename Spectrum<Number>::Line& line, const NormalNumbers* numbers,
                      const Lines& inputs, const Lines& outputs) const {
    constexpr double turn = 2 * std::numbers::pi;
    B turns_y;
    for (int k = 0; k < static_cast<int>(B::size); ++k) {
      turns_y.data[k] = static_cast<Number>(line.y + k);
    }
    const B across =
        B::load_unaligned(&sharpening_[1][line.y]) * B(sharpening_[2][std::abs(line.z)]);
    const double most = shares_.wavenumber * shares_.wavenumber;
    const B limit(most);
    Buffer<B> series;
    if (shares_.terms() > 0) series.reserve(shares_.terms());
    for (int turns = -spectrum_.most[0]; turns <= spectrum_.most[0]; ++turns) {
      const Point base = cell_.normals[0] * (turn * turns) + cell_.normals[2] * (turn * line.z);
      Vec<B, 3> k;
      for (int a = 0; a < 3; ++a) k[a] = B(base[a]) + B(turn * cell_.normals[1][a]) * turns_y;
      const B square = dot(k, k);
      const unsigned kept = lanes_below(square, limit);
      if (kept == 0) continue;
      const B rest = greater(B(1.0) - square * B(1 / most), B(0.0));
      const B share = shares_.terms() > 0
                          ? B(1.0)
                          : xsimd::select(square < limit, shares_.split->share(rest), B(0.0));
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
      if (shares_.terms() > 0) write_series(square, kept, series.data());
      terms_.read(inputs.data(), x, square, series.data(), values);
      terms_.write(values, k, share * B(-1 / cell_.volume) * factor * factor, outputs.data(), x);
    }
  }

  void write_series(const B& square, unsigned kept, B* series) const {
    std::fill_n(series, shares_.terms(), B(0.0));
    std::array<double, WaveShares::most_terms> terms;
    for (; kept != 0; kept &= kept - 1) {
      const int lane = std::countr_zero(kept);
      if (square.data[lane] == 0) continue;
      shares_.write_series(static_cast<double>(square.data[lane]), {terms.data(), shares_.terms()});
      for (std::size_t m = 0; m < shares_.terms(); ++m) {
        series[m].data[lane] = static_cast<Number>(terms[m]);
      }
    }
  }

  /// The whole sum has no mean, so the waves take off that of the screened part.
  void take_off_mean(const Lines& inputs, const Lines& outputs) const {
    std::array<double, Split::most_m + 3> means{};
    for (int m = 1; m <= Split::most_m + 1; ++m) {
      means[m] = -shares_.rest_integral(m) / cell_.volume;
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

  const ProcessGroup& processes_;
  CellBasis cell_;
  GridChannels channels_;
  std::size_t depth_;  // the channels that the grid has room for
  WaveShares shares_;
  std::shared_ptr<const Window> window_;
  NodeGrid<Number> grid_;
  Spectrum<Number> spectrum_;
  SharedLines<Number> lines_;
  BatchFft<Number> along_x_;
  WaveTerms<Number> terms_;
  std::array<std::vector<Number>, 3> sharpening_;  // by turns: one over the window's spectrum
  std::vector<Buffer<Complex>> scratch_;
};

}  // namespace kafmm::detail
