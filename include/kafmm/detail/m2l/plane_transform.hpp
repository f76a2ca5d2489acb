// The Fourier transform of a surface density, one plane of frequencies k_z at a time, so that M2L
// needs memory for only one plane of each box. A surface is hollow, so the sum along z is cheapest
// as it stands; x and y go through FFTW, without the rows that are zero or not wanted.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "kafmm/detail/m2l/fft.hpp"
#include "kafmm/detail/operators/surface.hpp"

KAFMM_BEGIN_SHUFFLES
namespace kafmm::detail {

/// A batch of frequencies.
struct ComplexBatch {
  Batch re, im;

  KAFMM_INLINE friend ComplexBatch operator+(const ComplexBatch& a, const ComplexBatch& b) {
    return {a.re + b.re, a.im + b.im};
  }
  KAFMM_INLINE friend ComplexBatch operator-(const ComplexBatch& a, const ComplexBatch& b) {
    return {a.re - b.re, a.im - b.im};
  }
};

/// The periodic grid on which the convolution of two surfaces does not wrap around.
struct FftGrid {
  Node size;
  int planes;  ///< The others are the conjugates of these.

  explicit FftGrid(const Surface& surface)
      : size{fast_length(2 * surface.order[0] - 1), fast_length(2 * surface.order[1] - 1),
             2 * surface.order[2] - 1},
        planes(surface.order[2]) {}

  [[nodiscard]] std::size_t plane_size() const { return std::size_t{1} * size[0] * size[1]; }
  [[nodiscard]] std::size_t plane_batches() const { return divide_up(plane_size(), lanes); }

 private:
  /// FFTW has straight-line code for each length up to 16, and composes the others.
  static int fast_length(int least) {
    for (int n = least;; ++n) {
      int rest = n;
      for (const int factor : {2, 3, 5, 7}) {
        while (rest % factor == 0) rest /= factor;
      }
      if (n <= 16 || rest == 1) return n;
    }
  }
};

class PlaneTransform {
 public:
  /// Interleaved planes. What `padded` and `rows` hold beyond the surface stays zero.
  struct Scratch {
    Buffer<double> padded, rows, spectrum, back, rim;
  };

  /// Transforms follow one another in memory, and each asks for the place of one this much later.
  static constexpr std::size_t ahead = 2;

  explicit PlaneTransform(const Surface& surface) : PlaneTransform(surface, Scratch{}) {}

  [[nodiscard]] const FftGrid& grid() const { return grid_; }

  Scratch& prepare(Scratch& scratch) const {
    const std::size_t size = 2 * lanes * grid_.plane_batches();
    for (Buffer<double>* plane :
         {&scratch.padded, &scratch.rows, &scratch.spectrum, &scratch.back, &scratch.rim}) {
      plane->zeros(size + 4 * lanes);
    }
    return scratch;
  }

  /// Writes plane `kz` of one component's transform, a batch at every `stride`.
  void forward(const double* density, int kz, Scratch& scratch, ComplexBatch* out,
               std::size_t stride) const {
    const std::complex<double>* phase = &phases_[static_cast<std::size_t>(kz) * order_[2]];
    double* padded = scratch.padded.data();
    prefetch(density + points_, points_);
    const double c = phase[order_[2] - 1].real();
    const double s = phase[order_[2] - 1].imag();
    for (std::size_t i = 0; i < face_.size(); ++i) {
      const double top = density[face_.size() + i];
      padded[face_[i]] = density[i] + c * top;
      padded[face_[i] + 1] = s * top;
    }
    const double* rims = density + 2 * face_.size();
    double* re = scratch.rim.data();
    double* im = re + round_up(rim_.size(), lanes);
    for (std::size_t i = 0; i < rim_.size(); i += lanes) {
      ComplexBatch sum{Batch(0.0), Batch(0.0)};
      for (int z = 1; z < order_[2] - 1; ++z) {
        const Batch layer = Batch::load_unaligned(rims + (z - 1) * rim_.size() + i);
        sum.re = xsimd::fma(layer, Batch(phase[z].real()), sum.re);
        sum.im = xsimd::fma(layer, Batch(phase[z].imag()), sum.im);
      }
      sum.re.store_aligned(re + i);
      sum.im.store_aligned(im + i);
    }
    for (std::size_t i = 0; i < rim_.size(); ++i) {
      padded[rim_[i]] += re[i];
      padded[rim_[i] + 1] += im[i];
    }
    forward_y_.complex(padded, scratch.rows.data());
    forward_x_.complex(scratch.rows.data(), scratch.spectrum.data());
    for (std::size_t b = 0, batches = grid_.plane_batches(); b < batches; ++b) {
      const auto both = Interleaved::load_aligned(complex_at(scratch.spectrum, b));
      out[b * stride] = {both.real(), both.imag()};
      prefetch(out + b * stride + ahead);
    }
  }

