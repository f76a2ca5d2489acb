// A kernel as the engine sees it: its traits, and its compiled loops behind one virtual call for
// each block of pairs. So only the loops are compiled for each table, and the engine only once.
#pragma once

#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

#include "kafmm/core/cache.hpp"
#include "kafmm/operators/mutual_loop.hpp"
#include "kafmm/operators/pair_loop.hpp"

namespace kafmm::detail {

/// The members of a kernel type, with the defaults of those that it lacks.
struct KernelTraits {
  const std::type_info* type = nullptr;
  int source_dim = 0, target_dim = 0;
  double flops = 0;
  double inner_surface = tuning::inner_surface;
  std::vector<int> groups{};
  int length_index = -1;
  std::string length_name = "length";
  double (*reach)(double) = nullptr;
  double (*reach_among_sources)(double) = nullptr;
  double (*reach_in_cell)(double) = nullptr;
  std::vector<double> source_trace{}, target_trace{};
  int pressure_gradient = -1;
  std::vector<double> source_degrees{}, target_degrees{};  ///< Empty if not homogeneous.
  std::vector<unsigned> source_parity{}, target_parity{};

  [[nodiscard]] KernelTraits with_reach_of(const KernelTraits& other) && {
    length_index = other.length_index;
    reach = other.reach;
    reach_among_sources = other.reach_among_sources;
    reach_in_cell = other.reach_in_cell;
    return std::move(*this);
  }
};

template <Kernel K>
KernelTraits traits_of() {
  KernelTraits traits{.type = &typeid(K), .source_dim = K::source_dim, .target_dim = K::target_dim};
  const auto copy = [](const auto& from, auto& to) { to.assign(from.begin(), from.end()); };
  traits.flops = 18 + 4 * (K::source_dim + K::target_dim);
  traits.groups = {K::target_dim};
  traits.source_parity.resize(K::source_dim);
  traits.target_parity.resize(K::target_dim);
  if constexpr (requires { K::flops; }) traits.flops = K::flops;
  if constexpr (requires { K::inner_surface; }) traits.inner_surface = K::inner_surface;
  if constexpr (requires { K::groups; }) copy(K::groups, traits.groups);
  if constexpr (requires { K::length_index; }) traits.length_index = K::length_index;
  if constexpr (requires { K::length_name; }) traits.length_name = K::length_name;
  if constexpr (requires { K::reach(1.0); }) traits.reach = [](double t) { return K::reach(t); };
  traits.reach_among_sources = traits.reach;
  if constexpr (requires { K::reach_among_sources(1.0); }) {
    traits.reach_among_sources = [](double t) { return K::reach_among_sources(t); };
  }
  if constexpr (requires { K::reach_in_cell(1.0); }) {
    traits.reach_in_cell = [](double t) { return K::reach_in_cell(t); };
  }
  if constexpr (requires { K::source_trace; }) copy(K::source_trace, traits.source_trace);
  if constexpr (requires { K::target_trace; }) copy(K::target_trace, traits.target_trace);
  if constexpr (requires { K::pressure_gradient; }) traits.pressure_gradient = K::pressure_gradient;
  if constexpr (requires { K::source_degrees; }) copy(K::source_degrees, traits.source_degrees);
  if constexpr (requires { K::target_degrees; }) copy(K::target_degrees, traits.target_degrees);
  if constexpr (requires { K::source_parity; }) copy(K::source_parity, traits.source_parity);
  if constexpr (requires { K::target_parity; }) copy(K::target_parity, traits.target_parity);
  return traits;
}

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

  /// Adds the field of each party to the other's results.
  virtual void add_mutual(const Party& few, const Party& many) const = 0;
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
    void add_mutual(const Party& few, const Party& many) const override {
      mutual_loop(formula, few, many);
    }
    K formula;
  };
  return std::shared_ptr<const AnyNearKernel>(
      static_cast<const AnyNearKernel*>(new Compiled(kernel, traits)));
}

}  // namespace kafmm::detail
