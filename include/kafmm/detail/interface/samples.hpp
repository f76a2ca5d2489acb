// A few targets at which a sum is checked, and what is known of it there.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace kafmm::detail {

/// How accurately a sum is to be made.
struct Effort {
  enum Kind : std::uint8_t {
    fast,            ///< In floats and by the faster forms, wherever the tolerance allows.
    near_in_floats,  ///< The same, but with the far field in doubles: for a sum that cancels.
    in_doubles,      ///< By the faster forms that need no floats.
    precise,         ///< In doubles, and in the forms of the paper.
    thin,            ///< In doubles, with a thinner outer surface: for a reference.
  };

  int order = 0;
  Kind kind = precise;
  /// The relative error of a box at that order, in its best output, for a method that has no order.
  /// It is 0 where nothing is checked.
  double box_error = 0;
};

/// All processes know all positions.
struct Samples {
  static constexpr std::size_t elsewhere = ~std::size_t{0};

  std::vector<double> positions;
  std::vector<std::size_t> indices;  ///< Among this process's targets, or `elsewhere`.
  Effort effort;                     ///< For what stands in for the images of a periodic cell.
  /// The magnitudes also show what cancels within a box. The reference for a direct sum needs that,
  /// since it has the same rounding as that sum, and so cannot measure it.
  bool by_source = false;
  /// The same for the near boxes alone. An output that vanishes is judged by those fields too.
  bool near_by_source = false;
  bool with_far_fields = false;
  /// Unless it is 0, the images of a periodic cell are summed pair by pair, to this share of their
  /// fields. That needs no plan, and takes far longer a sample.
  double lattice_error = 0;

  [[nodiscard]] std::size_t size() const { return indices.size(); }

  void append(const Samples& other, std::size_t sample) {
    indices.push_back(other.indices[sample]);
    positions.insert(positions.end(), &other.positions[3 * sample],
                     &other.positions[3 * sample] + 3);
  }
};

/// So many outputs, which are added to earlier ones.
struct OutputMerge {
  std::size_t from, to, count;
};

/// Each array has a row of `width` numbers for each sample.
struct SampledFields {
  std::size_t width = 0;
  std::vector<double> exact{};
  /// The root of the summed squares of the fields of boxes, which shows what cancels in `exact`.
  std::vector<double> magnitude{};
  /// The same for the fields that the method approximates, each weighted by its nearness. They are
  /// kept apart by the layer of sources and then by the output of the tree that they come from,
  /// since each of those has its own error. Unless the samples ask for them there are none.
  std::vector<std::vector<double>> far_fields{};
  /// The error that the sum and its reference share, which no comparison shows.
  std::vector<double> unseen{};
  double flops = 0;  ///< Those that grow with the number of samples.

  SampledFields() = default;
  SampledFields(std::size_t samples, std::size_t row_width, std::size_t far_kinds)
      : width(row_width),
        exact(samples * width),
        magnitude(exact),
        far_fields(far_kinds, exact),
        unseen(exact) {}

  /// Adds `factor` times one number of the other fields to one of these.
  void add(std::size_t to, const SampledFields& other, std::size_t from, double factor = 1) {
    exact[to] += factor * other.exact[from];
    magnitude[to] = std::hypot(magnitude[to], factor * other.magnitude[from]);
    unseen[to] += std::abs(factor) * other.unseen[from];
    for (std::size_t kind = 0; kind < far_fields.size(); ++kind) {
      const double far = other.far_fields[kind][from];
      if (far > 0) far_fields[kind][to] = std::hypot(far_fields[kind][to], factor * far);
    }
  }

  void add(const SampledFields& other) {
    for (std::size_t k = 0; k < exact.size(); ++k) add(k, other, k);
    flops += other.flops;
  }

  /// With one run of outputs added to another, times each sample's factor, and then left out. So
  /// the wall adds h ∇φ to the velocity, and Faxén's law a² ∇²u/6.
  [[nodiscard]] SampledFields merged(const OutputMerge& merge,
                                     const std::vector<double>& factors) const {
    SampledFields out(factors.size(), width - merge.count, far_fields.size());
    out.flops = flops;
    for (std::size_t k = 0; k < exact.size(); ++k) {
      const std::size_t i = k / width;
      const std::size_t c = k % width;
      const bool merges = c >= merge.from && c < merge.from + merge.count;
      const std::size_t column = merges           ? merge.to + (c - merge.from)
                                 : c < merge.from ? c
                                                  : c - merge.count;
      out.add(i * out.width + column, *this, k, merges ? factors[i] : 1);
    }
    return out;
  }
};

}  // namespace kafmm::detail
