// The smooth part of a built-in kernel within Ewald's cutoff, which is the unit of length here. It
// has the kernel's terms (symbols.hpp), for the function B whose slope is Ψ(|r|)/(8π)
// (kaiser_bessel.hpp).
//
// With bₙ = (1/r d/dr)ⁿ B, the derivatives follow from ∂ᵢ(rᵢ bₙ) = bₙ + rᵢ² bₙ₊₁.
#pragma once

#include <cmath>
#include <map>
#include <numbers>
#include <utility>
#include <vector>

#include "kafmm/detail/lattice/kaiser_bessel.hpp"
#include "kafmm/detail/lattice/symbols.hpp"
#include "kafmm/detail/pairs/pair_loop.hpp"

namespace kafmm::detail {

class SmoothPart {
 public:
  SmoothPart(const std::vector<KernelTerm>& terms, int order, const KaiserBessel& window)
      : terms_(terms), series_(static_cast<std::size_t>(order)) {
    const int count = 8 + static_cast<int>(0.8 * window.bandwidth());
    parallel_for(series_.size(), [&](std::size_t n, auto) {
      series_[n].resize(static_cast<std::size_t>(count));
      for (int i = 0; i < count; ++i) {
        const long double angle = std::numbers::pi_v<long double> * (i + 0.5L) / count;
        const double b =
            window.mean_up_to(static_cast<double>(std::cos(angle / 2)), static_cast<int>(n)) /
            (8 * std::numbers::pi * count);
        for (int m = 0; m < count; ++m) {
          series_[n][m] += (m == 0 ? 1 : 2) * static_cast<double>(std::cos(m * angle)) * b;
        }
      }
    });
    Places known;
    for (const KernelTerm& term : terms) places_.push_back(place_of(term.derivative, 0, known));
  }

  /// Takes the smooth part of the sources' field at the origin from `result`.
  void subtract(const Sources& sources, std::span<double> result) const {
    std::vector<Batch> table(series_.size() + steps_.size());
    std::vector<Batch> sums(result.size(), Batch(0.0));
    for (std::size_t j = 0; j < sources.count; j += lanes) {
      const Vec<Batch, 3> r = load_rows<3>(sources.positions, j) * Batch(-1.0);
      write_radial(2.0 * dot(r, r) - 1.0, table.data());
      for (Batch* next = &table[series_.size()]; const Step& step : steps_) {
        *next++ = r[step.axis] * table[step.one_less] + step.count * table[step.two_less];
      }
      for (std::size_t t = 0; t < terms_.size(); ++t) {
        const Batch value = Batch::load_unaligned(sources.values[terms_[t].value] + j);
        sums[terms_[t].output] += value * table[places_[t]] * terms_[t].factor;
      }
    }
    for (std::size_t c = 0; c < result.size(); ++c) result[c] -= sum_of_lanes(sums[c]);
  }

 private:
  using Places = std::map<std::pair<Derivative, int>, std::size_t>;

  /// One more derivative along an axis, after `count` along it.
  struct Step {
    int axis;
    double count;
    std::size_t one_less, two_less;
  };

  /// Where this derivative of bₙ is in the table. It adds the steps that lead there.
  std::size_t place_of(Derivative d, int n, Places& known) {
    if (order_of(d) == 0) return static_cast<std::size_t>(n) - 1;
    const std::pair key{d, n};
    if (known.contains(key)) return known[key];
    const int axis = d[0] > 0 ? 0 : d[1] > 0 ? 1 : 2;
    const int count = --d[axis];
    const std::size_t one_less = place_of(d, n + 1, known);
    --d[axis];
    const std::size_t two_less = count > 0 ? place_of(d, n + 1, known) : one_less;
    steps_.push_back({axis, 1.0 * count, one_less, two_less});
    return known[key] = series_.size() + steps_.size() - 1;
  }

  /// b₁ and on, by Clenshaw's recurrence in x = 2|r|² − 1.
  void write_radial(const Batch& x, Batch* radial) const {
    for (const std::vector<double>& series : series_) {
      Batch last(0.0);
      Batch before(0.0);
      for (std::size_t m = series.size() - 1; m > 0; --m) {
        before = std::exchange(last, (x + x) * last + (series[m] - before));
      }
      *radial++ = x * last + (series[0] - before);
    }
  }

  std::vector<KernelTerm> terms_;
  std::vector<std::vector<double>> series_;  // of Chebyshev polynomials, for b₁ and on
  std::vector<Step> steps_;
  std::vector<std::size_t> places_;  // of each term's derivative
};

}  // namespace kafmm::detail
