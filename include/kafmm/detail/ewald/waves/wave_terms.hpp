// A kernel's terms as a polynomial in ik, which takes the waves of the inputs to those of the
// outputs.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>
#include <vector>

#include "kafmm/detail/ewald/waves/batch_fft.hpp"
#include "kafmm/detail/ewald/waves/channels.hpp"

namespace kafmm::detail {

template <std::floating_point Number>
class WaveTerms {
  using B = BatchOf<Number>;

 public:
  using Complex = ComplexBatch<B>;
  static constexpr std::size_t most_values = 16;
  using Waves = std::array<Complex, most_values>;

  explicit WaveTerms(const GridChannels& channels) : channels_(channels) {
    std::vector<KernelTerm> sorted = channels.terms;
    const auto run_of = [](const KernelTerm& term) {
      return std::tuple(term.output, term.value, order_of(term.derivative) % 2);
    };
    std::ranges::stable_sort(sorted, {}, run_of);
    for (std::size_t k = 0; k < sorted.size(); ++k) {
      const KernelTerm& term = sorted[k];
      const int order = order_of(term.derivative);
      terms_.push_back({monomial(term.derivative),
                        static_cast<Number>(order % 4 < 2 ? term.factor : -term.factor)});
      if (k + 1 < sorted.size() && run_of(sorted[k + 1]) == run_of(term)) continue;
      entries_.push_back({term.output, term.value, order % 2 == 1, terms_.size()});
    }
  }

  /// The values of the terms, from the input channels. If there is a `series`, each channel also
  /// takes the term of its degree.
  KAFMM_INLINE void read(const Complex* const* waves, std::size_t x, const B& square,
                         const B* series, Waves& values) const {
    for (int v = 0; v < channels_.values; ++v) values[v] = Complex::zero();
    for (const GridChannel& channel : channels_.inputs) {
      const B factor = series != nullptr ? series[channel.degree] : factor_of(channel, square);
      values[channel.term] = values[channel.term] + (*waves++)[x] * factor;
    }
  }

  /// Writes the conjugates of the output channels, for the terms times `scale`.
  KAFMM_INLINE void write(const Waves& values, const Vec<B, 3>& k, const B& scale,
                          Complex* const* waves, std::size_t x) const {
    std::array<B, most_monomials> powers;
    powers[0] = scale;
    for (std::size_t m = 1; m < monomials_.size(); ++m) {
      powers[m] = powers[monomials_[m].lower] * k[monomials_[m].axis];
    }
    Waves outputs;
    Complex sum = Complex::zero();
    std::size_t t = 0;
    for (const Entry& entry : entries_) {
      B factor = powers[terms_[t].monomial] * B(terms_[t].factor);
      for (++t; t < entry.end; ++t) factor += powers[terms_[t].monomial] * B(terms_[t].factor);
      const Complex& value = values[entry.value];
      sum = sum + (entry.is_odd ? value.times_i() : value) * factor;
      if (&entry != &entries_.back() && (&entry + 1)->output == entry.output) continue;
      outputs[entry.output] = sum.conjugate();
      sum = Complex::zero();
    }
    const B square = dot(k, k);
    for (const GridChannel& channel : channels_.outputs) {
      (*waves++)[x] = outputs[channel.term] * factor_of(channel, square);
    }
  }

  /// Adds the wave k = 0, in the first lane, if ∇²ᵐ of the function has the mean `means[m]`.
  void add_mean(const Complex* const* inputs, std::span<const double> means,
                Complex* const* outputs) const {
    for (const KernelTerm& term : channels_.terms) {
      const double factor = term.factor * mean_over_directions(term.derivative);
      const auto m = static_cast<std::size_t>(order_of(term.derivative) / 2);
      for (std::size_t k = 0; factor != 0 && k < channels_.outputs.size(); ++k) {
        const GridChannel& out = channels_.outputs[k];
        for (std::size_t j = 0; out.term == term.output && j < channels_.inputs.size(); ++j) {
          const GridChannel& in = channels_.inputs[j];
          // A series in the widths has its mean in its first term.
          if (in.term != term.value || (in.degree > 0 && channels_.middle_square > 0)) continue;
          const double mean = in.constant * out.constant * means[m] -
                              (in.constant * out.slope + in.slope * out.constant) * means[m + 1] +
                              in.slope * out.slope * means[m + 2];
          outputs[k]->re.data[0] += static_cast<Number>(factor * mean) * inputs[j]->re.data[0];
        }
      }
    }
  }

  [[nodiscard]] double flops() const {
    return static_cast<double>(monomials_.size() + 2 * terms_.size() + 4 * entries_.size());
  }

 private:
  static constexpr std::size_t most_monomials = 84;  // up to the sixth degree

  struct Monomial {
    Derivative powers;
    std::size_t lower;  // It is that one times this component of k.
    int axis;
  };
  struct Term {
    std::size_t monomial;
    Number factor;
  };
  /// The terms from one value to one output.
  struct Entry {
    int output, value;
    bool is_odd;
    std::size_t end;
  };

  /// Of the monomial of a unit vector.
  static double mean_over_directions(const Derivative& powers) {
    double mean = 1;
    for (int count = 0; const int power : powers) {
      if (power % 2 == 1) return 0;
      for (int k = 1; k < power; k += 2) mean *= k / (2.0 * ++count + 1);
    }
    return mean;
  }

  KAFMM_INLINE static B factor_of(const GridChannel& channel, const B& square) {
    return B(channel.constant) + B(channel.slope) * square;
  }

  std::size_t monomial(const Derivative& powers) {
    const auto found = std::ranges::find(monomials_, powers, &Monomial::powers);
    if (found != monomials_.end()) return static_cast<std::size_t>(found - monomials_.begin());
    const int axis = powers[0] > 0 ? 0 : powers[1] > 0 ? 1 : 2;
    Derivative lower = powers;
    --lower[axis];
    const std::size_t place = monomial(lower);
    monomials_.push_back({powers, place, axis});
    return monomials_.size() - 1;
  }

  const GridChannels& channels_;
  std::vector<Monomial> monomials_{Monomial{}};
  std::vector<Term> terms_;
  std::vector<Entry> entries_;
};

}  // namespace kafmm::detail
