// The low moments of the true sources. They are read from each source's own S2M formula, on the 12
// vertices of an icosahedron around it, which average polynomials up to degree 5 exactly. So a
// user's table needs no code for them.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/periodic/periodic_table.hpp"
#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

/// With y relative to the cell's centre.
struct Moments {
  double charge = 0;    ///< Σ q, of charges or of sinks.
  double second = 0;    ///< Σ q |y|², with the dipoles' and quadrupoles' share.
  Point first{};        ///< Σ q y, of sinks that add to the velocity.
  Point force{};        ///< Σ f
  double virial = 0;    ///< Σ f·y, with the double layers' share.
  double strength = 0;  ///< Σ |q| or Σ |f|.
  double magnitude =
      0;  ///< The same, if all of each source's field at the radius were that of a q or an f.

  /// The sum and the largest of those single sizes, as charges and as forces. The root of their
  /// product bounds that of the summed squares, by which roundings add.
  std::array<double, 2> sizes{}, largest{};

  static constexpr std::size_t sum_count = 13;  ///< The numbers before `largest`.

  void note_size(std::size_t kind, double size) {
    sizes[kind] += size;
    largest[kind] = std::max(largest[kind], size);
  }
  [[nodiscard]] double root_of_squares(std::size_t kind) const {
    return as_computed(std::sqrt(sizes[kind])) * std::sqrt(largest[kind]);
  }

  [[nodiscard]] std::span<double> numbers() { return {&charge, sizeof(Moments) / sizeof(double)}; }
};

/// Adds up the moments of a few sources at a time. Where many have one sign, a sum in doubles would
/// round far more than each of them does.
class WideMoments {
 public:
  void add(Moments part) {
    for (std::size_t k = 0; k < sums_.size(); ++k) sums_[k] += part.numbers()[k];
    for (std::size_t k = 0; k < 2; ++k) largest_[k] = std::max(largest_[k], part.largest[k]);
  }

  void add(const WideMoments& other) {
    for (std::size_t k = 0; k < sums_.size(); ++k) sums_[k] += other.sums_[k];
    add({.largest = other.largest_});
  }

  [[nodiscard]] Moments rounded() const {
    Moments total{.largest = largest_};
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      total.numbers()[k] = static_cast<double>(sums_[k]);
    }
    return total;
  }

 private:
  std::array<long double, Moments::sum_count> sums_{};
  std::array<double, 2> largest_{};
};

class MomentSum {
 public:
  MomentSum(const SourceKernels& layer, const Sampler& sampler, const TreeFields& fields,
            const Point& period)
      : layer_(layer),
        sampler_(sampler),
        fields_(fields),
        center_(cell_center(period)),
        radius_(largest(period)) {}

