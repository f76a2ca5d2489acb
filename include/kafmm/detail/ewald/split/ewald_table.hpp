// What Ewald's method needs of a table: a screened formula for the near pairs of each layer, and
// the same kernel as derivatives of B for the waves.
#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <string>
#include <vector>

#include "kafmm/detail/ewald/split/screened_formulas.hpp"
#include "kafmm/detail/inner_tables/substitutes.hpp"
#include "kafmm/detail/lattice/symbols.hpp"
#include "kafmm/detail/pairs/any_table.hpp"

namespace kafmm::detail {

struct EwaldLayer {
  std::shared_ptr<const AnyScreenedKernel> screened;
  std::vector<KernelTerm> terms;
  int width;         ///< Of a source's values.
  int length_index;  ///< The value that is a length, or −1.
  /// A value's field at an output goes as 1/rⁿ, where n is the sum of their degrees.
  std::vector<int> degrees{};
  std::vector<unsigned> feeders{};  ///< For each output, a bit for each value that adds to it.

  /// A length has the degree 1.
  [[nodiscard]] int degree_of(int value) const {
    return value == length_index ? 1 : degrees[value];
  }
};

struct EwaldTable {
  std::vector<EwaldLayer> layers{};
  bool is_laplace;
  std::vector<int> output_degrees;
  /// All but its first outputs are the gradients of those, in the same order.
  bool ends_in_gradients;
  bool moves_spheres = false;  ///< The targets are the sources, and both have radii.
  bool has_widths = false;     ///< The sources are regularized, and their last value is ε.
  /// Below this many cutoffs, a radius or a width takes the formula out of the range of floats.
  double least_float_length = 1e-9;
  /// A faster formula for spheres that all have one radius, if there is one.
  std::shared_ptr<const AnyScreenedKernel> equal_spheres{};

  /// `named` has the names of the outputs.
  explicit EwaldTable(const KernelTraits& named)
      : is_laplace(named.output_names[0] == "phi"),
        output_degrees(static_cast<std::size_t>(named.target_dim), no_degree),
        ends_in_gradients(2 * std::ranges::count_if(named.output_names, is_gradient) ==
                          std::ssize(named.output_names)) {}

  void add_layer(std::shared_ptr<const AnyScreenedKernel> screened, const KernelTraits& kernel,
                 const KernelTraits& named) {
    EwaldLayer layer{std::move(screened), terms_of(kernel, named), kernel.source_dim,
                     kernel.length_index};
    for (const KernelTerm& term : layer.terms) {
      int& degree = output_degrees[term.output];
      if (layers.empty() && term.value < 3) {
        degree = std::min(degree, order_of(term.derivative) - 1);
      }
    }
    layer.degrees.resize(layer.width + (layer.length_index >= 0 ? 3 : 0));
    layer.feeders.resize(width());
    for (const KernelTerm& term : layer.terms) {
      layer.feeders[term.output] |= 1U << static_cast<unsigned>(term.value);
      layer.degrees[term.value] = order_of(term.derivative) - 1 - output_degrees[term.output];
    }
    layers.push_back(std::move(layer));
  }

  /// For loads of this many numbers, with the outputs u, perhaps ω, and perhaps the strain.
  static EwaldTable of_loads(int width, std::shared_ptr<const AnyScreenedKernel> screened) {
    KernelTraits loads{.source_dim = width, .target_dim = width};
    loads.groups = {3, 3, 5};
    loads.groups.resize(static_cast<std::size_t>(width / 3));
    loads.output_names = {"u", "omega", "strain"};
    EwaldTable table(loads);
    table.add_layer(std::move(screened), loads, loads);
    return table;
  }

  [[nodiscard]] std::size_t width() const { return output_degrees.size(); }

 private:
  static constexpr int no_degree = 100;

  static bool is_gradient(const std::string& name) { return name.starts_with("grad_"); }
};

/// Null unless `T` is a built-in table. `table` is its compiled form.
template <Table T>
std::shared_ptr<const EwaldTable> ewald_table(const AnyTable& table) {
  const auto with = [&]<ScreenedFormula... K>(const K&... /*formulas*/) {
    const KernelTraits& named = *table.layers[0].s2t;
    const auto made = std::make_shared<EwaldTable>(named);
    (made->add_layer(std::make_shared<ScreenedKernel<K>>(), *table.layers[made->layers.size()].s2t,
                     named),
     ...);
    return made;
  };
  if constexpr (OneOf<T, LapPGrad, LapPGradGrad>) {
    constexpr int depth = T::target_dim == 4 ? 1 : 2;
    return with(ScreenedLaplace<1, depth>{}, ScreenedLaplace<3, depth>{});
  } else if constexpr (std::same_as<T, LapQPGradGrad>) {
    return with(ScreenedLaplace<9, 2>{});
  } else if constexpr (std::same_as<T, Stokeslet>) {
    return with(ScreenedStokeslet{});
  } else if constexpr (OneOf<T, RPY, RpyAsPrinted>) {
    return with(ScreenedRpy{});
  } else if constexpr (OneOf<T, PVel, PVelGrad, PVelLaplacian, Traction>) {
    return with(ScreenedStokes<4, T::target_dim>{}, ScreenedStokes<9, T::target_dim>{});
  } else if constexpr (OneOf<T, StokesRegVel, StokesRegVelOmega>) {
    using Screened = ScreenedKernel<ScreenedBlobs<decltype(T::s2t)>>;
    EwaldTable blobs = EwaldTable::of_loads(T::target_dim, std::make_shared<Screened>());
    blobs.has_widths = true;
    blobs.layers[0].length_index = blobs.layers[0].width++;
    return std::make_shared<EwaldTable>(std::move(blobs));
  } else {
    return nullptr;
  }
}

}  // namespace kafmm::detail
