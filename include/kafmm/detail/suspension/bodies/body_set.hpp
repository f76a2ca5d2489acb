// The bodies of one process, checked and placed, and their blobs in the laboratory's axes.
//
// A body's motion is its velocity and its angular velocity, and its load its force and its torque,
// all about its position.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/formulas/traceless.hpp"
#include "kafmm/detail/suspension/bodies/shape.hpp"

namespace kafmm::detail {

/// A rotation, by its rows.
template <Real T>
struct Rotation {
  std::array<Vec<T, 3>, 3> rows;

  [[nodiscard]] KAFMM_INLINE Vec<T, 3> to_laboratory(const Vec<T, 3>& x) const {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }
  [[nodiscard]] KAFMM_INLINE Vec<T, 3> to_body(const Vec<T, 3>& x) const {
    return rows[0] * x[0] + rows[1] * x[1] + rows[2] * x[2];
  }
};

/// Of a quaternion (w, x, y, z) of any length but 0.
inline Rotation<double> rotation_of(Vec<double, 4> q) {
  const double unit = largest_magnitude(q.elements);
  for (double& part : q.elements) part /= unit;
  const double s = 2 / dot(q, q);
  const auto [w, x, y, z] = q.elements;
  return {{Point{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)},
           Point{s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)},
           Point{s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)}}};
}

struct Body {
  const Shape* shape;
  std::size_t first_blob;
  Rotation<double> rotation;
  Point centroid;  ///< From its position.

  /// The part of a torque, or of a rotation, along the axes that it resists.
  [[nodiscard]] Point resisted(const Point& x) const {
    Point part{};
    for (const Point& axis : shape->axes) part += axis * dot(axis, rotation.to_body(x));
    return rotation.to_laboratory(part);
  }
};

class BodySet {
 public:
  using Row = Vec<double, 6>;

  std::vector<Body> bodies;
  std::vector<double> blobs, radii;
  std::vector<double> offsets;  ///< Of each blob, from its body's centroid.

  /// The shapes must outlive it. Without `kinds` all bodies have the first.
  BodySet(std::span<const Shape> shapes, Doubles positions, Doubles quaternions,
          std::span<const int> kinds) {
    const RowOwners all{"body", "bodies", positions.size() / 3};
    validate_rows("position", positions, 3, all, max_coordinate);
    validate_rows("quaternion", quaternions, 4, all, max_value);
    if (!kinds.empty() && kinds.size() != all.count) {
      throw InputError(message("there are ", kinds.size(), " kinds; pass one for each of the ",
                               all.count, " bodies"));
    }
    std::size_t count = 0;
    for (std::size_t i = 0; i < all.count; ++i) {
      const int kind = kinds.empty() ? 0 : kinds[i];
      if (kind < 0 || kind >= std::ssize(shapes)) {
        throw InputError(message("body ", i, " has the kind ", kind,
                                 ", which is no shape; there are ", shapes.size(),
                                 ", counted from 0"));
      }
      const Vec<double, 4> q = row_of<4>(quaternions.data(), i);
      if (!is_normal(largest_magnitude(q.elements))) {
        throw InputError(message("the quaternion of body ", i,
                                 " has the length 0; pass (1, 0, 0, 0) ", "for no rotation"));
      }
      const Rotation<double> rotation = rotation_of(q);
      bodies.push_back(
          {&shapes[kind], count, rotation, rotation.to_laboratory(shapes[kind].centroid)});
      count += shapes[kind].blobs();
    }
    radii.resize(count);
    blobs.resize(3 * count);
    offsets.resize(3 * count);
    for_each_blob([&](std::size_t i, std::size_t blob) {
      const Body& body = bodies[i];
      const Point s = body.rotation.to_laboratory(body.shape->offset(blob - body.first_blob));
      set_row(offsets.data(), blob, s);
      set_row(blobs.data(), blob, row_of<3>(positions.data(), i) + (body.centroid + s));
      radii[blob] = body.shape->radius;
    });
  }

  [[nodiscard]] RowOwners owners() const { return {"body", "bodies", bodies.size()}; }
  [[nodiscard]] RowOwners blob_owners() const { return {"blob", "blobs", radii.size()}; }
  [[nodiscard]] Point offset(std::size_t blob) const { return row_of<3>(offsets.data(), blob); }

  /// Calls `visit(i)` for each body, on all threads.
  template <std::invocable<std::size_t> Visit>
  void for_each_body(const Visit& visit) const {
    const std::size_t grain =
        divide_up(grain_of_rows(radii.size()) * bodies.size() + 1, radii.size() + 1);
    parallel_ranges(bodies.size(), grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) visit(i);
    });
  }

  /// Calls `visit(i, blob)`. One thread has all blobs of the body i.
  template <std::invocable<std::size_t, std::size_t> Visit>
  void for_each_blob(const Visit& visit) const {
    for_each_body([&](std::size_t i) {
      const std::size_t first = bodies[i].first_blob;
      for (std::size_t k = first; k < first + bodies[i].shape->blobs(); ++k) visit(i, k);
    });
  }

  /// The force, the torque and the dipole of the blobs' forces on body i.
  [[nodiscard]] Vec<double, 11> moments_of(std::size_t i, Doubles forces) const {
    Vec<double, 11> sum{};
    const Body& body = bodies[i];
    for (std::size_t k = body.first_blob; k < body.first_blob + body.shape->blobs(); ++k) {
      const Point arm = body.centroid + offset(k);
      const Point f = row_of<3>(forces.data(), k);
      sum += join(f, cross(arm, f), traceless_product(arm, f));
    }
    return sum;
  }

  /// Throws if a blob cuts the wall.
  void require_above(double wall) const {
    for_each_blob([&](std::size_t i, std::size_t blob) {
      if (!cuts_wall(blobs[3 * blob + 2], radii[blob], wall)) return;
      throw InputError(message(
          "blob ", blob - bodies[i].first_blob, " of body ", i, " reaches ",
          wall + radii[blob] - blobs[3 * blob + 2], " below the wall at z = ", wall,
          "; keep each blob at least a radius above it, or set the option wall_overlap to damp"));
    });
  }

  /// Throws if a body has a torque that nothing would balance.
  void require_resisted(Doubles forces, Doubles torques) const {
    for_each_body([&](std::size_t i) {
      const Body& body = bodies[i];
      if (body.shape->modes() == 6) return;
      const Point f = row_of<3>(forces.data(), i);
      const Point t = row_of<3>(torques.data(), i) - cross(body.centroid, f);
      const double left = length_of(t - body.resisted(t));
      const double arm = body.shape->size + length_of(body.centroid);
      if (left <= 1e-6 * (length_of(t) + arm * length_of(f))) return;
      throw InputError(message(
          "body ", i, " has a torque of ", left,
          body.shape->axes.empty() ? " about its one blob" : " about the line of its blobs",
          ", which it cannot resist; take that part off, or give its shape blobs beside that"));
    });
  }
};

}  // namespace kafmm::detail