  /// Adds one layer's moments, in an order that does not depend on the threads. Without positions
  /// only the net amounts are meaningful.
  void add(Doubles positions, Doubles values, Moments& total) const {
    const std::size_t count = values.size() / layer_.source_dim();
    std::vector<WideMoments> parts(divide_up(count, tuning::points_per_task));
    parallel_ranges(count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      ColumnStore strengths;
      ColumnStore samples;
      WideMoments part;
      for (std::size_t first = begin; first < end; first += block) {
        add_block(positions, values, {first, std::min(block, end - first)}, strengths, samples,
                  part);
      }
      parts[begin / tuning::points_per_task] = part;
    });
    WideMoments all;
    all.add(total);
    for (const WideMoments& part : parts) all.add(part);
    total = all.rounded();
  }

  /// The net force of one source, or its net charge and two zeros.
  [[nodiscard]] Point net_of(Doubles values) const {
    Moments one;
    add({}, values, one);
    Point net = has_forces() ? one.force : Point{one.charge, 0, 0};
    for (double& part : net.elements) {
      part = std::abs(part) > 1e-13 * one.magnitude ? part : 0;  // rounding
    }
    return net;
  }

  /// That of many. Each value goes apart, so that none leaves its rounding in another component,
  /// and in long doubles, so that opposite sources leave none at all.
  [[nodiscard]] Point net_of(const Sources& sources) const {
    Point net{};
    for (int c = 0; c < layer_.source_dim() && sources.count > 0; ++c) {
      std::vector<double> values(static_cast<std::size_t>(layer_.source_dim()));
      const double* column = sources.values[c];
      values[c] = static_cast<double>(std::accumulate(column, column + sources.count, 0.0L));
      net += net_of(values);
    }
    return net;
  }

  [[nodiscard]] const SourceKernels& layer() const { return layer_; }
  [[nodiscard]] bool has_forces() const { return fields_.force >= 0; }

 private:
  static constexpr std::size_t block = 128;
  static constexpr int mean = 0, mean_along = 1, size = 4;  // the kinds of a `Sampler`'s samples

  struct Source {
    ConstColumns samples;
    Point y{};
    double trace = 0;  // its share of the second moment that no sample shows
  };

  void add_block(Doubles positions, Doubles values, std::array<std::size_t, 2> range,
                 ColumnStore& strengths, ColumnStore& samples, WideMoments& total) const {
    const auto [first, count] = range;
    const int width = layer_.source_dim();
    const int checks = layer_.s2m->target_dim;
    const Columns s = strengths.resize(count, width);
    for (int c = 0; c < width; ++c) {
      // A width changes no moment, but would blur the samples.
      const double keep = c == layer_.s2t->length_index ? 0 : 1;
      for (std::size_t i = 0; i < count; ++i) s[c][i] = keep * values[(first + i) * width + c];
    }
    const Columns out = samples.zeros(count, samples_per_component * checks);
    sampler_(s, count, radius_, out);

    Moments sum;
    for (std::size_t i = 0; i < count; ++i) {
      Source source{.samples = out.from(i)};
      for (int a = 0; a < 3 && !positions.empty(); ++a) {
        source.y[a] = positions[3 * (first + i) + a] - center_[a];
      }
      for (std::size_t c = 0; c < layer_.s2m->source_trace.size(); ++c) {
        source.trace += layer_.s2m->source_trace[c] * s[c][i];
      }
      if (!fields_.potentials.empty()) add_charge(source, sum);
      if (fields_.force >= 0) add_force(source, sum);
      if (i % 16 == 15 || i + 1 == count) total.add(std::exchange(sum, {}));
    }
  }

  /// At the radius R, a charge q and a dipole d give 4πR ⟨φ⟩ = q and 12πR² ⟨n φ⟩ = d.
  void add_charge(const Source& source, Moments& sum) const {
    const int row = fields_.potentials[0].potential;
    const double q = sample(source, mean, row);
    sum.charge += q;
    sum.note_size(0, sample(source, size, row));
    if (fields_.force >= 0) return;  // a sink's potential is needed only up to a constant
    Point d{};
    for (int a = 0; a < 3; ++a) d[a] = 3 * radius_ * sample(source, mean_along + a, row);
    sum.second += q * dot(source.y, source.y) + 2 * dot(d, source.y) + source.trace;
    sum.magnitude += sample(source, size, row);
    sum.strength += std::abs(q);
  }

  /// A force f and a sink q give 6πR ⟨u⟩ = f and 8πR² ⟨n·u⟩ = −q.
  void add_force(const Source& source, Moments& sum) const {
    Point force{};
    for (int a = 0; a < 3; ++a) {
      const int row = fields_.velocity + a;
      const double f = force[a] = 1.5 * sample(source, mean, row);
      sum.force[a] += f;
      sum.virial += f * source.y[a] + source.trace / 3;
      sum.magnitude += sample(source, size, row);
      sum.note_size(1, sample(source, size, row));
      if (fields_.sink < 0) continue;
      sum.note_size(0, 2 * radius_ * sample(source, size, row));
      const double q = -2 * radius_ * sample(source, mean_along + a, row);
      sum.charge += q;
      sum.first += source.y * q;
    }
    sum.strength += length_of(force);
  }

  /// Times 4πR.
  [[nodiscard]] double sample(const Source& source, int kind, int row) const {
    return 4 * std::numbers::pi * radius_ * source.samples[kind * layer_.s2m->target_dim + row][0];
  }

  const SourceKernels& layer_;
  const Sampler& sampler_;
  const TreeFields& fields_;
  Point center_;
  double radius_;
};

}  // namespace kafmm::detail
