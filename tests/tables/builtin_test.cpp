// What the engine takes on trust from each built-in table.
#include "kafmm/tables/builtin.hpp"

#include <algorithm>
#include <cfenv>
#include <string>
#include <vector>

#include "tests/kernels/fields.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::builtin_test {

using namespace kafmm;
using namespace kafmm::testing;
using detail::Batch;
using detail::lanes;
using detail::Point;

/// A kernel behind function pointers, so that each check is compiled once.
struct AnyKernel {
  std::size_t source_dim = 0;
  std::size_t target_dim = 0;
  int length_index = -1;
  std::vector<int> groups;
  Field (*field)(const Numbers&) = nullptr;
  /// One result from a batch that holds r and the source in one lane, and zeros in the others.
  Numbers (*in_lane)(std::size_t, const Point&, const Numbers&) = nullptr;

  Numbers source(double length) const {
    Numbers values = arbitrary_numbers(source_dim);
    if (length_index >= 0) values[static_cast<std::size_t>(length_index)] = length;
    return values;
  }
};

Batch alone_in_lane(std::size_t lane, double value) {
  std::array<double, lanes> values{};
  values[lane] = value;
  return Batch::load_unaligned(values.data());
}

template <Kernel K>
Numbers evaluate_in_lane(std::size_t lane, const Point& r, const Numbers& source) {
  Vec<Batch, 3> offset{};
  Vec<Batch, K::source_dim> values{};
  for (int j = 0; j < 3; ++j) offset[j] = alone_in_lane(lane, r[j]);
  for (int j = 0; j < K::source_dim; ++j) {
    values[j] = alone_in_lane(lane, source[static_cast<std::size_t>(j)]);
  }
  const auto batches = K{}(Separation<Batch>(offset), values);
  Numbers result(K::target_dim);
  for (int i = 0; i < K::target_dim; ++i) {
    result[static_cast<std::size_t>(i)] = batches[i].get(lane) * K::scale;
  }
  return result;
}

template <Kernel K>
AnyKernel erase(const K& /*kernel*/) {
  AnyKernel any{K::source_dim,   K::target_dim, -1,
                {K::target_dim}, field_of<K>,   evaluate_in_lane<K>};
  if constexpr (requires { K::groups; }) any.groups.assign(K::groups.begin(), K::groups.end());
  if constexpr (requires { K::length_index; }) {
    static_assert(!K::length_name.empty());
    any.length_index = K::length_index;
  }
  return any;
}

/// One layer of a table, with what it should declare. `degrees` has the power of 1/length in each
/// output group, for the first source value.
struct Layer {
  std::string name;
  std::size_t source_dim;
  int length_index;
  std::vector<int> groups, degrees;
  AnyKernel s2m, s2t, m2t;
};

template <OneLayerTable T>
Layer layer(const char* name, const T& table, std::size_t source_dim, int length_index,
            const std::vector<int>& groups, const std::vector<int>& degrees) {
  return {name,    source_dim,       length_index,     groups,
          degrees, erase(table.s2m), erase(table.s2t), erase(table.m2t)};
}

std::vector<Layer> layers() {
  return {layer("LapPGrad q", LapPGrad{}.single_layer, 1, -1, {1, 3}, {1, 2}),
          layer("LapPGrad d", LapPGrad{}.double_layer, 3, -1, {1, 3}, {2, 3}),
          layer("LapPGradGrad q", LapPGradGrad{}.single_layer, 1, -1, {1, 3, 6}, {1, 2, 3}),
          layer("LapPGradGrad d", LapPGradGrad{}.double_layer, 3, -1, {1, 3, 6}, {2, 3, 4}),
          layer("LapQPGradGrad", LapQPGradGrad{}, 9, -1, {1, 3, 6}, {3, 4, 5}),
          layer("Stokeslet", Stokeslet{}, 3, -1, {3}, {1}),
          layer("RPY", RPY{}, 4, 3, {3, 3}, {1, 3}),
          layer("StokesRegVel", StokesRegVel{}, 4, 3, {3}, {1}),
          layer("StokesRegVelOmega", StokesRegVelOmega{}, 7, 6, {3, 3}, {1, 2}),
          layer("PVel f", PVel{}.single_layer, 4, -1, {1, 3}, {2, 1}),
          layer("PVel D", PVel{}.double_layer, 9, -1, {1, 3}, {3, 2}),
          layer("PVelGrad f", PVelGrad{}.single_layer, 4, -1, {1, 3, 3, 9}, {2, 1, 3, 2}),
          layer("PVelGrad D", PVelGrad{}.double_layer, 9, -1, {1, 3, 3, 9}, {3, 2, 4, 3}),
          layer("PVelLaplacian f", PVelLaplacian{}.single_layer, 4, -1, {1, 3, 3}, {2, 1, 3}),
          layer("PVelLaplacian D", PVelLaplacian{}.double_layer, 9, -1, {1, 3, 3}, {3, 2, 4}),
          layer("Traction f", Traction{}.single_layer, 4, -1, {9}, {2}),
          layer("Traction D", Traction{}.double_layer, 9, -1, {9}, {3})};
}

