// The mobility of a pair of spheres, less the smooth part of Ewald's split.
//
// The smooth part has 1 + a²∇²/6 for a force or a velocity, and 1 + a²∇²/10 for a torque or a
// rotation, at both ends. These are the first terms of the means over a sphere. Between separate
// spheres the others add nothing, and so the waves need not know of overlaps.
#pragma once

#include <bit>
#include <memory>

#include "kafmm/detail/ewald/split/ewald_table.hpp"
#include "kafmm/detail/support/lane_filter.hpp"
#include "kafmm/detail/suspension/spheres/pair_laws.hpp"

namespace kafmm::detail {

/// The rest of a radial function, after (1 + x∇²)(1 + y∇²).
template <int M, int N, AnyBatch T, RadialRanges Ranges>
KAFMM_INLINE T spread_rest(const Radials<T, Ranges>& g, const T& x, const T& y) {
  return g.template rest<M, N>() + (x + y) * g.template rest<M + 1, N>() +
         x * y * g.template rest<M + 2, N>();
}

template <int Count, AnyBatch T, int Size>
KAFMM_INLINE Vec<double, Count> lane_of(const Vec<T, Size>& batches, int lane) {
  Vec<double, Count> row;
  KAFMM_UNROLL for (int c = 0; c < Count; ++c) row[c] = static_cast<double>(batches[c].data[lane]);
  return row;
}

/// Adds the motions from those of the first `count` sources that overlap a sphere of radius a to
/// `sums` and `squares`, one by one.
template <PairLaw Law, AnyBatch T>
KAFMM_INLINE void add_overlaps(const Separation<T>& r, double a, const Vec<T, Law::width + 1>& s,
                               std::size_t count, double* sums, double* squares) {
  constexpr int width = Law::width;
  const T contact = T(a) + s[width];
  unsigned overlaps = lanes_below(r.squared, contact * contact);
  if (count < T::size) overlaps &= (1U << count) - 1;
  for (; overlaps != 0; overlaps &= overlaps - 1) {
    const int lane = std::countr_zero(overlaps);
    const Vec<double, width> motion = Law::overlapping(
        lane_of<3>(r, lane), a, static_cast<double>(s[width].data[lane]), lane_of<width>(s, lane));
    KAFMM_UNROLL for (int c = 0; c < width; ++c) sums[c] += motion[c];
    for (int c = 0; c < width && squares != nullptr; ++c) squares[c] += motion[c] * motion[c];
  }
}

/// A source has its load, and then its radius. If all are `Equal` it has none, and the smooth parts
/// come with the factors of both ends.
template <int Width, bool Equal = false>
requires LoadWidth<Width>
struct ScreenedSpheres {
  static constexpr bool moves_spheres = true;
  static constexpr int source_dim = Equal ? Width : Width + 1, target_dim = Width;
  static constexpr int flops = Equal ? 50 : 22 * Width;
  static constexpr RadialRange both{1, 2}, none{};
  static constexpr RadialRanges radials{both, Equal ? none : both, Equal ? none : both,
                                        Width == 6 ? both : none};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, Width> operator()(Radials<T, radials> g, const Vec<T, source_dim>& s,
                                        double radius, std::size_t count, double* sums,
                                        double* squares) const {
    const T a(radius);
    const T b = Equal ? a : s[source_dim - 1];
    const T contact = (a + b) * (a + b);
    const Vec<T, 3> f = slice<0, 3>(s);
    const T inverse = g.r.inverse;
    g.r.inverse = xsimd::select(g.r.squared < contact, T(0.0), inverse);

    const T of_force = b * b * (1.0 / 6);
    const T of_velocity = a * a * (1.0 / 6);
    const Vec<T, 3> u = force_flow(g.r, f, spread<0, 1>(g, of_velocity, of_force),
                                   spread<0, 2>(g, of_velocity, of_force));
    if constexpr (Width == 3) {
      // The sources that fill up a batch have no radius.
      const OverlapTranslation<T> overlap(g.r.squared * inverse, inverse, a,
                                          Equal ? a : xsimd::select(b > T(0.0), b, a));
      const auto where_they_overlap = [&](const T& x) KAFMM_LAMBDA {
        return xsimd::select(g.r.squared < contact, x, T(0.0));
      };
      return u + f * where_they_overlap(overlap.across) +
             g.r * (dot(g.r, f) * inverse * inverse * where_they_overlap(overlap.along));
    } else {
      add_overlaps<PlainLoads<6>>(g.r, radius, s, count, sums, squares);
      const T of_torque = of_force * 0.6;
      const T of_rotation = of_velocity * 0.6;
      const Vec<T, 3> t = slice<3, 3>(s);
      return join(u + cross(g.r, t) * (spread<1, 1>(g, of_velocity, of_torque) * 0.5),
                  cross(g.r, f) * (spread<1, 1>(g, of_rotation, of_force) * 0.5) -
                      force_flow(g.r, t * T(0.25), spread<1, 1>(g, of_rotation, of_torque),
                                 spread<1, 2>(g, of_rotation, of_torque)));
    }
  }

 private:
  template <int M, int N, AnyBatch T>
  KAFMM_INLINE static T spread(const Radials<T, radials>& g, const T& x, const T& y) {
    if constexpr (Equal) {
      return g.template rest<M, N>() + (x + y) * g.template whole<M + 1, N>();
    } else {
      return spread_rest<M, N>(g, x, y);
    }
  }
};

template <int Width>
requires LoadWidth<Width> std::shared_ptr<const EwaldTable> ewald_table_of_spheres() {
  const auto table = std::make_shared<EwaldTable>(
      EwaldTable::of_loads(Width, std::make_shared<ScreenedKernel<ScreenedSpheres<Width>>>()));
  table->moves_spheres = true;
  if constexpr (Width == 3) {
    table->equal_spheres = std::make_shared<ScreenedKernel<ScreenedSpheres<3, true>>>();
  }
  return table;
}

}  // namespace kafmm::detail
