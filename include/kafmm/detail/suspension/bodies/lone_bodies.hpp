// What each body would do alone in open space. Its shape knows that in its own axes, so vectors are
// rotated there and back, for a batch of bodies of one shape at a time.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/bodies/body_set.hpp"

namespace kafmm::detail {

/// Velocities and forces have three numbers for each blob, and motions and loads six for each body.
class LoneBodies {
 public:
  /// The set must outlive it.
  explicit LoneBodies(const BodySet& set) : set_(set), order_(set.bodies.size()) {
    const auto shape_of = [&](std::size_t i) { return set.bodies[i].shape; };
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, {}, shape_of);
    for (std::size_t k = 0; k < order_.size(); ++k) {
      const Shape* shape = shape_of(order_[k]);
      if (k == 0 || shape != shape_of(order_[k - 1]) ||
          k - starts_.back() == shape->inverse.bodies()) {
        starts_.push_back(k);
      }
    }
    starts_.push_back(order_.size());
  }

  /// The forces that give the blobs these velocities. If the bodies are `free`, their rigid motions
  /// are first taken from the velocities, and the forces add up to no load.
  void solve(std::span<double> velocities, std::span<double> forces, bool free) const {
    for_each_batch([&](const Lanes& batch, Batch* u, Batch* f) {
      batch.load(velocities, u);
      free ? batch.shape.solve_without_load(u, f) : batch.shape.inverse.apply(u, f);
      if (free) batch.store(u, velocities);
      batch.store(f, forces);
    });
  }

  /// Those of free bodies whose blobs the flow would give these velocities.
  void find_motions(Doubles velocities, FunctionRef<std::size_t, const BodySet::Row&> take) const {
    for_each_batch([&](const Lanes& batch, Batch* u, Batch* /*f*/) {
      batch.load(velocities, u);
      const Shape::Modes modes = batch.shape.motion_of(u);
      for (std::size_t lane = 0; lane < batch.indices.size(); ++lane) {
        const Body& body = set_.bodies[batch.indices[lane]];
        Point turn{};
        for (int k = 3; const Point& axis : batch.shape.axes) turn += axis * modes[k++].data[lane];
        const Point omega = body.rotation.to_laboratory(turn);
        const Point at_centroid = body.rotation.to_laboratory(
            {modes[0].data[lane], modes[1].data[lane], modes[2].data[lane]});
        take(batch.indices[lane], join(at_centroid - cross(omega, body.centroid), omega));
      }
    });
  }

  /// Adds the blobs' forces under these loads. A torque that a body does not resist is left out.
  void add_forces(Doubles loads, std::span<double> forces) const {
    for_each_batch([&](const Lanes& batch, Batch* /*u*/, Batch* f) {
      Shape::Modes modes = zero_rows<6>();
      for (std::size_t lane = 0; lane < batch.indices.size(); ++lane) {
        const Body& body = set_.bodies[batch.indices[lane]];
        const BodySet::Row load = row_of<6>(loads.data(), batch.indices[lane]);
        const Point force = body.rotation.to_body(slice<0, 3>(load));
        const Point torque =
            body.rotation.to_body(slice<3, 3>(load) - cross(body.centroid, slice<0, 3>(load)));
        for (int k = 0; k < batch.shape.modes(); ++k) {
          modes[k].data[lane] = k < 3 ? force[k] : dot(batch.shape.axes[k - 3], torque);
        }
      }
      batch.load(forces, f);
      batch.shape.add_forces(modes, f);
      batch.store(f, forces);
    });
  }

 private:
  /// A body in each lane. The last one fills the rest.
  struct Lanes {
    std::span<const std::size_t> indices;
    const Shape& shape;
    Rotation<Batch> rotation{};
    std::array<std::size_t, lanes> firsts{};

    Lanes(const BodySet& set, std::span<const std::size_t> own)
        : indices(own), shape(*set.bodies[own[0]].shape) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const Body& body = set.bodies[own[std::min(lane, own.size() - 1)]];
        firsts[lane] = 3 * body.first_blob;
        for (int k = 0; k < 9; ++k) {
          rotation.rows[k / 3][k % 3].data[lane] = body.rotation.rows[k / 3][k % 3];
        }
      }
    }

    /// Into the bodies' axes.
    void load(Doubles all, Batch* own) const {
      for (std::size_t k = 0; k < shape.offsets.size(); ++k) {
        KAFMM_UNROLL for (std::size_t lane = 0; lane < lanes; ++lane) {
          own[k].data[lane] = all[firsts[lane] + k];
        }
      }
      for (Batch* x = own; x < own + shape.offsets.size(); x += 3) {
        std::ranges::copy(rotation.to_body({x[0], x[1], x[2]}).elements, x);
      }
    }

    /// Back again. It overwrites `own`.
    void store(Batch* own, std::span<double> all) const {
      for (Batch* x = own; x < own + shape.offsets.size(); x += 3) {
        std::ranges::copy(rotation.to_laboratory({x[0], x[1], x[2]}).elements, x);
      }
      for (std::size_t lane = 0; lane < indices.size(); ++lane) {
        for (std::size_t k = 0; k < shape.offsets.size(); ++k) {
          all[firsts[lane] + k] = own[k].data[lane];
        }
      }
    }
  };

  /// Each call gets room for two vectors.
  void for_each_batch(FunctionRef<const Lanes&, Batch*, Batch*> visit) const {
    const std::size_t batches = starts_.size() - 1;
    parallel_ranges(batches, grain_for(batches, 1, 16), [&](std::size_t begin, std::size_t end) {
      Buffer<Batch> store;
      for (std::size_t b = begin; b < end; ++b) {
        const Lanes batch(set_, std::span(order_).subspan(starts_[b], starts_[b + 1] - starts_[b]));
        Batch* room = store.reserve(2 * batch.shape.padded());
        visit(batch, room, room + batch.shape.padded());
      }
    });
  }

  const BodySet& set_;
  std::vector<std::size_t> order_;   // by shape
  std::vector<std::size_t> starts_;  // of each batch in it, and the end
};

}  // namespace kafmm::detail
