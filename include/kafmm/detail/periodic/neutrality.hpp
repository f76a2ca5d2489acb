// With one or two periodic axes the sum diverges for a net charge or force. A net that is only the
// rounding of the data is taken off the sources, and any other is refused.
#pragma once

#include <string>
#include <vector>

#include "kafmm/detail/fmm/plan/planner.hpp"
#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/periodic/moments.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::detail {

/// Of Σ |q| or Σ |f|. Rounding to single precision changes each value by up to 6e-8 of itself.
inline constexpr double largest_net = 1e-7;
/// Below this share the net is left as it is: the rounding of a mean that was 10⁴ times the spread.
inline constexpr double negligible_net = 1e-11;

inline Point net_of(const Moments& moments, bool forces) {
  return forces ? moments.force : Point{moments.charge, 0, 0};
}

/// The output groups that converge whatever the net: the derivatives of a field that falls as 1/r.
/// They are odd, so opposite images cancel.
inline std::vector<OutputGroup> converging_outputs(const Context& context) {
  if (context.moves_spheres) return {};
  std::vector<OutputGroup> groups = context.outputs.all;
  std::erase_if(groups, [&](const OutputGroup& group) {
    return group.name.empty() ||
           std::ranges::any_of(context.planner->decays(), [&](const auto& layer) {
             return std::ranges::min(std::span(layer).subspan(group.first, group.size)) < 2;
           });
  });
  return groups;
}

/// Collective. Whether the caller has chosen such groups alone.
inline bool takes_any_net(const Context& context) {
  if (context.options.outputs.empty()) return false;
  bool all = true;
  context.processes().check_errors([&] {
    const std::vector<OutputGroup> converging = converging_outputs(context);
    for (const OutputGroup& group : context.outputs.chosen) {
      all = all && std::ranges::count(converging, group.index, &OutputGroup::index) > 0;
    }
  });
  return all;
}

/// Whether there is a net to take off. Throws if it is too large for that.
inline bool has_slight_net(const Moments& moments, const Context& context) {
  const bool forces = context.periodic->fields.force >= 0;
  const double rounding = negligible_net * moments.magnitude;
  Point net = net_of(moments, forces);
  for (double& part : net.elements) part = std::abs(part) > rounding ? part : 0;
  if (length_of(net) <= largest_net * moments.strength) return length_of(net) > 0;
  const std::string converging = names_of(converging_outputs(context));
  throw InputError(
      message(forces ? message("the net force is (", net[0], ", ", net[1], ", ", net[2], ")")
                     : message("the net charge is ", net[0]),
              ", so a sum with one or two periodic axes diverges; ",
              converging.empty() ? "" : "choose only outputs that converge (" + converging + "), ",
              forces ? "subtract the mean force from each source, add a wall"
                     : "subtract the mean charge from each source",
              ", or make all three axes periodic"));
}

/// One layer's values, with the net taken off each source in proportion to its own |q| or |f|.
/// The values that carry a charge or a force are found by trying each alone.
inline std::vector<double> without_net(const MomentSum& sum, Doubles values,
                                       const Moments& moments) {
  const auto width = static_cast<std::size_t>(sum.layer().source_dim());
  std::vector<Point> carried;  // by a unit of each value
  Point squares{};
  for (std::size_t c = 0; c < width; ++c) {
    std::vector<double> unit(width);
    unit[c] = 1;
    carried.push_back(sum.net_of(unit));
    squares += times(carried.back(), carried.back());
  }
  Point share = net_of(moments, sum.has_forces()) * (1 / moments.strength);
  for (int a = 0; a < 3; ++a) {
    share[a] = quotient_or(share[a], squares[a], 0);
  }

  std::vector<double> balanced(values.begin(), values.end());
  for_each_row(values.size() / width, [&](std::size_t i) {
    Point own{};
    for (std::size_t c = 0; c < width; ++c) own += carried[c] * values[i * width + c];
    for (std::size_t c = 0; c < width; ++c) {
      balanced[i * width + c] -= length_of(own) * dot(share, carried[c]);
    }
  });
  return balanced;
}

}  // namespace kafmm::detail
