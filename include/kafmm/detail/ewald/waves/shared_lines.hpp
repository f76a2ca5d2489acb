// The lines of a spectrum along x, of which each process takes a share. It adds up what all
// processes have on their own planes, and later gives each those planes back.
#pragma once

#include <cstring>
#include <vector>

#include "kafmm/detail/ewald/waves/spectrum.hpp"

namespace kafmm::detail {

template <std::floating_point Number>
class SharedLines {
  using Complex = typename Spectrum<Number>::Complex;

 public:
  std::size_t first, end;  ///< This process's lines.

  SharedLines(const SlabFrame& frame, Spectrum<Number>& spectrum, const GridChoice& grid,
              std::size_t channels)
      : processes_(frame.processes),
        spectrum_(spectrum),
        length_(grid.size[0]),
        channels_(channels) {
    first = start(processes_.rank());
    end = start(processes_.rank() + 1);
    if (processes_.size() == 1) return;
    for (std::size_t process = 0; process < processes_.size(); ++process) {
      planes_.push_back(PlaneRange::of(frame.slabs, process, grid));
    }
    whole_.reserve((end - first) * channels * length_);
  }

  /// One of its lines, for all x.
  [[nodiscard]] Complex* at(std::size_t line, std::size_t channel) {
    if (planes_.empty()) return spectrum_.at(line, channel);
    return whole_.data() + ((line - first) * channels_ + channel) * length_;
  }

  /// Collective.
  void collect(std::size_t channels) {
    if (planes_.empty()) return;
    const std::size_t own = planes_[processes_.rank()].count;
    Messages messages =
        exchange([&](std::size_t to) { return (start(to + 1) - start(to)) * channels * own; },
                 [&](std::size_t to, std::vector<double>& message) {
                   for (std::size_t k = 0; k < (start(to + 1) - start(to)) * channels; ++k) {
                     append(spectrum_.at(start(to) + k / channels, k % channels), own, message);
                   }
                 });
    for_each_row((end - first) * channels, [&](std::size_t k) {
      Complex* line = at(first + k / channels, k % channels);
      std::fill_n(line, length_, Complex::zero());
      for (std::size_t from = 0; from < planes_.size(); ++from) {
        const PlaneRange& planes = planes_[from];
        const void* part =
            from == processes_.rank()
                ? static_cast<void*>(spectrum_.at(first + k / channels, k % channels))
                : messages[from].data() + k * planes.count * doubles;
        for (std::size_t x = 0; x < planes.count; ++x) {
          const Number* numbers = static_cast<const Number*>(part) + 2 * x * B::size;
          Complex wave;
          std::memcpy(&wave.re.data, numbers, sizeof(B));
          std::memcpy(&wave.im.data, numbers + B::size, sizeof(B));
          Complex& sum = line[planes.in_cell(x, length_)];
          sum = sum + wave;
        }
      }
    });
  }

  /// Collective.
  void hand_back(std::size_t channels) {
    if (planes_.empty()) return;
    const std::size_t rows = (end - first) * channels;
    Messages messages = exchange([&](std::size_t to) { return rows * planes_[to].count; },
                                 [&](std::size_t to, std::vector<double>& message) {
                                   for (std::size_t k = 0; k < rows; ++k) {
                                     const auto [start_x, before_end] = runs_of(planes_[to]);
                                     const Complex* line = at(first + k / channels, k % channels);
                                     append(line + start_x, before_end, message);
                                     append(line, planes_[to].count - before_end, message);
                                   }
                                 });
    const PlaneRange& own = planes_[processes_.rank()];
    for (std::size_t from = 0; from < planes_.size(); ++from) {
      for_each_row((start(from + 1) - start(from)) * channels, [&](std::size_t k) {
        const std::size_t line = start(from) + k / channels;
        Complex* to = spectrum_.at(line, k % channels);
        if (from != processes_.rank()) {
          std::memcpy(static_cast<void*>(to), &messages[from][k * own.count * doubles],
                      own.count * sizeof(Complex));
          return;
        }
        const auto [start_x, before_end] = runs_of(own);
        std::copy_n(at(line, k % channels) + start_x, before_end, to);
        std::copy_n(at(line, k % channels), own.count - before_end, to + before_end);
      });
    }
  }

 private:
  using B = BatchOf<Number>;
  static constexpr std::size_t doubles = sizeof(Complex) / sizeof(double);

  [[nodiscard]] std::size_t start(std::size_t process) const {
    return spectrum_.lines.size() * process / processes_.size();
  }

  /// The first plane of a range within the cell, and how many follow before the cell ends.
  [[nodiscard]] std::pair<std::size_t, std::size_t> runs_of(const PlaneRange& planes) const {
    const std::size_t x = planes.in_cell(0, length_);
    return {x, std::min(planes.count, length_ - x)};
  }

  static void append(const Complex* waves, std::size_t count, std::vector<double>& message) {
    message.resize(message.size() + count * doubles);
    std::memcpy(message.data() + message.size() - count * doubles, waves, count * sizeof(Complex));
  }

  /// Collective. With all other processes.
  template <std::invocable<std::size_t> Count,
            std::invocable<std::size_t, std::vector<double>&> Pack>
  Messages exchange(const Count& count, const Pack& pack) const {
    Messages messages;
    processes_.check_errors([&] {
      messages.resize(planes_.size());
      for (std::size_t to = 0; to < planes_.size(); ++to) {
        if (to == processes_.rank()) continue;
        messages[to].reserve(count(to) * doubles);
        pack(to, messages[to]);
      }
    });
    processes_.all_to_all(messages);
    return messages;
  }

  const ProcessGroup& processes_;
  Spectrum<Number>& spectrum_;
  std::size_t length_, channels_;
  std::vector<PlaneRange> planes_;  // of each process; empty if there is only one
  Buffer<Complex> whole_;
};

}  // namespace kafmm::detail
