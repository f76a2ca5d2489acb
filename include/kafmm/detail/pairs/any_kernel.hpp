// A kernel as the engine sees it: its traits, and its compiled loops behind one virtual call for
// each block of pairs. So only the loops are compiled for each table, and the engine only once.
#pragma once

#include <memory>
#include <vector>

#include "kafmm/detail/pairs/kernel_traits.hpp"
#include "kafmm/detail/pairs/mutual_loop.hpp"
#include "kafmm/detail/pairs/pair_loop.hpp"
#include "kafmm/detail/support/cache.hpp"

namespace kafmm::detail {

class AnyKernel : public KernelTraits {
 public:
  explicit AnyKernel(KernelTraits traits) : KernelTraits(std::move(traits)) {}
  virtual ~AnyKernel() = default;

  /// Adds the field of the sources to the targets' results.
  virtual void add(const Sources& sources, const Targets& targets) const = 0;

  /// The same for a kernel with `single_precision`, but without its scale. Lengths are multiples
  /// of `unit`.
  virtual void add_in_floats(const SourcesOf<float>& /*sources*/,
                             const TargetsOf<float>& /*targets*/, double /*unit*/) const {}

  /// Adds the field at the targets of one source at `position`, whose values are 0 but for one.
  void add_unit(const Point& position, int component, const Targets& targets) const {
    std::vector<double> unit(static_cast<std::size_t>(source_dim));
    unit[static_cast<std::size_t>(component)] = 1;
    add({{&position[0], 1}, {unit.data(), 1}, 1}, targets);
  }

  /// K_ij(r) at `[i * source_dim + j]`, with any length set to 0.
  [[nodiscard]] std::vector<double> matrix(const Point& r) const {
    ColumnStore origin;
    ColumnStore column;
    std::vector<double> entries(static_cast<std::size_t>(source_dim) * target_dim);
    origin.zeros(1, 3);
    for (int j = 0; j < source_dim; ++j) {
      if (j == length_index) continue;
      add_unit(r * -1.0, j, {origin.view(), column.zeros(1, target_dim), 1});
      for (int i = 0; i < target_dim; ++i) entries[i * source_dim + j] = column.view()[i][0];
    }
    return entries;
  }

  /// Tells this kernel, near boxes of this size, from any other type or parameter.
  void identify(CacheKey& key, double size) const {
    key << *type;
    for (const double distance : {0.3, 1.1, 3.7}) {
      for (const double entry : matrix(generic_direction * (distance * size))) key << entry;
    }
  }

  /// A unit vector on no plane of symmetry.
  static constexpr Point generic_direction{0.36, -0.48, 0.8};
};

/// An S2T kernel.
class AnyNearKernel : public AnyKernel {
 public:
  using AnyKernel::AnyKernel;

  /// Adds the field of each block to the other's results.
  virtual void add_mutual(const PointBlock<double>& few, const PointBlock<double>& many) const = 0;
  virtual void add_mutual_in_floats(const PointBlock<float>& /*few*/,
                                    const PointBlock<float>& /*many*/, double /*unit*/) const {}
};

template <class K>
concept FloatKernel = Kernel<K> && !requires {
  requires !K::single_precision;
}
&&requires(const K kernel, const Separation<FloatBatch> r, const Vec<FloatBatch, K::source_dim> s) {
  { kernel(r, s) } -> std::same_as<Vec<FloatBatch, K::target_dim>>;
};

/// One of the library's kernels that holds a length tells how that changes with the unit.
template <Kernel K>
K in_units_of(const K& kernel, double length) {
  if constexpr (requires {
                  { kernel.in_units_of(length) } -> std::same_as<K>;
                }) {
    return kernel.in_units_of(length);
  } else {
    return kernel;
  }
}

template <Kernel K, std::derived_from<AnyKernel> Base>
class CompiledKernel : public Base {
 public:
  CompiledKernel(const K& kernel, const KernelTraits& traits) : Base(traits), formula_(kernel) {
    this->single_precision = FloatKernel<K>;
  }

  void add(const Sources& sources, const Targets& targets) const final {
    pair_loop(formula_, sources, targets);
  }
  void add_in_floats([[maybe_unused]] const SourcesOf<float>& sources,
                     [[maybe_unused]] const TargetsOf<float>& targets,
                     [[maybe_unused]] double unit) const final {
    if constexpr (FloatKernel<K>) pair_loop(in_units_of(formula_, unit), sources, targets);
  }

 protected:
  K formula_;
};

template <Kernel K>
class CompiledNearKernel final : public CompiledKernel<K, AnyNearKernel> {
 public:
  using CompiledKernel<K, AnyNearKernel>::CompiledKernel;

  void add_mutual(const PointBlock<double>& few, const PointBlock<double>& many) const final {
    mutual_loop(this->formula_, few, many);
  }
  void add_mutual_in_floats([[maybe_unused]] const PointBlock<float>& few,
                            [[maybe_unused]] const PointBlock<float>& many,
                            [[maybe_unused]] double unit) const final {
    if constexpr (FloatKernel<K>) mutual_loop(in_units_of(this->formula_, unit), few, many);
  }
};

template <Kernel K>
std::shared_ptr<const AnyKernel> compile_kernel(const K& kernel) {
  const AnyKernel* compiled = new CompiledKernel<K, AnyKernel>(kernel, traits_of<K>());
  return std::shared_ptr<const AnyKernel>(compiled);
}

template <Kernel K>
std::shared_ptr<const AnyNearKernel> compile_near_kernel(
    const K& kernel, const KernelTraits& traits = traits_of<K>()) {
  const AnyNearKernel* compiled = new CompiledNearKernel<K>(kernel, traits);
  return std::shared_ptr<const AnyNearKernel>(compiled);
}

}  // namespace kafmm::detail
