// The part of the run-time layer that needs no solver: the tables' names and layouts.
#include <algorithm>
#include <cctype>

#include "bindings/runtime/runtime.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::runtime {
namespace {

using Names = std::vector<std::string>;

Names operator+(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Names vector_names(const std::string& stem) { return {stem + "x", stem + "y", stem + "z"}; }

Names tensor_names(const std::string& stem) {
  return vector_names(stem + "x") + vector_names(stem + "y") + vector_names(stem + "z");
}

std::vector<TableInfo> make_tables() {
  const Names q{"q"};
  const Names eps{"eps"};
  const Names f = vector_names("f");
  const Names dipole = vector_names("d");
  const Names double_layer = tensor_names("D");

  const OutputGroup phi{"phi", {"phi"}};
  const OutputGroup grad_phi{"grad_phi", vector_names("dphi_d")};
  const OutputGroup grad_grad_phi{
      "grad_grad_phi",
      {"d2phi_dxdx", "d2phi_dxdy", "d2phi_dxdz", "d2phi_dydy", "d2phi_dydz", "d2phi_dzdz"},
      "hessian_phi"};
  const OutputGroup p{"p", {"p"}};
  const OutputGroup u{"u", vector_names("u")};
  const OutputGroup lap_u{"lap_u", vector_names("lap_u"), "laplacian_u"};
  const OutputGroup omega{"omega", vector_names("omega_")};
  const OutputGroup grad_p{"grad_p", vector_names("dp_d")};
  const OutputGroup grad_u{"grad_u",
                           vector_names("dux_d") + vector_names("duy_d") + vector_names("duz_d")};
  const OutputGroup sigma{"sigma", tensor_names("sigma_"), "stress"};

  // Name, source columns, second source set, groups, length_index, has_wall, net_dim.
  return {
      {"LapPGrad", q, dipole, {phi, grad_phi}, -1, false, 1},
      {"LapPGradGrad", q, dipole, {phi, grad_phi, grad_grad_phi}, -1, false, 1},
      {"LapQPGradGrad", tensor_names("Q"), {}, {phi, grad_phi, grad_grad_phi}, -1, false, 0},
      {"Stokeslet", f, {}, {u}, -1, true, 3},
      {"RPY", f + Names{"b"}, {}, {u, lap_u}, 3, true, 3},
      {"StokesRegVel", f + eps, {}, {u}, 3, false, 3},
      {"StokesRegVelOmega", f + vector_names("t") + eps, {}, {u, omega}, 6, false, 3},
      {"PVel", f + q, double_layer, {p, u}, -1, false, 3},
      {"PVelGrad", f + q, double_layer, {p, u, grad_p, grad_u}, -1, false, 3},
      {"PVelLaplacian", f + q, double_layer, {p, u, lap_u}, -1, false, 3},
      {"Traction", f + q, double_layer, {sigma}, -1, false, 3},
  };
}

}  // namespace

std::vector<std::string> TableInfo::target_columns() const {
  Names columns;
  for (const OutputGroup& group : groups) columns = columns + group.columns;
  return columns;
}

TableInfo TableInfo::with_outputs(const std::vector<std::string>& names) const {
  TableInfo chosen = *this;
  std::erase_if(chosen.groups, [&](const OutputGroup& group) {
    return !names.empty() && std::ranges::count(names, group.option) == 0;
  });
  return chosen;
}

std::vector<std::string> split_names(std::string_view list) {
  Names names(1);
  for (const char letter : list) {
    if (letter == ',') names.emplace_back();
    if (letter != ',' && letter != ' ') names.back() += letter;
  }
  return names;
}

int TableInfo::target_dim() const {
  std::size_t dim = 0;
  for (const OutputGroup& group : groups) dim += group.columns.size();
  return static_cast<int>(dim);
}

int Boundary::periodic_axes() const {
  if (cell) return 3;
  return static_cast<int>(std::ranges::count_if(period, [](double edge) { return edge != 0; }));
}

const std::vector<TableInfo>& tables() {
  static const std::vector<TableInfo> all = make_tables();
  return all;
}

const TableInfo& sphere_table() {
  static const TableInfo table{
      "SphereMobility", vector_names("f") + Names{"a"}, {}, {{"u", vector_names("u")}}, 3, true, 3};
  return table;
}

const TableInfo& find_table(std::string_view name) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  std::string names;
  for (const TableInfo& table : tables()) {
    if (std::ranges::equal(name, table.name, {}, lower, lower)) return table;
    names += (names.empty() ? "" : ", ") + table.name;
  }
  if (std::ranges::equal(name, sphere_table().name, {}, lower, lower)) return sphere_table();
  names += ", " + sphere_table().name;
  throw InputError(detail::message("there is no kernel '", name, "'; choose one of ", names));
}

}  // namespace kafmm::runtime
