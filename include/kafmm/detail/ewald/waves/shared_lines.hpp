// The lines of a spectrum along x, of which each process takes a share. It adds up what all
// processes have on their own planes, and later gives each those planes back.
#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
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

  /// Collective. Of the first so many channels.
  void collect(std::size_t used) {
    if (planes_.empty()) return;
    Parts parts(*this, used);
    for_each_part(parts.of_planes, used,
                  [&](Complex* part, Complex* own) { std::copy_n(own, own_planes(), part); });
    processes_.exchange(parts.of_planes.data(), parts.plane_counts, parts.of_lines.data(),
                        parts.line_counts, sizeof(Complex));
    const std::size_t rows = (end - first) * used;
    for_each_row(rows, [&](std::size_t k) {
      Complex* line = at(first + k / used, k % used);
      std::fill_n(line, length_, Complex::zero());
      for_each_node(parts.of_lines.data(), k, used,
                    [&](std::size_t x, Complex& wave) { line[x] = line[x] + wave; });
    });
  }

  /// Collective.
  void hand_back(std::size_t used) {
    if (planes_.empty()) return;
    Parts parts(*this, used);
    for_each_row((end - first) * used, [&](std::size_t k) {
      const Complex* line = at(first + k / used, k % used);
      for_each_node(parts.of_lines.data(), k, used,
                    [&](std::size_t x, Complex& wave) { wave = line[x]; });
    });
    processes_.exchange(parts.of_lines.data(), parts.line_counts, parts.of_planes.data(),
                        parts.plane_counts, sizeof(Complex));
    for_each_part(parts.of_planes, used,
                  [&](Complex* part, Complex* own) { std::copy_n(part, own_planes(), own); });
  }

 private:
  /// What travels between this process and the others, by process and then by line and channel:
  /// their lines on its planes, and its lines on their planes.
  struct Parts {
    Buffer<Complex> of_planes, of_lines;
    std::vector<std::size_t> plane_counts, line_counts;

    /// Collective.
    Parts(const SharedLines& lines, std::size_t used) {
      lines.processes_.check_errors([&] {
        for (std::size_t other = 0; other < lines.planes_.size(); ++other) {
          const std::size_t channels = other == lines.processes_.rank() ? 0 : used;
          plane_counts.push_back((lines.start(other + 1) - lines.start(other)) * channels *
                                 lines.own_planes());
          line_counts.push_back((lines.end - lines.first) * channels * lines.planes_[other].count);
        }
        of_planes.reserve(std::reduce(plane_counts.begin(), plane_counts.end()));
        of_lines.reserve(std::reduce(line_counts.begin(), line_counts.end()));
      });
    }
  };

  [[nodiscard]] std::size_t own_planes() const { return planes_[processes_.rank()].count; }

  /// Calls `visit(part, place in the spectrum)` for each channel of the other processes' lines.
  template <std::invocable<Complex*, Complex*> Visit>
  void for_each_part(Buffer<Complex>& parts, std::size_t used, const Visit& visit) {
    for_each_row((spectrum_.lines.size() - (end - first)) * used, [&](std::size_t k) {
      const std::size_t line = k / used < first ? k / used : k / used + end - first;
      visit(parts.data() + k * own_planes(), spectrum_.at(line, k % used));
    });
  }

  /// Calls `visit(x, wave)` for what each process has of the k-th row of this one's lines.
  template <std::invocable<std::size_t, Complex&> Visit>
  void for_each_node(Complex* parts, std::size_t k, std::size_t used, const Visit& visit) {
    for (std::size_t process = 0; process < planes_.size(); ++process) {
      const PlaneRange& planes = planes_[process];
      const bool is_own = process == processes_.rank();
      Complex* waves = is_own ? spectrum_.at(first + k / used, k % used) : parts + k * planes.count;
      for (std::size_t x = 0; x < planes.count; ++x) visit(planes.in_cell(x, length_), waves[x]);
      if (!is_own) parts += (end - first) * used * planes.count;
    }
  }

  [[nodiscard]] std::size_t start(std::size_t process) const {
    return spectrum_.lines.size() * process / processes_.size();
  }

  const ProcessGroup& processes_;
  Spectrum<Number>& spectrum_;
  std::size_t length_, channels_;
  std::vector<PlaneRange> planes_;  // of each process; empty if there is only one
  Buffer<Complex> whole_;
};

}  // namespace kafmm::detail
