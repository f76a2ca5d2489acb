// The operator at the top of a periodic tree: from the slabs' multipoles, through all images that
// do not touch a slab, to its check field. Mostly the root is the only slab. Otherwise each takes
// itself and its two neighbours as periodic across the cell, and the rest from planar_field.hpp.
//
// With three periodic axes the Green's function has a uniform background, so it does not solve the
// tree kernel's equation: 1/(4π|r|) gains |r|²/(6V). Equivalent sources cannot carry that term.
// The operator leaves out the polynomials in x alone and in y alone that spoil the equation, and
// background.hpp adds them from the true sources.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/fmm/plan/plan.hpp"
#include "kafmm/detail/inner_tables/tree_fields.hpp"
#include "kafmm/detail/periodic/far_kernel.hpp"
#include "kafmm/detail/periodic/planar_field.hpp"

namespace kafmm::detail {

class FarImages {
 public:
  FarImages(const Domain& root, const Plan& plan, const TreeFields& fields)
      : root_(root),
        inner_(plan.inner),
        fields_(fields),
        slabs_(root.slabs()),
        multipole_size_(plan.multipole_size()),
        check_size_(plan.check_size()),
        edges_(root.edges * (1 / largest(root.edges))) {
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
  }

  /// Both are in units of a slab, and hold one slab after another.
  void add(const double* multipoles, double* checks) const {
    if (slabs_ == 1) {
      add_lattice(*FarKernel::of(root_, inner_), 0, multipoles, checks);
    } else {
      Domain plane{.edges = root_.edges_at(root_.slab_level), .period = root_.period};
      plane.period[root_.long_axis] = 0;
      for (const int step : {-1, 0, 1}) {
        add_lattice(*FarKernel::of(plane, inner_, along_cell(step)), step, multipoles, checks);
      }
      add_planar(multipoles, checks);
    }
    if (smallest(root_.period) > 0) remove_background(multipoles, checks);
  }

 private:
  struct Entry {
    int row, column, function;
    double factor;
  };

  /// The check points whose sums are in registers at once.
  static constexpr std::size_t tile = 8;

  [[nodiscard]] Point along_cell(double slabs) const {
    Point p{};
    p[root_.long_axis] = slabs * edges_[root_.long_axis];
    return p;
  }

  /// To each slab from the one `step` before it. Slabs fill the lanes.
  void add_lattice(const FarKernel& kernel, int step, const double* multipoles,
                   double* checks) const {
    Buffer<double> buffer;
    double* by_slab = buffer.zeros(multipole_size_ * slabs_ + lanes);
    for (std::size_t slab = 0; slab < slabs_; ++slab) {
      const double* from = multipoles + (slab + slabs_ - step) % slabs_ * multipole_size_;
      for (std::size_t k = 0; k < multipole_size_; ++k) by_slab[k * slabs_ + slab] = from[k];
    }
    std::vector<std::ptrdiff_t> places;
    for (const Node& node : inner_.nodes) places.push_back(kernel.place(node));
    const std::size_t count = places.size();
    const std::size_t tiles = divide_up(count, tile);
    parallel_for(tiles * divide_up(slabs_, lanes), [&](std::size_t task, auto) {
      const std::size_t first = task % tiles * tile;
      const std::size_t slab = task / tiles * lanes;
      for (const Entry& entry : entries_) {
        std::array<const double*, tile> rows{};
        for (std::size_t i = 0; i < tile; ++i) {
          rows[i] = &kernel.at(places[std::min(first + i, count - 1)])[entry.function];
        }
        const double* column = by_slab + entry.column * inner_.stride() * slabs_ + slab;
        Vec<Batch, tile> sums = zero_rows<tile>();
        for (std::size_t j = 0; j < count; ++j) {
          const Batch strength = Batch::load_unaligned(column + j * slabs_);
          KAFMM_UNROLL for (std::size_t i = 0; i < tile; ++i) {
            sums[i] = xsimd::fma(Batch(rows[i][-places[j] * FarKernel::count]), strength, sums[i]);
          }
        }
        // A copy, since `sums` would leave its registers if it were indexed by a variable.
        const Vec<Batch, tile> done = slice<0, tile>(sums);
        for (std::size_t lane = 0; lane < std::min(lanes, slabs_ - slab); ++lane) {
          double* to = checks + (slab + lane) * check_size_ + entry.row * inner_.stride() + first;
          for (std::size_t i = 0; i < std::min(tile, count - first); ++i) {
            to[i] += entry.factor * done[static_cast<int>(i)].data[lane];
          }
        }
      }
    });
  }

