// The constants on which the error of a sum depends. They come from `./dev sweep`. No result relies
// on them unchecked unless its order is fixed, but a worse value costs a higher order or a second
// sum.
#pragma once

#include <algorithm>
#include <cmath>

namespace kafmm::detail::tuning {

/// The edge of a box's inner surface, in box edges. It is the upward equivalent and the downward
/// check surface, and lies on the FFT grid. A tree kernel may declare its own.
inline constexpr double inner_surface = 1.05;

/// At high orders it must clear the box, or round-off in its corners spoils derivatives.
inline double least_inner_surface(int order) { return std::min(1.08, 0.66 + 0.021 * order); }

/// The edge of the outer surface: the upward check and the downward equivalent surface.
/// High orders draw it in, since the finer detail of a field would
/// otherwise sink below round-off on its way from one surface to the other.
inline double outer_surface(int order) { return 2.95 - 0.036 * std::max(0, order - 10); }

/// The outer surface is finer than the inner one, which gains accuracy and costs no frequencies.
/// An inner surface that lies within the box gains from it at lower orders.
inline int outer_order(int order, double inner) {
  if (order >= 9) return order + std::max(4, (order - 5) / 2);
  return order + (inner < 1 && order >= 6 ? 3 : 2);
}

/// The smallest singular value that an inverse keeps, relative to the largest. Smaller ones belong
/// to detail that the surface does not resolve, and only make the densities rough.
/// A box that is no cube resolves less, by its shortest edge over its longest, and a small inner
/// surface needs more to make the same field. From order 14 on, the last digit of such a box only
/// spoils its corners.
inline double svd_cutoff(int order, double aspect, double inner) {
  const double digits = (order + 0.3) * (0.35 + 0.65 * aspect) + 8 * std::max(0.0, 1.05 - inner);
  return std::pow(10.0, (order >= 14 ? 4 * (1 - aspect) : 0) - std::min(digits, 15.0));
}

/// The error of a row in the low-rank form of M2L, relative to the row. It stays below that of the
/// surfaces.
inline double low_rank_cutoff(int order, double aspect, double inner) {
  return 10 * svd_cutoff(order, aspect, inner);
}

/// The degrees (a, b, c) of a box's polynomials lie in a ball of this radius. Their error too stays
/// below that of the surfaces.
inline double polynomial_radius(int order, double inner) {
  return 1.3 * order - 0.6 + 5 * std::max(0.0, 1.05 - inner);
}

/// An open root clears the cloud by this share of its extent. The outermost points would otherwise
/// lie on the faces of boxes of every level, where errors are largest.
inline constexpr double root_margin = 0.06;
/// A periodic root begins this many periods below 0. The cell's own corner and centre, and the
/// sites of its lattices, would otherwise be corners of boxes of every level.
inline constexpr double periodic_root_offset = 0.3319;

/// S2T and S2M run in floats from this tolerance on. Each step in floats adds an error of 1e-7 to
/// 3e-7, and a sum that then misses is repeated in doubles.
inline constexpr double float_sources_from = 7e-7;
/// M2L runs in floats from this tolerance on.
inline constexpr double float_m2l_from = 1e-6;
/// S2L, M2T and L2T, whose densities cancel, run in floats from this tolerance on.
inline constexpr double float_surfaces_from = 3e-6;
/// Low-rank M2L, which rounds two or three times as much as the FFT, serves from this tolerance on.
inline constexpr double low_rank_from = 1e-5;
/// M2L between a cell's largest boxes, whose fields cancel to a hundredth, runs in floats from this
/// tolerance on.
inline constexpr double float_images_from = 1e-4;
/// Where fields of one sign cancel, floats add this share of them as an error: in low-rank M2L, in
/// the other steps of the far field, and in S2T.
inline constexpr double low_rank_rounding = 3e-6, far_float_rounding = 8e-7,
                        near_float_rounding = 5e-8;
/// Above a wall a source and its image cancel, so floats need this many times the tolerance.
inline constexpr double wall_rounding_growth = 10;
/// With three periodic axes a field that decays as 1/r lacks its longest waves, and its relative
/// error is this many times larger.
inline constexpr double cell_over_open_error = 4;
/// The products of a Brownian velocity run in floats from this tolerance on. Coincident spheres
/// give the mobility eigenvalues of 0, whose roots are then those of the rounding: √(3e-7) = 5e-4.
inline constexpr double float_root_from = 1e-3;
/// From this tolerance on, `RPY` runs without a check of the pressure. Above an open wall it takes
/// `wall_rounding_growth` times as much, and above a periodic one it always checks.
inline constexpr double rpy_without_pressure_from = 1e-5;

/// A multipole is passed up at least this many levels before a box goes back to its sources.
inline constexpr int least_span = 2;
/// Above this order round-off grows with each level, and `least_span` does not hold.
inline constexpr int highest_order_for_spans = 13;
/// In a checked sum a multipole is passed up until its error has grown by this factor.
inline constexpr double checked_span_growth = 8;
/// A box that holds more copies of a periodic cell does not go back to its sources, which would
/// cost that many times O(N).
inline constexpr double most_restart_copies = 64;

/// No box is smaller than this multiple of a regularized source's reach. A far target may be just
/// one box away, and there the remainder then takes four fifths of the tolerance.
inline constexpr double box_over_reach = 1.06;
/// An Ewald sum aims at this share of the error of a box at the same order.
inline constexpr double ewald_over_box_error = 0.3;
/// With this many digits to the base e, an Ewald sum has no error but rounding.
inline constexpr double most_ewald_digits = 37;
/// The direct sum of a periodic cell has this error, relative to its terms.
inline constexpr double lattice_error = 2e-16;
/// Each derivative of a smoothed Green's function loses this many digits to the base e.
inline constexpr double digits_a_derivative = 3;
/// The window over the images along one or two axes has this many more than the sum needs.
inline constexpr double digits_of_image_window = 6;
/// Above a wall, a source lower than this many of the smallest boxes takes the neutral form of its
/// image system.
inline constexpr double wall_layer_boxes = 8;

// Ewald's method.

/// At the order that a tolerance suggests, it aims at this share of it,
inline constexpr double ewald_share_of_tolerance = 0.25;
/// and it gains this many digits with each order.
inline constexpr double ewald_digits_an_order = 0.65;
/// With the bandwidth c, a split leaves c − a − b ln c digits to the base e in a random cloud's
/// potential or velocity. These are a and b.
inline constexpr double laplace_loss = 1, stokes_loss = 0, stokes_loss_log = 1.55;
/// A velocity grows as the root of the cell's size, and has those digits in one of this many
/// cutoffs.
inline constexpr double fitted_cutoffs_a_side = 5;
/// Beyond this bandwidth a split has no error but rounding.
inline constexpr double widest_bandwidth = 60;
/// A derivative raises the field of a point's neighbours as it does a wave of this bandwidth.
inline constexpr double bandwidth_of_neighbours = 5.5;
/// Spheres of radius a raise the error by (ka/x)⁶ at the largest wavenumber k. This is x.
inline constexpr double harmless_radii_a_wave = 1.55;
/// The polynomials of a split have this multiple of exp(−c) as their error, for Laplace kernels and
/// for Stokes kernels.
inline constexpr double laplace_fit_error = 1, stokes_fit_error = 5;
/// The grid has this many times the nodes that its waves need, along each axis.
inline constexpr double oversampling = 1.35;
/// The window's Kaiser–Bessel parameter, for each node that it covers.
inline constexpr double window_shape = 2.5;
/// A window of P nodes leaves a P − b digits to the base e. These are a and b.
inline constexpr double digits_a_node = 2.33, window_loss = 1;
/// A gradient that is read by the window's slope has this many fewer.
inline constexpr double slope_loss = 2.3;
/// From these errors on, the near pairs and the grid are in floats.
inline constexpr double float_pairs_from_error = 1e-5, float_grid_from_error = 2e-6;
/// Floats change the field of a pair by this share, times the cutoff over its distance.
inline constexpr double float_position_error = 2e-7;
/// The reference has at least this multiple of the sum's cutoff, and so shares no split with it.
inline constexpr double reference_over_own_cutoff = 1.1;

}  // namespace kafmm::detail::tuning
