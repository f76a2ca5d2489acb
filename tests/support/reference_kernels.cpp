#include "tests/support/reference_kernels.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

#include "tests/support/differential_operator.hpp"
#include "tests/support/radial_derivatives.hpp"

namespace kafmm::testing {
namespace {

using Op = DifferentialOperator;
using Vector = std::array<Op, 3>;

/// All the outputs of one source column.
using Outputs = std::vector<Op>;

struct Flow {
  Op p;
  Vector u;
};

Op d(int axis) { return Op::symbol(axis); }

/// Applied to B alone, this is the Laplace kernel 1/(4πr).
Op lap() { return Op::symbol(Op::laplacian); }

double delta(int i, int j) { return i == j ? 1 : 0; }

Op oseen(int i, int j) { return delta(i, j) * lap() - d(i) * d(j); }

Vector half_curl(const Vector& u) {
  Vector curl;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    curl[i] = 0.5 * (d(j) * u[k] - d(k) * u[j]);
  }
  return curl;
}

Flow force(int j) { return {-1.0 * d(j) * lap(), {oseen(0, j), oseen(1, j), oseen(2, j)}}; }

Flow torque(int j) { return {{}, half_curl(force(j).u)}; }

Flow sink() { return {{}, {0.5 * d(0) * lap(), 0.5 * d(1) * lap(), 0.5 * d(2) * lap()}}; }

/// A symmetric force dipole plus a sink: half the stress of a Stokeslet.
Flow double_layer(int j, int k) {
  const Flow a = force(j), b = force(k), q = sink();
  Flow flow{0.5 * (d(k) * a.p + d(j) * b.p), {}};
  for (int i = 0; i < 3; ++i) {
    flow.u[i] = 0.5 * (d(k) * a.u[i] + d(j) * b.u[i]) + delta(j, k) * q.u[i];
  }
  return flow;
}

Op faxen_factor() { return (1.0 / 6) * Op::symbol(Op::radius_squared); }

Flow sphere(int j) {
  Flow flow = force(j);
  for (Op& u : flow.u) u = u + faxen_factor() * lap() * u;
  return flow;
}

/// Blake's image system is a0 + h a1 + h² a2 at the mirror point. Raising the source moves that
/// point down and changes h, so the Laplacian at the source is ∇² + 2 ∂z ∂h + ∂h².
Flow wall_image(int j, bool with_radius) {
  const Op h = Op::symbol(Op::height), mirrored = (j == 2 ? 1.0 : -1.0) * d(j);
  Flow flow;
  for (int i = 0; i < 3; ++i) {
    const Op a0 = -1.0 * oseen(i, j), a1 = 2.0 * mirrored * oseen(i, 2);
    const Op a2 = mirrored * d(i) * lap();
    const Op blake = a0 + h * a1 + h * h * a2;
    const Op at_source = lap() * blake + 2.0 * d(2) * (a1 + 2.0 * h * a2) + 2.0 * a2;
    flow.u[i] = with_radius ? blake + faxen_factor() * at_source : blake;
  }
  return flow;
}

std::vector<Op> potentials(std::string_view table, SourceSet set) {
  std::vector<Op> columns;
  if (table == "LapQPGradGrad") {
    for (int jk = 0; jk < 9; ++jk) columns.push_back(d(jk / 3) * d(jk % 3) * lap());
  } else if (set == SourceSet::second) {
    for (int j = 0; j < 3; ++j) columns.push_back(-1.0 * d(j) * lap());
  } else {
    columns.push_back(lap());
  }
  return columns;
}

std::vector<Flow> flows(std::string_view table, SourceSet set) {
  std::vector<Flow> columns;
  if (set == SourceSet::second) {
    for (int jk = 0; jk < 9; ++jk) columns.push_back(double_layer(jk / 3, jk % 3));
    return columns;
  }
  const bool rpy = table == "RPY";
  for (int j = 0; j < 3; ++j) {
    columns.push_back(set == SourceSet::wall_images ? wall_image(j, rpy)
                      : rpy                         ? sphere(j)
                                                    : force(j));
  }
  if (table == "StokesRegVelOmega") {
    for (int j = 0; j < 3; ++j) columns.push_back(torque(j));
  }
  if (table.starts_with("PVel") || table == "Traction") columns.push_back(sink());
  return columns;
}

Outputs potential_outputs(std::string_view table, const Op& phi) {
  Outputs out{phi, d(0) * phi, d(1) * phi, d(2) * phi};
  if (table == "LapPGrad") return out;
  for (int i = 0; i < 3; ++i) {
    for (int j = i; j < 3; ++j) out.push_back(d(i) * d(j) * phi);
  }
  return out;
}

Outputs flow_outputs(std::string_view table, const Flow& flow) {
  const auto& [p, u] = flow;
  Outputs out;
  if (table == "Traction") {
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) out.push_back(d(j) * u[i] + d(i) * u[j] - delta(i, j) * p);
    }
    return out;
  }
  if (table.starts_with("PVel")) out.push_back(p);
  for (const Op& component : u) out.push_back(component);
  if (table == "RPY" || table == "PVelLaplacian") {
    for (const Op& component : u) out.push_back(lap() * component);
  } else if (table == "StokesRegVelOmega") {
    for (const Op& component : half_curl(u)) out.push_back(component);
  } else if (table == "PVelGrad") {
    for (int j = 0; j < 3; ++j) out.push_back(d(j) * p);
    for (int ij = 0; ij < 9; ++ij) out.push_back(d(ij % 3) * u[ij / 3]);
  } else if (table != "Stokeslet" && table != "StokesRegVel" && table != "PVel") {
    throw std::invalid_argument("the reference has no table named " + std::string(table));
  }
  return out;
}

void add_column(ReferenceKernel& kernel, int column, const Outputs& outputs) {
  kernel.outputs.resize(outputs.size());
  for (std::size_t out = 0; out < outputs.size(); ++out) {
    const Op expanded = outputs[out].expanded();
    for (const auto& [n, coefficient] : expanded.terms()) {
      kernel.order = std::max(kernel.order, n[Op::dx] + n[Op::dy] + n[Op::dz]);
      kernel.outputs[out].push_back({coefficient, column,
                                     derivative_index({n[Op::dx], n[Op::dy], n[Op::dz]}),
                                     n[Op::height], n[Op::radius_squared]});
    }
  }
}

}  // namespace

ReferenceKernel reference_kernel(std::string_view table, SourceSet set) {
  ReferenceKernel kernel;
  kernel.regularized = table.starts_with("StokesReg");
  int column = 0;
  if (table.starts_with("Lap")) {
    for (const Op& phi : potentials(table, set)) {
      add_column(kernel, column++, potential_outputs(table, phi));
    }
  } else {
    for (const Flow& flow : flows(table, set)) {
      add_column(kernel, column++, flow_outputs(table, flow));
    }
  }
  return kernel;
}

}  // namespace kafmm::testing
