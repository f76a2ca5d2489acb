// Turns FMM3D's strengths into the values of our tables, and their results into its outputs.
#include "bindings/c/fmm3d/calls.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <initializer_list>
#include <vector>

#include "bindings/c/fmm3d/table_sum.hpp"
#include "bindings/c/status.hpp"
#include "kafmm/detail/primitives/floating_point.hpp"
#include "kafmm/detail/support/float_mode.hpp"

namespace kafmm::c {
namespace {

using Outputs = std::span<double* const, 3>;

/// One density of a call, whose numbers lie among those of the others.
class Density {
 public:
  Density(const Fmm3dSum& sum, std::int64_t index)
      : sum_(sum),
        index_(static_cast<std::size_t>(index)),
        stride_(static_cast<std::size_t>(sum.call.densities)) {}

  [[nodiscard]] std::size_t sources() const { return sum_.sources.size() / 3; }

  /// Empty if the call has no such strength.
  [[nodiscard]] std::vector<double> strength(int kind, std::size_t width) const {
    const double* all = sum_.call.strengths[kind];
    std::vector<double> own(all != nullptr ? width * sources() : 0);
    for (std::size_t k = 0; k < own.size(); ++k) own[k] = all[k * stride_ + index_];
    return own;
  }

  /// The sum of aᵢ bⱼ over these kinds, each with the orientation b that follows its strength a.
  [[nodiscard]] std::vector<double> dyads(std::initializer_list<int> kinds) const {
    std::vector<double> sum;
    for (const int kind : kinds) {
      const std::vector<double> a = strength(kind, 3);
      const std::vector<double> b = strength(kind + 1, 3);
      if (a.empty() || b.empty()) continue;
      sum.resize(9 * sources());
      for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += a[k / 3] * b[k / 9 * 3 + k % 3];
    }
    return sum;
  }

  /// Adds these columns of a result to an output, unless that is not wanted. The output has
  /// `components` numbers for a point, of which they are those from `first` on.
  void add(const std::vector<double>& result, std::initializer_list<std::size_t> columns,
           double* output, std::size_t components, std::size_t first = 0) const {
    const std::size_t targets = sum_.targets.size() / 3;
    for (std::size_t i = 0; i < targets && output != nullptr; ++i) {
      for (std::size_t k = i * components + first; const std::size_t column : columns) {
        output[k++ * stride_ + index_] += result[i * (result.size() / targets) + column];
      }
    }
  }

