// What a solver has for its whole life, and all its sums share.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kafmm/core/options.hpp"
#include "kafmm/detail/interface/cell_basis.hpp"
#include "kafmm/detail/interface/output_choice.hpp"
#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/support/process_group.hpp"

namespace kafmm::detail {

class Distribution;
class EwaldSplit;
struct EwaldTable;
class FftPlans;
class Planner;
class Summation;
struct Context;
struct PeriodicTable;
struct SumRequest;
struct Workspace;

struct Boundary {
  std::optional<Point> period{};  ///< 0 along an open axis.
  std::optional<double> wall{};   ///< Its height.
  /// The edges of a cell with three periodic axes. Once the engine has checked them, they are the
  /// shortest of their lattice, and are kept only if it is skewed. The periods are their lengths.
  std::optional<LatticeVectors> cell{};

  [[nodiscard]] Point periods() const { return period.value_or(Point{}); }
  /// By three periodic axes.
  [[nodiscard]] bool encloses() const { return smallest(periods()) > 0; }
  /// Of such a cell.
  [[nodiscard]] CellBasis basis() const {
    return cell ? CellBasis(*cell) : CellBasis::of_periods(periods());
  }
};

/// The processes that share a sum.
struct Placement {
  std::shared_ptr<const ProcessGroup> processes;
  /// Makes what spreads a tree over them. It is null on a single process.
  std::unique_ptr<Distribution> (*distribution)(const ProcessGroup&) = nullptr;
};

/// Collective. Builds one layer's summation, and through it those below.
using Layer = std::unique_ptr<Summation> (*)(const SumRequest&);

/// The ways that a table has to sum sources that are too wide for a periodic tree, if any.
struct WideSources {
  /// An S2T kernel that sums all images of a source.
  std::shared_ptr<const AnyNearKernel> (*all_images)(const Point& period,
                                                     double tolerance) = nullptr;
  /// Ewald's split for two axes, at this cutoff, with this relative error; with 0 it has all
  /// digits. The points span this height along an open axis.
  std::unique_ptr<EwaldSplit> (*split)(const Context&, double height, double cutoff,
                                       double error) = nullptr;
};

struct Context {
  Options options;
  Boundary boundary;
  Placement placement;
  AnyTable table{};
  bool is_built_in = false;                         ///< The table's far field is known to converge.
  std::shared_ptr<const PeriodicTable> periodic{};  ///< What a periodic sum needs of the table.
  std::shared_ptr<const EwaldTable> ewald{};        ///< Null unless `EwaldSum` serves the table.
  WideSources wide{};
  std::vector<Layer> layers{};  ///< From the top down.
  bool moves_spheres = false;   ///< The caller's outputs are motions, and not those of the table.
  bool has_dipoles =
      false;               ///< Of spheres, for which no sum goes over all images along three axes.
  OutputChoice outputs{};  ///< The caller's output groups.

  // The engine adds these.
  std::shared_ptr<const Planner> planner{};
  std::shared_ptr<const FftPlans> fft{};  ///< For Ewald's method with two periodic axes.
  std::shared_ptr<Workspace> workspace{};

  [[nodiscard]] const ProcessGroup& processes() const { return *placement.processes; }
  /// Whether Ewald's method is at hand for wide sources, as it is with two or three periodic axes.
  [[nodiscard]] bool has_ewald() const {
    return wide.split != nullptr && median(boundary.periods()) > 0;
  }

  /// The one that the options force, or `automatic`.
  [[nodiscard]] Method forced_method() const {
    return options.order || options.leaf_size ? Method::tree : options.method;
  }
};

}  // namespace kafmm::detail
