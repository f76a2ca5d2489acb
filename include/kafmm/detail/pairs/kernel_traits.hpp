// A kernel's dimensions and optional members (kernels/kernel.hpp), as run-time values.
#pragma once

#include <algorithm>
#include <string>
#include <typeinfo>
#include <vector>

#include "kafmm/detail/tuning/accuracy.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::detail {

/// The members of a kernel type, with the defaults of those that it lacks.
struct KernelTraits {
  const std::type_info* type = nullptr;
  int source_dim = 0, target_dim = 0;
  double scale = 1, flops = 0;
  double inner_surface = tuning::inner_surface;
  std::vector<int> groups{};
  std::vector<std::string> output_names{};
  bool single_precision = true;
  int length_index = -1;
  /// The values that are lengths: that one, or those that a kernel of the library's own lists.
  std::vector<int> nonlinear_values{};
  std::string length_name = "length";
  double (*reach)(double) = nullptr;
  double (*reach_among_sources)(double) = nullptr;
  double (*reach_in_cell)(double) = nullptr;
  std::vector<double> source_trace{}, target_trace{};
  int pressure_gradient = -1;
  std::vector<double> source_degrees{}, target_degrees{};  ///< Empty if not homogeneous.
  std::vector<unsigned> source_parity{}, target_parity{};
  std::vector<const char*> declared{};  ///< The optional members that the kernel has.

  [[nodiscard]] bool is_length(int value) const {
    return std::count(nonlinear_values.begin(), nonlinear_values.end(), value) > 0;
  }

  [[nodiscard]] KernelTraits with_reach_of(const KernelTraits& other) && {
    length_index = other.length_index;
    reach = other.reach;
    reach_among_sources = other.reach_among_sources;
    reach_in_cell = other.reach_in_cell;
    return std::move(*this);
  }
};

// Copies an optional member to the traits, if the kernel has one that fits the expression `use`.
#define KAFMM_READ(member, use, value)  \
  if constexpr (requires { K::use; }) { \
    traits.declared.push_back(#member); \
    traits.member = value;              \
  }
#define KAFMM_NUMBER(member) KAFMM_READ(member, member, K::member)
#define KAFMM_LIST(member) \
  KAFMM_READ(member, member, decltype(traits.member)(K::member.begin(), K::member.end()))
#define KAFMM_FUNCTION(member) \
  KAFMM_READ(member, member(1.0), [](double t) { return K::member(t); })

template <Kernel K>
[[gnu::cold]] KernelTraits traits_of() {
  KernelTraits traits{.type = &typeid(K), .source_dim = K::source_dim, .target_dim = K::target_dim};
  traits.flops = 18 + 4 * (K::source_dim + K::target_dim);
  traits.groups = {K::target_dim};
  traits.source_parity.resize(K::source_dim);
  traits.target_parity.resize(K::target_dim);
  KAFMM_NUMBER(scale);
  KAFMM_NUMBER(flops);
  KAFMM_LIST(groups);
  KAFMM_LIST(output_names);
  KAFMM_NUMBER(single_precision);
  KAFMM_NUMBER(length_index);
  traits.nonlinear_values = {traits.length_index};
  KAFMM_LIST(nonlinear_values);
  KAFMM_NUMBER(length_name);
  KAFMM_FUNCTION(reach);
  traits.reach_among_sources = traits.reach;
  KAFMM_FUNCTION(reach_among_sources);
  KAFMM_FUNCTION(reach_in_cell);
  KAFMM_LIST(source_trace);
  KAFMM_LIST(target_trace);
  KAFMM_NUMBER(pressure_gradient);
  KAFMM_NUMBER(inner_surface);
  KAFMM_LIST(source_degrees);
  KAFMM_LIST(target_degrees);
  KAFMM_LIST(source_parity);
  KAFMM_LIST(target_parity);
  return traits;
}

#undef KAFMM_READ
#undef KAFMM_NUMBER
#undef KAFMM_LIST
#undef KAFMM_FUNCTION

}  // namespace kafmm::detail
