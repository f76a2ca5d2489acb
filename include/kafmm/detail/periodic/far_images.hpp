// The operator at the top of a periodic tree: from the root's multipole, through all images that
// do not touch the root, to its check field.
//
// With three periodic axes the Green's function has a uniform background, so it does not solve the
// tree kernel's equation: 1/(4π|r|) gains |r|²/(6V). Equivalent sources cannot carry that term.
// The operator leaves out the polynomials in x alone and in y alone that spoil the equation, and
// background.hpp adds them from the true sources.
#pragma once

#include <algorithm>
#include <memory>

#include "kafmm/detail/periodic/far_kernel.hpp"
#include "kafmm/detail/periodic/tree_fields.hpp"
#include "kafmm/detail/support/array.hpp"

namespace kafmm::detail {

class FarImages {
 public:
  FarImages(const Domain& root, const Surface& inner, const TreeFields& fields)
      : root_(root), inner_(inner), fields_(fields), kernel_(FarKernel::of(root, inner)) {
    for (const TreeFields::Potential& pair : fields.potentials) {
      entries_.push_back({pair.potential, pair.charge, FarKernel::potential, 1});
    }
    for (int i = 0; i < 3 && fields.force >= 0; ++i) {
      for (int j = 0; j < 3; ++j) {
        entries_.push_back(
            {fields.velocity + i, fields.force + j, FarKernel::stokeslet + 3 * i + j, 1});
      }
      const int field = FarKernel::field + i;
      if (fields.pressure >= 0) entries_.push_back({fields.pressure, fields.force + i, field, 1});
      if (fields.sink >= 0) entries_.push_back({fields.velocity + i, fields.sink, field, -0.5});
    }
    for (const Node& node : inner.nodes) places_.push_back(kernel_->place(node));
  }

  /// Both are in units of the root.
  void add(ConstColumns multipole, Columns check) const {
    parallel_ranges(places_.size(), 16, [&](std::size_t begin, std::size_t end) {
      for (const Entry& entry : entries_) {
        // Four sums at once, so that no addition waits for the one before it.
        for (std::size_t first = begin; first < end; first += 4) {
          std::array<double, 4> sums{};
          std::array<std::ptrdiff_t, 4> from{};
          for (std::size_t i = 0; i < 4; ++i) from[i] = places_[std::min(first + i, end - 1)];
          for (std::size_t j = 0; j < places_.size(); ++j) {
            KAFMM_UNROLL for (std::size_t i = 0; i < 4; ++i) {
              sums[i] +=
                  kernel_->at(from[i] - places_[j])[entry.function] * multipole[entry.column][j];
            }
          }
          for (std::size_t i = first; i < std::min(first + 4, end); ++i) {
            check[entry.row][i] += entry.factor * sums[i - first];
          }
        }
      }
    });
    if (smallest(root_.period) > 0) remove_background(multipole, check);
  }

 private:
  struct Entry {
    int row, column, function;
    double factor;
  };

  /// Here y is relative to the root's centre, and x to the centre of the cell in its lowest corner.
  void remove_background(ConstColumns multipole, Columns check) const {
    const Point edges = root_.edges * (1 / largest(root_.edges));
    const Point cell = root_.period * (1 / largest(root_.edges));
    const double volume = edges[0] * edges[1] * edges[2];
    const double spread_of_copies = (dot(edges, edges) - dot(cell, cell)) / 12;
    const auto moment = [&](int column, const auto& weight) {
      double sum = 0;
      for (std::size_t j = 0; j < inner_.size(); ++j) {
        sum += multipole[column][j] * weight(inner_.position(inner_.nodes[j]));
      }
      return sum / volume;
    };
    const auto net = [&](int column) { return moment(column, [](const Point&) { return 1.0; }); };
    const auto first = [&](int column, int a) {
      return moment(column, [=](const Point& y) { return y[a]; });
    };
    const auto add_to = [&](int row, const auto& polynomial) {
      for (std::size_t i = 0; i < inner_.size(); ++i) {
        check[row][i] += polynomial(inner_.position(inner_.nodes[i]) + (edges - cell) * 0.5);
      }
    };

    for (const TreeFields::Potential& pair : fields_.potentials) {
      const double q = net(pair.charge);
      const double m =
          moment(pair.charge, [&](const Point& y) { return dot(y, y) - spread_of_copies; });
      add_to(pair.potential, [&](const Point& x) { return -(q * dot(x, x) + m) / 6; });
    }
    for (int a = 0; a < 3 && fields_.pressure >= 0; ++a) {
      const double f = net(fields_.force + a);
      const double w = first(fields_.force + a, a);
      add_to(fields_.pressure, [&](const Point& x) { return f * x[a] - w / 3; });
    }
    for (int a = 0; a < 3 && fields_.sink >= 0; ++a) {
      const double q = net(fields_.sink);
      const double p = first(fields_.sink, a);
      add_to(fields_.velocity + a, [&](const Point& x) { return p / 2 - q * x[a] / 6; });
    }
  }

  Domain root_;
  Surface inner_;
  TreeFields fields_;
  std::shared_ptr<const FarKernel> kernel_;
  Array<Entry> entries_;
  Array<std::ptrdiff_t> places_;
};

}  // namespace kafmm::detail