  /// Adds the share of plane `kz`, and of its conjugate, to one component of a check field.
  void backward(const ComplexBatch* in, std::size_t stride, int kz, Scratch& scratch,
                double* field) const {
    for (std::size_t b = 0, batches = grid_.plane_batches(); b < batches; ++b) {
      Interleaved(in[b * stride].re, in[b * stride].im).store_aligned(complex_at(scratch.back, b));
      prefetch(in + b * stride + ahead);
    }
    prefetch(field + points_, points_);
    backward_x_.complex(scratch.back.data(), scratch.spectrum.data());
    backward_y_.complex(scratch.spectrum.data(), scratch.back.data());
    const std::complex<double>* phase = &phases_[static_cast<std::size_t>(kz) * order_[2]];
    const double* plane = scratch.back.data();
    const double c = phase[order_[2] - 1].real();
    const double s = phase[order_[2] - 1].imag();
    for (std::size_t i = 0; i < face_.size(); ++i) {
      field[i] += plane[face_[i]];
      field[face_.size() + i] += c * plane[face_[i]] + s * plane[face_[i] + 1];
    }
    double* re = scratch.rim.data();
    double* im = re + round_up(rim_.size(), lanes);
    for (std::size_t i = 0; i < rim_.size(); ++i) {
      re[i] = plane[rim_[i]];
      im[i] = plane[rim_[i] + 1];
    }
    for (int z = 1; z < order_[2] - 1; ++z) {
      double* layer = field + 2 * face_.size() + (z - 1) * rim_.size();
      const double cz = phase[z].real();
      const double sz = phase[z].imag();
      std::size_t i = 0;
      for (; i + lanes <= rim_.size(); i += lanes) {
        const Batch wave = Batch::load_aligned(re + i) * cz + Batch::load_aligned(im + i) * sz;
        (Batch::load_unaligned(layer + i) + wave).store_unaligned(layer + i);
      }
      for (; i < rim_.size(); ++i) layer[i] += cz * re[i] + sz * im[i];
    }
  }

 private:
  using Interleaved = xsimd::batch<std::complex<double>>;

  PlaneTransform(const Surface& surface, Scratch scratch)
      : grid_(surface),
        order_(surface.order),
        points_(surface.stride()),
        forward_y_(along_y(FFTW_FORWARD, prepare(scratch))),
        forward_x_(along_x(FFTW_FORWARD, scratch)),
        backward_x_(along_x(FFTW_BACKWARD, scratch)),
        backward_y_(along_y(FFTW_BACKWARD, scratch)) {
    for (const Node& node : surface.nodes) {
      const auto place = static_cast<std::uint32_t>(2 * (node[0] * grid_.size[1] + node[1]));
      if (node[2] == 0) face_.push_back(place);
      if (node[2] == 1 && order_[2] > 2) rim_.push_back(place);
    }
    for (int kz = 0; kz < grid_.planes; ++kz) {
      for (int z = 0; z < order_[2]; ++z) {
        const int turn = kz * z % grid_.size[2];
        phases_.push_back(std::polar(1.0, -2 * std::numbers::pi * turn / grid_.size[2]));
      }
    }
  }

  FftPlan along_y(int sign, Scratch& s) const {
    return FftPlan::many(grid_.size[1], order_[0], 1, grid_.size[1], sign, s.padded.data(),
                         s.rows.data());
  }
  FftPlan along_x(int sign, Scratch& s) const {
    return FftPlan::many(grid_.size[0], grid_.size[1], grid_.size[1], 1, sign, s.padded.data(),
                         s.rows.data());
  }

  static std::complex<double>* complex_at(Buffer<double>& plane, std::size_t batch) {
    return reinterpret_cast<std::complex<double>*>(plane.data()) + batch * lanes;
  }

  FftGrid grid_;
  Node order_;
  std::size_t points_;
  FftPlan forward_y_, forward_x_, backward_x_, backward_y_;
  std::vector<std::uint32_t> face_, rim_;     // where their nodes are in an interleaved plane
  std::vector<std::complex<double>> phases_;  // exp(−2πi k_z z / n), by k_z and then z
};

}  // namespace kafmm::detail
KAFMM_END_SHUFFLES
