// The built-in kernels as derivatives of one function, B = |r|/(8π). With H = ∇²B = 1/(4π|r|),
//
//   a charge, a dipole and a quadrupole have   φ = (q − d·∇ + Q:∇∇) H,
//   a force has                                u = (f ∇² − (f·∇) ∇) B   and   p = −f·∇H,
//   a torque and a sink have                   u = ∇H × t/2   and   u = q ∇H/2,
//
// and a double layer is the symmetric gradient of a force, and a sink of its trace. A sphere's
// dipole σ has −(σ·∇) of a force's fields.
#pragma once

#include <array>
#include <cassert>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "kafmm/detail/formulas/traceless.hpp"
#include "kafmm/detail/pairs/kernel_traits.hpp"

namespace kafmm::detail {

/// The orders of a derivative along x, y and z.
using Derivative = std::array<int, 3>;

inline int order_of(const Derivative& d) { return d[0] + d[1] + d[2]; }

/// A polynomial in ∇.
struct Symbol {
  std::map<Derivative, double> terms{};

  static Symbol along(int axis) {
    Derivative d{};
    d[axis] = 1;
    return {{{d, 1.0}}};
  }
  static Symbol laplacian() {
    return along(0) * along(0) + along(1) * along(1) + along(2) * along(2);
  }

  friend Symbol operator+(Symbol a, const Symbol& b) {
    for (const auto& [d, factor] : b.terms) a.terms[d] += factor;
    return a;
  }
  friend Symbol operator*(double factor, Symbol a) {
    for (auto& term : a.terms) term.second *= factor;
    return a;
  }
  friend Symbol operator-(const Symbol& a, const Symbol& b) { return a + -1.0 * b; }
  friend Symbol operator*(const Symbol& a, const Symbol& b) {
    Symbol product;
    for (const auto& [d, x] : a.terms) {
      for (const auto& [e, y] : b.terms) {
        product.terms[{d[0] + e[0], d[1] + e[1], d[2] + e[2]}] += x * y;
      }
    }
    return product;
  }
};

/// What a unit of one source value makes: a potential or a pressure, and a velocity.
struct SymbolField {
  Symbol scalar{};
  std::array<Symbol, 3> u{};

  [[nodiscard]] SymbolField times(const Symbol& s) const {
    return {s * scalar, {s * u[0], s * u[1], s * u[2]}};
  }
  friend SymbolField operator+(const SymbolField& a, const SymbolField& b) {
    return {a.scalar + b.scalar, {a.u[0] + b.u[0], a.u[1] + b.u[1], a.u[2] + b.u[2]}};
  }

  /// Of a dipole or a strain, row by row.
  static Vec<double, 9> basis(int c) {
    Traceless<double> unit{};
    unit[c] = 1;
    return all_entries(as_tensor(unit));
  }

  static SymbolField of_force(int axis) {
    SymbolField field{-1.0 * Symbol::along(axis) * Symbol::laplacian()};
    for (int a = 0; a < 3; ++a) field.u[a] = -1.0 * Symbol::along(axis) * Symbol::along(a);
    field.u[axis] = field.u[axis] + Symbol::laplacian();
    return field;
  }

  static SymbolField of_sink() {
    const SymbolField gradient{{}, {Symbol::along(0), Symbol::along(1), Symbol::along(2)}};
    return gradient.times(0.5 * Symbol::laplacian());
  }

  /// Of the value c of a Stokes kernel that has this many.
  static SymbolField of_stokes(int c, int values) {
    if (values == 9) {
      const SymbolField stresslet = of_force(c / 3).times(0.5 * Symbol::along(c % 3)) +
                                    of_force(c % 3).times(0.5 * Symbol::along(c / 3));
      return c % 4 == 0 ? stresslet + of_sink() : stresslet;
    }
    if (c < 3) return of_force(c);
    if (values == 4) return of_sink();
    if (c >= 6) {
      SymbolField dipole;
      for (int k = 0; k < 9; ++k) {
        dipole = dipole + of_force(k / 3).times(-basis(c - 6)[k] * Symbol::along(k % 3));
      }
      return dipole;
    }
    SymbolField rotlet;
    rotlet.u[(c + 1) % 3] = of_sink().u[(c + 2) % 3];
    rotlet.u[(c + 2) % 3] = -1.0 * of_sink().u[(c + 1) % 3];
    return rotlet;
  }

  static SymbolField of_laplace(int c, int values) {
    const SymbolField charge{Symbol::laplacian()};
    if (values == 1) return charge;
    return charge.times(values == 3 ? -1.0 * Symbol::along(c)
                                    : Symbol::along(c / 3) * Symbol::along(c % 3));
  }

  /// The component c of the output group of that name.
  [[nodiscard]] Symbol output(const std::string& name, int c) const {
    const auto slope = [&](int i, int j) { return Symbol::along(j % 3) * u[i % 3]; };
    if (name == "phi" || name == "p") return scalar;
    if (name == "grad_phi" || name == "grad_p") return Symbol::along(c) * scalar;
    if (name == "hessian_phi") {
      constexpr std::array entries{0, 1, 2, 4, 5, 8};
      return Symbol::along(entries[c] / 3) * Symbol::along(entries[c] % 3) * scalar;
    }
    if (name == "u") return u[c];
    if (name == "laplacian_u") return Symbol::laplacian() * u[c];
    if (name == "omega") return 0.5 * (slope(c + 2, c + 1) - slope(c + 1, c + 2));
    if (name == "grad_u") return slope(c / 3, c);
    if (name == "strain") {
      Symbol strain;
      for (int k = 0; k < 9; ++k) strain = strain + basis(c)[k] * slope(k / 3, k);
      return strain;
    }
    assert(name == "stress");
    return slope(c / 3, c) + slope(c, c / 3) - (c % 4 == 0 ? scalar : Symbol{});
  }
};

/// One term of a kernel: an output gains the factor times a value times this derivative of B.
struct KernelTerm {
  int output, value;
  Derivative derivative;
  double factor;
};

/// Of a built-in kernel whose outputs are those of `named`. If it has a length, three more values
/// follow its own: the force times the square of that length.
inline std::vector<KernelTerm> terms_of(const KernelTraits& kernel, const KernelTraits& named) {
  const bool laplace = named.output_names[0] == "phi";
  const double spread = kernel.length_name == "epsilon" ? 1.0 / 4 : 1.0 / 6;
  std::vector<KernelTerm> terms;
  for (int c = 0; c < kernel.source_dim + (kernel.length_index >= 0 ? 3 : 0); ++c) {
    if (c == kernel.length_index) continue;
    const bool of_length = c >= kernel.source_dim;
    const SymbolField field =
        of_length ? SymbolField::of_force(c - kernel.source_dim).times(spread * Symbol::laplacian())
        : laplace ? SymbolField::of_laplace(c, kernel.source_dim)
                  : SymbolField::of_stokes(c, kernel.source_dim);
    // A length adds to no output but u, which is the first.
    for (int g = 0, output = 0; g < (of_length ? 1 : std::ssize(named.groups)); ++g) {
      for (int k = 0; k < named.groups[g]; ++k, ++output) {
        for (const auto& [derivative, factor] : field.output(named.output_names[g], k).terms) {
          if (std::abs(factor) > 1e-15) terms.push_back({output, c, derivative, factor});
        }
      }
    }
  }
  return terms;
}

}  // namespace kafmm::detail