 private:
  const Fmm3dSum& sum_;
  std::size_t index_, stride_;
};

void sum_laplace(const Fmm3dSum& sum, Outputs outputs) {
  TableSum table(sum, outputs[2] != nullptr ? "LapPGradGrad" : "LapPGrad");
  for (std::int64_t d = 0; d < sum.call.densities; ++d) {
    const Density density(sum, d);
    const std::vector<double> result = table.of({density.strength(0, 1), density.strength(1, 3)});
    density.add(result, {0}, outputs[0], 1);
    density.add(result, {1, 2, 3}, outputs[1], 3);
    density.add(result, {4, 7, 9, 5, 6, 8}, outputs[2], 6);  // xx, yy, zz, xy, xz and yz
  }
}

/// A doublet is a stresslet, a rotlet and a sink.
enum StokesStrength : std::uint8_t { stoklet = 0, strslet = 1, rotlet = 3, doublet = 5 };

/// The values of PVel: the forces with the sinks, and the double layers.
TableSum::Values layers_of(const Density& density) {
  const std::vector<double> forces = density.strength(stoklet, 3);
  const std::vector<double> doublets = density.dyads({doublet});
  TableSum::Values values{std::vector<double>(), density.dyads({strslet, doublet})};
  if (!forces.empty() || !doublets.empty()) values[0].resize(4 * density.sources());
  for (std::size_t k = 0; k < forces.size(); ++k) values[0][k + k / 3] = forces[k];
  for (std::size_t j = 0; j < doublets.size() / 9; ++j) {
    values[0][4 * j + 3] = 2 * (doublets[9 * j] + doublets[9 * j + 4] + doublets[9 * j + 8]);
  }
  for (double& value : values[1]) value *= -2;
  return values;
}

/// Component i of a rotlet's flow is the potential of the dipole aᵢ b − bᵢ a.
void add_rotlets(const Density& density, TableSum& potentials, Outputs outputs) {
  const std::vector<double> dyads = density.dyads({rotlet, doublet});
  for (std::size_t i = 0; i < 3 && !dyads.empty(); ++i) {
    TableSum::Values values{std::vector<double>(), std::vector<double>(dyads.size() / 3)};
    for (std::size_t k = 0; k < values[1].size(); ++k) {
      values[1][k] = dyads[k / 3 * 9 + 3 * i + k % 3] - dyads[k / 3 * 9 + 3 * (k % 3) + i];
    }
    const std::vector<double> result = potentials.of(values);
    density.add(result, {0}, outputs[0], 3, i);
    density.add(result, {1, 2, 3}, outputs[2], 9, 3 * i);
  }
}

void sum_stokes(const Fmm3dSum& sum, Outputs outputs) {
  const auto has = [&](StokesStrength kind) { return sum.call.strengths[kind] != nullptr; };
  const bool has_layers = has(strslet) || has(doublet);
  TableSum stokeslets(sum, "Stokeslet");
  TableSum layers(sum, outputs[2] != nullptr ? "PVelGrad" : "PVel");
  TableSum potentials(sum, "LapPGrad", 3);
  for (std::int64_t d = 0; d < sum.call.densities; ++d) {
    const Density density(sum, d);
    if (has_layers || (has(stoklet) && outputs[1] != nullptr)) {
      const std::vector<double> result = layers.of(layers_of(density));
      density.add(result, {1, 2, 3}, outputs[0], 3);
      density.add(result, {0}, outputs[1], 1);
      density.add(result, {7, 8, 9, 10, 11, 12, 13, 14, 15}, outputs[2], 9);
    } else if (has(stoklet)) {
      density.add(stokeslets.of({density.strength(stoklet, 3)}), {0, 1, 2}, outputs[0], 3);
    }
    add_rotlets(density, potentials, outputs);
  }
}

kafmm_status sum_at_both_sets(const kafmm_detail_fmm3d_call& call,
                              void (*add_sum)(const Fmm3dSum&, Outputs)) {
  return status_of([&] {
    const detail::FloatMode mode;
    std::vector<double> points;
    for (const auto& [name, set] :
         {std::pair("sources", call.sources), std::pair("targets", call.targets)}) {
      const runtime::Doubles own = array_of(name, set.count, 3, set.positions);
      if (!std::ranges::all_of(own, [](double x) { return detail::is_finite(x); })) {
        throw InputError(detail::message(name, " has a coordinate that is not finite"));
      }
      points.insert(points.end(), own.begin(), own.end());
    }
    if (call.options != nullptr) merge_close_points(points);
    const auto sources = std::span(points).first(3 * static_cast<std::size_t>(call.sources.count));
    const Handle handle(call.options);
    const auto add_at = [&](runtime::Doubles targets, Outputs outputs) {
      if (outputs[0] == nullptr || sources.empty() || targets.empty()) return;
      handle.run([&] { add_sum({call, handle, sources, targets}, outputs); });
    };
    add_at(sources, call.sources.outputs);
    add_at(std::span(points).subspan(sources.size()), call.targets.outputs);
  });
}

}  // namespace
}  // namespace kafmm::c

kafmm_status kafmm_detail_fmm3d_laplace(const kafmm_detail_fmm3d_call* call) {
  return kafmm::c::sum_at_both_sets(*call, kafmm::c::sum_laplace);
}

kafmm_status kafmm_detail_fmm3d_stokes(const kafmm_detail_fmm3d_call* call) {
  return kafmm::c::sum_at_both_sets(*call, kafmm::c::sum_stokes);
}
