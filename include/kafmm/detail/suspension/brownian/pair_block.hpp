// The mobility between two spheres as a dense block, for a batch of pairs and unit viscosity. It
// knows the wall, but no periodic images.
#pragma once

#include <array>

#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"
#include "kafmm/detail/wall/wall_kernels.hpp"

namespace kafmm::detail {

/// One sphere in each lane. Above a wall, z is the height.
struct SphereBatch {
  Vec<Batch, 3> center;
  Batch radius;
};

/// Writes the motion's component i from the load's component j to `block[i * stride + j]`.
using PairBlock = void (*)(const SphereBatch& target, const SphereBatch& source, bool wall,
                           Batch* block, std::size_t stride);

/// The values of a source's image, as `WallKernels` lays them out, in Blake's form.
template <int Width>
KAFMM_INLINE Vec<Batch, Width + 7> image_of(Vec<Batch, Width> load, const SphereBatch& source) {
  load[0] = negative(load[0]);
  load[1] = negative(load[1]);
  Vec<Batch, 3> dipole = slice<0, 3>(load) * source.center[2];
  if constexpr (Width == 6) {
    load[5] = negative(load[5]);
    dipole[0] -= load[4];
    dipole[1] += load[3];
  }
  return join(join(load, Vec<Batch, 3>{source.radius, Batch(0.0), Batch(0.0)}), dipole,
              Vec<Batch, 1>{source.center[2]});
}

/// Replaces the motions in those lanes whose spheres overlap.
template <int Width>
void set_overlaps(const Vec<Batch, 3>& r, const Batch& a, const Batch& b,
                  std::array<Vec<Batch, Width>, Width>& columns) {
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const Point x{r[0].data[lane], r[1].data[lane], r[2].data[lane]};
    const double contact = a.data[lane] + b.data[lane];
    if (dot(x, x) >= contact * contact) continue;
    for (int j = 0; j < Width; ++j) {
      Vec<double, Width> load{};
      load[j] = 1;
      const Vec<double, Width> motion = overlap_motion(x, a.data[lane], b.data[lane], load);
      for (int i = 0; i < Width; ++i) columns[j][i].data[lane] = motion[i];
    }
  }
}

/// A `PairBlock`, for loads of this width.
template <int Width>
requires LoadWidth<Width>
void pair_block(const SphereBatch& target, const SphereBatch& source, bool wall, Batch* block,
                std::size_t stride) {
  using Direct = decltype(SphereTable<Width>::s2t);
  using Mirrored = typename WallKernels<Width + 1>::ImageToTarget;
  const auto unit_load = [](int j) KAFMM_LAMBDA {
    Vec<Batch, Width> load;
    KAFMM_UNROLL for (int c = 0; c < Width; ++c) load[c] = Batch(c == j ? 1.0 : 0.0);
    return load;
  };
  Vec<Batch, 3> r = target.center - source.center;
  Separation<Batch> apart(r);
  apart.inverse = lesser(apart.inverse, 1.0 / (target.radius + source.radius));
  std::array<Vec<Batch, Width>, Width> columns;
  for (int j = 0; j < Width; ++j) {
    const auto fields = Direct{}(apart, join(unit_load(j), Vec<Batch, 1>{source.radius}));
    columns[j] = faxen_motion<Width>(fields, target.radius) * Batch(Direct::scale);
  }
  set_overlaps<Width>(r, target.radius, source.radius, columns);
  if (wall) {
    r[2] = target.center[2] + source.center[2];
    const Separation<Batch> to_image(r);
    for (int j = 0; j < Width; ++j) {
      const auto fields = Mirrored{}(to_image, image_of(unit_load(j), source));
      columns[j] += faxen_motion<Width>(fields, target.radius) * Batch(Mirrored::scale);
    }
  }
  for (int i = 0; i < Width; ++i) {
    for (int j = 0; j < Width; ++j) block[i * stride + j] = columns[j][i];
  }
}

}  // namespace kafmm::detail
