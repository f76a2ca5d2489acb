// The one place that picks the form and the precision of each translation. docs/accuracy-method.md
// gives the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/fmm/m2l/channels.hpp"
#include "kafmm/detail/fmm/polynomials/polynomial_kernels.hpp"
#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/near/float_block.hpp"

namespace kafmm::detail {

/// By default all is in doubles, and in the form of the paper.
struct Forms {
  double float_error = 0;           ///< The relative error that the field of one pair may have.
  bool sources_in_floats = false;   ///< S2T between leaves, and S2M.
  bool m2l_in_floats = false;       ///< And the polynomials of L2T.
  bool surfaces_in_floats = false;  ///< S2L, L2T and M2T, whose densities cancel.
  bool images_in_floats = false;    ///< M2L between the largest boxes of a periodic cell.
  double low_rank_from = huge;      ///< M2L has a low rank in a sum with this many points.
  PolynomialKernels polynomials{};

  bool operator==(const Forms&) const = default;
};

/// The entries of a matrix between two inner surfaces that are not zero.
inline double surface_entries(const TreeKernels& kernels, const Discretization& grid) {
  return std::pow(static_cast<double>(grid.inner(kernels).size()), 2) *
         static_cast<double>(Channels(*kernels.m2l, 1).products);
}

inline double expected_sums(const Options& options) {
  return options.expected_sums.value_or(tuning::expected_sums);
}

/// `polynomials` are all that the table allows.
inline Forms choose_forms(const Context& context, const Discretization& grid, Effort::Kind kind,
                          const PolynomialKernels& polynomials) {
  const TreeKernels& kernels = context.table.tree;
  Forms forms;
  if (kind == Effort::precise) return forms;
  forms.polynomials =
      polynomials.that_fit(PolynomialOperator::terms_for(kernels, grid).size(),
                           grid.inner(kernels).density_size(kernels.m2m->source_dim));
  if (kind == Effort::thin || kind == Effort::in_doubles) return forms;

  const double tolerance = context.options.tolerance;
  const auto allows = [&](double from) {
    return tolerance >= from * context.table.rounding_growth;
  };
  // The fields of M2L are those that cancel in a cell.
  const double m2l_growth = context.boundary.encloses() ? tuning::cell_over_open_error : 1;
  forms.float_error = std::min(tolerance, 1e-4);
  forms.sources_in_floats = allows(tuning::float_sources_from);
  if (kind == Effort::near_in_floats) return forms;
  forms.m2l_in_floats = allows(tuning::float_m2l_from * m2l_growth);
  forms.surfaces_in_floats = allows(tuning::float_surfaces_from);
  forms.images_in_floats = tolerance >= tuning::float_images_from;

  const double entries = surface_entries(kernels, grid);
  if (allows(tuning::low_rank_from * m2l_growth) && kernels.homogeneous() &&
      entries <= tuning::most_low_rank_block) {
    forms.low_rank_from =
        tuning::low_rank_points_per_row * std::sqrt(entries) / expected_sums(context.options);
  }
  return forms;
}

/// The fastest kind of effort whose rounding is at most this share of the fields that are summed.
/// `fast` are the forms of the fastest, and the sum has so many points.
inline Effort::Kind kind_that_rounds_to(double share, const Forms& fast, double points) {
  const double far = points >= fast.low_rank_from                    ? tuning::low_rank_rounding
                     : fast.m2l_in_floats || fast.surfaces_in_floats ? tuning::far_float_rounding
                                                                     : 0;
  const double near = fast.sources_in_floats ? tuning::near_float_rounding : 0;
  if (near > share) return Effort::in_doubles;
  return far > share ? Effort::near_in_floats : Effort::fast;
}

/// Tries each pair loop that may run in floats, at each level of a tree.
inline std::vector<FloatLevel> float_levels(const AnyTable& table, const Forms& forms,
                                            const Tree& tree) {
  if (!forms.sources_in_floats) return {};
  std::vector<FloatLevel> levels(static_cast<std::size_t>(tree.depth()) + 1);
  parallel_for(levels.size(), [&](std::size_t index, auto) {
    const auto level = static_cast<int>(index);
    if (level < tree.domain.top_level()) return;
    const auto units = [&](const AnyKernel& kernel, double least_distance) {
      return FloatTrial(kernel, 4 * largest(tree.domain.edges))
          .units(largest(tree.domain.edges_at(level)), least_distance, forms.float_error);
    };
    FloatLevel& at = levels[index];
    const bool s2m_by_surface = !forms.polynomials.serve_sources(tree.boxes[0]);
    for (std::size_t i = 0; i < table.layers.size(); ++i) {
      if (tree.boxes[0].weight[i] == 0) continue;
      at.s2t[i] = units(*table.layers[i].s2t, least_float_distance);
      if (s2m_by_surface) at.s2m[i] = units(*table.layers[i].s2m, 0.5);
      if (forms.surfaces_in_floats) at.s2l[i] = units(*table.layers[i].s2l, 0.5);
    }
    at.values = forms.m2l_in_floats;
    if (!forms.surfaces_in_floats) return;
    at.moments = true;
    if (!forms.polynomials.l2t) at.l2t = units(*table.l2t, 0.5);
    at.m2t = units(*table.m2t, 0.5);
  });
  return levels;
}

}  // namespace kafmm::detail