bool all_zero(const Numbers& a) {
  return std::all_of(std::begin(a), std::end(a), [](double x) { return x == 0; });
}

template <Kernel K>
void check_degrees_and_parities() {
  const Point r = probes[0];
  for (std::size_t j = 0; j < K::source_dim; ++j) {
    Numbers unit(K::source_dim);
    unit[j] = 1;
    const Field column = field_of<K>(unit);
    for (std::size_t i = 0; i < K::target_dim; ++i) {
      CAPTURE(i, j);
      const double entry = column(r)[i];
      CHECK(column(r * 2.0)[i] == std::ldexp(entry, -K::target_degrees[i] - K::source_degrees[j]));
      for (int axis = 0; axis < 3; ++axis) {
        Point mirrored = r;
        mirrored[axis] = -r[axis];
        const bool odd = ((K::target_parity[i] ^ K::source_parity[j]) & (1 << axis)) != 0;
        CHECK(column(mirrored)[i] == (odd ? -entry : entry));
      }
    }
  }
}

TEST_CASE("The tree kernels have the degrees and parities that they declare") {
  check_degrees_and_parities<kernels::Laplace>();
  check_degrees_and_parities<kernels::Stokes>();
  check_degrees_and_parities<kernels::StokesPVel>();
}

TEST_CASE("The tables declare their layout") {
  for (const Layer& layer : layers()) {
    CAPTURE(layer.name);
    CHECK(layer.s2t.source_dim == layer.source_dim);
    CHECK(layer.s2t.length_index == layer.length_index);
    CHECK(layer.s2m.length_index == layer.length_index);
    CHECK(layer.s2t.groups == layer.groups);
    CHECK(layer.m2t.groups == layer.groups);
  }
}

TEST_CASE("A source gives the tree the field that it gives a target") {
  for (const Layer& layer : layers()) {
    if (layer.name.starts_with("Traction")) continue;  // Its outputs do not include p and u.
    CAPTURE(layer.name);
    const Numbers source = layer.s2t.source(0.3);
    const Numbers direct = layer.s2t.field(source)(probes[0]);
    CHECK(mismatch(layer.s2m.field(source)(probes[0]),
                   direct[std::slice(0, layer.s2m.target_dim, 1)]) < 1e-14);
  }
}

TEST_CASE("Every lane of a batch agrees with the scalar formula") {
  for (const Layer& layer : layers()) {
    for (const AnyKernel& kernel : {layer.s2m, layer.s2t, layer.m2t}) {
      const Numbers source = kernel.source(0.3);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        CAPTURE(layer.name, kernel.source_dim, kernel.target_dim, lane);
        const Point r = probes[lane % probes.size()];
        CHECK(mismatch(kernel.in_lane(lane, r, source), kernel.field(source)(r)) < 1e-14);
      }
    }
  }
}

TEST_CASE("Coincident points and empty sources give zero and raise no flag") {
  for (const Layer& layer : layers()) {
    for (const AnyKernel& kernel : {layer.s2m, layer.s2t, layer.m2t}) {
      CAPTURE(layer.name, kernel.source_dim, kernel.target_dim);
      const Numbers source = kernel.source(layer.name == "RPY" ? 0.3 : 0);
      const Numbers empty(kernel.source_dim);
      std::feclearexcept(FE_ALL_EXCEPT);
      CHECK(all_zero(kernel.field(source)({})));
      CHECK(all_zero(kernel.in_lane(0, {}, source)));
      CHECK(all_zero(kernel.field(empty)(probes[0])));
      CHECK(all_zero(kernel.in_lane(0, probes[0], empty)));
      CHECK(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) == 0);
    }
  }
}

TEST_CASE("Results scale by their degree over 33 decades of length") {
  const double unit = GENERATE(1e-24, 1e-9, 1e9);
  for (const Layer& layer : layers()) {
    CAPTURE(layer.name, unit);
    const auto first_value_alone = [&](double length) {
      Numbers source(layer.source_dim);
      source[0] = 1;
      if (layer.length_index >= 0) source[static_cast<std::size_t>(layer.length_index)] = length;
      return source;
    };
    const Numbers expected = layer.s2t.field(first_value_alone(0.3))(probes[0]);
    const Numbers source = first_value_alone(0.3 * unit);
    for (const Numbers& actual : {layer.s2t.field(source)(probes[0] * unit),
                                  layer.s2t.in_lane(0, probes[0] * unit, source)}) {
      std::size_t first = 0;
      for (std::size_t g = 0; g < layer.groups.size(); ++g) {
        const std::slice group(first, static_cast<std::size_t>(layer.groups[g]), 1);
        CHECK(mismatch(actual[group] * std::pow(unit, layer.degrees[g]), expected[group]) < 1e-13);
        first += group.size();
      }
    }
  }
}

}  // namespace kafmm::testing::builtin_test