  /// Adds `field(slab, x)` at each check point of a component, with x relative to the slab's
  /// centre.
  template <std::invocable<std::size_t, Point> Field>
  void add_to(double* checks, int row, const Field& field) const {
    for (std::size_t slab = 0; slab < slabs_; ++slab) {
      double* to = checks + slab * check_size_ + row * inner_.stride();
      for (const Node& node : inner_.nodes) *to++ += field(slab, inner_.position(node));
    }
  }

  void add_planar(const double* multipoles, double* checks) const {
    const int axis = root_.long_axis;
    for (const Entry& entry : entries_) {
      const int tensor = entry.function - FarKernel::stokeslet;
      const bool across = tensor >= 0 && tensor % 4 == 0 && tensor != 4 * axis;
      const bool slope = entry.function == FarKernel::field + axis;
      if (!across && !slope && entry.function != FarKernel::potential) continue;
      const PlanarField mean(root_, inner_, multipoles + entry.column * inner_.stride(),
                             multipole_size_);
      add_to(checks, entry.row, [&](std::size_t slab, const Point& x) {
        return entry.factor * (slope ? -mean.slope(slab, x[axis]) : mean.value(slab, x[axis]));
      });
    }
  }

  /// Here y is relative to the centre of the row of slabs, and x to that of the cell in its lowest
  /// corner.
  void remove_background(const double* multipoles, double* checks) const {
    const auto slabs = static_cast<double>(slabs_);
    const auto center = [&](std::size_t slab) {
      return along_cell(static_cast<double>(slab) - (slabs - 1) / 2);
    };
    const Point edges = edges_ + along_cell(slabs - 1);
    const Point cell = root_.period * (slabs / largest(root_.edges));
    const double volume = edges[0] * edges[1] * edges[2];
    const double spread_of_copies = (dot(edges, edges) - dot(cell, cell)) / 12;
    const auto moment = [&](int column, const auto& weight) {
      double sum = 0;
      for (std::size_t slab = 0; slab < slabs_; ++slab) {
        const double* from = multipoles + slab * multipole_size_ + column * inner_.stride();
        for (const Node& node : inner_.nodes) {
          sum += *from++ * weight(inner_.position(node) + center(slab));
        }
      }
      return sum / volume;
    };
    const auto net = [&](int column) { return moment(column, [](const Point&) { return 1.0; }); };
    const auto first = [&](int column, int a) {
      return moment(column, [=](const Point& y) { return y[a]; });
    };
    const auto add = [&](int row, const auto& polynomial) {
      add_to(checks, row, [&](std::size_t slab, const Point& x) {
        return polynomial(x + center(slab) + (edges - cell) * 0.5);
      });
    };

    for (const TreeFields::Potential& pair : fields_.potentials) {
      const double q = net(pair.charge);
      const double m =
          moment(pair.charge, [&](const Point& y) { return dot(y, y) - spread_of_copies; });
      add(pair.potential, [&](const Point& x) { return -(q * dot(x, x) + m) / 6; });
    }
    for (int a = 0; a < 3 && fields_.pressure >= 0; ++a) {
      const double f = net(fields_.force + a);
      const double w = first(fields_.force + a, a);
      add(fields_.pressure, [&](const Point& x) { return f * x[a] - w / 3; });
    }
    for (int a = 0; a < 3 && fields_.sink >= 0; ++a) {
      const double q = net(fields_.sink);
      const double p = first(fields_.sink, a);
      add(fields_.velocity + a, [&](const Point& x) { return p / 2 - q * x[a] / 6; });
    }
  }

  const Domain& root_;
  const Surface& inner_;
  const TreeFields& fields_;
  std::size_t slabs_, multipole_size_, check_size_;
  Point edges_;  // of a slab
  std::vector<Entry> entries_;
};

}  // namespace kafmm::detail
