// A discrete Fourier transform along one axis, between the nodes of a surface and their
// frequencies. It is a dense product, which at these lengths is as fast as an FFT, skips the nodes
// that are zero or not wanted, and takes one density in each lane.
//
// Nodes and frequencies both lie symmetrically about 0. So the sums of two opposite inputs meet
// only cosines and their differences only sines, and two opposite outputs share both.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/primitives/batch.hpp"

namespace kafmm::detail {

template <AnyBatch B>
struct ComplexOf {
  B re, im;
};

template <AnyBatch B>
class LineTransform {
 public:
  using Complex = ComplexOf<B>;

  /// The sum over j of exp(2πi jk / period) in[j], with j and k counted from their middles.
  LineTransform(std::size_t inputs, std::size_t outputs, double period)
      : inputs_(inputs), outputs_(outputs) {
    const auto from_middle = [](std::size_t i, std::size_t count) {
      return static_cast<double>(2 * i + 1) - static_cast<double>(count);
    };
    for (std::size_t k = 0; 2 * k < outputs; ++k) {
      for (std::size_t j = 0; 2 * j < inputs; ++j) {
        const double turns = from_middle(j, inputs) * from_middle(k, outputs);
        const double angle = std::numbers::pi * std::remainder(turns, 4 * period) / (2 * period);
        const double share = 2 * j + 1 == inputs ? 0.5 : 1;  // The middle is its own opposite.
        waves_.push_back(
            {static_cast<Number>(share * std::cos(angle)), static_cast<Number>(std::sin(angle))});
      }
    }
  }

  /// `folded` is room for one more than the inputs. `out` may be `in`.
  KAFMM_INLINE void apply(const Complex* in, std::size_t in_stride, Complex* out,
                          std::size_t out_stride, Complex* folded) const {
    const std::size_t half = (inputs_ + 1) / 2;
    for (std::size_t j = 0; j < half; ++j) {
      const Complex a = in[j * in_stride];
      const Complex b = in[(inputs_ - 1 - j) * in_stride];
      folded[2 * j] = {a.re + b.re, a.im + b.im};
      folded[2 * j + 1] = {a.re - b.re, a.im - b.im};
    }
    const auto outputs_from = [&]<std::size_t Count>(std::size_t k) KAFMM_LAMBDA {
      std::array<Complex, Count> even;
      std::array<Complex, Count> odd;
      KAFMM_UNROLL for (std::size_t i = 0; i < Count; ++i) even[i] = odd[i] = {B(0.0), B(0.0)};
      for (std::size_t j = 0; j < half; ++j) {
        KAFMM_UNROLL for (std::size_t i = 0; i < Count; ++i) {
          const auto& [cosine, sine] = waves_[(k + i) * half + j];
          even[i].re = xsimd::fma(folded[2 * j].re, B(cosine), even[i].re);
          even[i].im = xsimd::fma(folded[2 * j].im, B(cosine), even[i].im);
          odd[i].re = xsimd::fma(folded[2 * j + 1].re, B(sine), odd[i].re);
          odd[i].im = xsimd::fma(folded[2 * j + 1].im, B(sine), odd[i].im);
        }
      }
      KAFMM_UNROLL for (std::size_t i = 0; i < Count; ++i) {
        out[(k + i) * out_stride] = {even[i].re - odd[i].im, even[i].im + odd[i].re};
        out[(outputs_ - 1 - k - i) * out_stride] = {even[i].re + odd[i].im, even[i].im - odd[i].re};
      }
    };
    std::size_t k = 0;
    for (; 2 * (k + 1) < outputs_; k += 2) outputs_from.template operator()<2>(k);
    if (2 * k < outputs_) outputs_from.template operator()<1>(k);
  }

 private:
  using Number = typename B::value_type;

  std::size_t inputs_, outputs_;
  std::vector<std::array<Number, 2>> waves_;  // by output and input, of the first halves
};

}  // namespace kafmm::detail
