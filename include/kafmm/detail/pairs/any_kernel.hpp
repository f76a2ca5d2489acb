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
  virtual void add_mutual(const PointBlock& few, const PointBlock& many) const = 0;
};

template <Kernel K>
std::shared_ptr<const AnyKernel> compile_kernel(const K& kernel) {
  struct Compiled final : AnyKernel {
    explicit Compiled(const K& k) : AnyKernel(traits_of<K>()), formula(k) {}
    void add(const Sources& sources, const Targets& targets) const override {
      pair_loop(formula, sources, targets);
    }
    K formula;
  };
  return std::shared_ptr<const AnyKernel>(static_cast<const AnyKernel*>(new Compiled(kernel)));
}

template <Kernel K>
std::shared_ptr<const AnyNearKernel> compile_near_kernel(
    const K& kernel, const KernelTraits& traits = traits_of<K>()) {
  struct Compiled final : AnyNearKernel {
    Compiled(const K& k, const KernelTraits& t) : AnyNearKernel(t), formula(k) {}
    void add(const Sources& sources, const Targets& targets) const override {
      pair_loop(formula, sources, targets);
    }
    void add_mutual(const PointBlock& few, const PointBlock& many) const override {
      mutual_loop(formula, few, many);
    }
    K formula;
  };
  return std::shared_ptr<const AnyNearKernel>(
      static_cast<const AnyNearKernel*>(new Compiled(kernel, traits)));
}

}  // namespace kafmm::detail
