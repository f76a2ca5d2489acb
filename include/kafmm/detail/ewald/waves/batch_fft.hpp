// The Fourier transform of as many lines at once as a batch has lanes, by Stockham's algorithm.
// FFTW would need its single-precision library, which is not on the link line, and a plan for each
// shape of the cell.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

#include "kafmm/detail/primitives/batch.hpp"

namespace kafmm::detail {

template <AnyBatch B>
struct ComplexBatch {
  B re, im;

  KAFMM_INLINE static ComplexBatch zero() { return {B(0.0), B(0.0)}; }
  KAFMM_INLINE friend ComplexBatch operator+(const ComplexBatch& a, const ComplexBatch& b) {
    return {a.re + b.re, a.im + b.im};
  }
  KAFMM_INLINE friend ComplexBatch operator-(const ComplexBatch& a, const ComplexBatch& b) {
    return {a.re - b.re, a.im - b.im};
  }
  KAFMM_INLINE friend ComplexBatch operator*(const ComplexBatch& a, const B& factor) {
    return {a.re * factor, a.im * factor};
  }
  [[nodiscard]] KAFMM_INLINE ComplexBatch times_i() const { return {negative(im), copy_of(re)}; }
  [[nodiscard]] KAFMM_INLINE ComplexBatch conjugate() const { return {copy_of(re), negative(im)}; }
};

/// The least length from `least` on that has no prime factor above 5.
inline std::size_t fft_length(std::size_t least) {
  for (;; ++least) {
    std::size_t rest = least;
    while (rest % 2 == 0) rest /= 2;
    while (rest % 3 == 0) rest /= 3;
    while (rest % 5 == 0) rest /= 5;
    if (rest == 1) return least;
  }
}

template <std::floating_point Number>
class BatchFft {
  using B = BatchOf<Number>;

 public:
  using Complex = ComplexBatch<B>;

  explicit BatchFft(std::size_t length) : roots_(length) {
    for (std::size_t k = 0; 2 * k <= length; ++k) {
      const double angle =
          2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(length);
      const auto cosine = static_cast<Number>(std::cos(angle));
      const auto sine = static_cast<Number>(std::sin(angle));
      roots_[(length - k) % length] = {cosine, sine};
      roots_[k] = {cosine, -sine};
    }
  }

  /// Σ xⱼ exp(−2πi jk/n). It overwrites both arrays, and returns the one with the result.
  Complex* transform(Complex* x, Complex* other) const {
    for (std::size_t left = roots_.size(), stride = 1; left > 1; std::swap(x, other)) {
      const std::size_t radix = left % 4 == 0 ? 4 : left % 2 == 0 ? 2 : left % 3 == 0 ? 3 : 5;
      left /= radix;
      switch (radix) {
        case 2:
          pass<2>(x, other, left, stride);
          break;
        case 3:
          pass<3>(x, other, left, stride);
          break;
        case 4:
          pass<4>(x, other, left, stride);
          break;
        default:
          pass<5>(x, other, left, stride);
      }
      stride *= radix;
    }
    return x;
  }

 private:
  template <std::size_t Radix>
  void pass(const Complex* from, Complex* to, std::size_t left, std::size_t stride) const {
    const std::size_t part = left * stride;
    for (std::size_t q = 0; q < stride; ++q) {
      const std::array<Complex, Radix> y = butterfly<Radix>(from + q, part);
      KAFMM_UNROLL for (std::size_t k = 0; k < Radix; ++k) store(to[q + k * stride], y[k]);
    }
    for (std::size_t p = stride; p < part; p += stride) {
      std::array<Complex, Radix> w;
      KAFMM_UNROLL for (std::size_t k = 1; k < Radix; ++k) {
        w[k] = {B(roots_[k * p][0]), B(roots_[k * p][1])};
      }
      for (std::size_t q = 0; q < stride; ++q) {
        const std::array<Complex, Radix> y = butterfly<Radix>(from + p + q, part);
        Complex* out = to + Radix * p + q;
        store(*out, y[0]);
        KAFMM_UNROLL for (std::size_t k = 1; k < Radix; ++k) {
          store(out[k * stride], y[k] * w[k].re + y[k].times_i() * w[k].im);
        }
      }
    }
  }

  KAFMM_INLINE static void store(Complex& to, const Complex& x) {
    to.re.data = x.re.data;
    to.im.data = x.im.data;
  }

  template <std::size_t Radix>
  KAFMM_INLINE static std::array<Complex, Radix> butterfly(const Complex* x, std::size_t step) {
    if constexpr (Radix == 2) {
      return {x[0] + x[step], x[0] - x[step]};
    } else if constexpr (Radix == 3) {
      const Complex sum = x[step] + x[2 * step];
      const Complex middle = x[0] - sum * B(0.5);
      const Complex turn = (x[step] - x[2 * step]).times_i() * B(std::numbers::sqrt3 / 2);
      return {x[0] + sum, middle - turn, middle + turn};
    } else if constexpr (Radix == 4) {
      const Complex even = x[0] + x[2 * step];
      const Complex odd = x[step] + x[3 * step];
      const Complex middle = x[0] - x[2 * step];
      const Complex turn = (x[step] - x[3 * step]).times_i();
      return {even + odd, middle - turn, even - odd, middle + turn};
    } else {
      const B cos1(0.30901699437494742410);
      const B cos2(-0.80901699437494742410);
      const B sin1(0.95105651629515357212);
      const B sin2(0.58778525229247312917);
      const Complex outer = x[step] + x[4 * step];
      const Complex inner = x[2 * step] + x[3 * step];
      const Complex outer_turn = (x[step] - x[4 * step]).times_i();
      const Complex inner_turn = (x[2 * step] - x[3 * step]).times_i();
      const Complex first = x[0] + outer * cos1 + inner * cos2;
      const Complex second = x[0] + outer * cos2 + inner * cos1;
      const Complex first_turn = outer_turn * sin1 + inner_turn * sin2;
      const Complex second_turn = outer_turn * sin2 - inner_turn * sin1;
      return {x[0] + outer + inner, first - first_turn, second - second_turn, second + second_turn,
              first + first_turn};
    }
  }

  std::vector<std::array<Number, 2>> roots_;
};

}  // namespace kafmm::detail
