// The layouts that are refused are in tests/compile_fail.
#include "kafmm/core/views.hpp"

#include <Eigen/Core>
#include <array>
#include <span>
#include <vector>

#include "kafmm/engine/arguments.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::views_test {

using kafmm::MutableView;
using kafmm::View;
using RowMajorX3d = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// The view must be the points (1, 2, 3) and (4, 5, 6), in the caller's own memory.
void check_two_points(View<3> view, const double* first) {
  CHECK(view.span().data() == first);
  CHECK(std::vector(view.span().begin(), view.span().end()) ==
        std::vector<double>{1, 2, 3, 4, 5, 6});
}

void set_last_to_seven(MutableView<3> view) { view.span().back() = 7; }

struct Doubling {
  static constexpr int source_dim = 2, target_dim = 2;
  template <kafmm::Real T>
  kafmm::Vec<T, 2> operator()(const kafmm::Separation<T>& /*r*/, const kafmm::Vec<T, 2>& q) const {
    return q + q;
  }
};

TEST_CASE("A view reads flat arrays of doubles in place") {
  const std::vector<double> vector{1, 2, 3, 4, 5, 6};
  const std::array<double, 6> array{1, 2, 3, 4, 5, 6};
  const double raw[6] = {1, 2, 3, 4, 5, 6};
  const int count = static_cast<int>(vector.size());
  check_two_points(vector, vector.data());
  check_two_points(std::span(vector), vector.data());
  check_two_points(array, array.data());
  check_two_points(raw, raw);
  check_two_points({vector.data(), vector.size()}, vector.data());
  check_two_points({raw, count}, raw);
}

TEST_CASE("A view reads arrays of points in place") {
  const std::vector<std::array<double, 3>> rows{{1, 2, 3}, {4, 5, 6}};
  const std::vector<Eigen::Vector3d> vectors{{1, 2, 3}, {4, 5, 6}};
  const double raw[2][3] = {{1, 2, 3}, {4, 5, 6}};
  check_two_points(rows, rows[0].data());
  check_two_points(std::span(rows), rows[0].data());
  check_two_points(vectors, vectors[0].data());
  check_two_points(raw, raw[0]);
}

TEST_CASE("A view reads Eigen objects that are interleaved by point") {
  const Eigen::VectorXd vector = Eigen::VectorXd::LinSpaced(6, 1, 6);
  const Eigen::Matrix3Xd columns{{1, 4}, {2, 5}, {3, 6}};
  const Eigen::Array3Xd wider{{0, 1, 4}, {0, 2, 5}, {0, 3, 6}};
  const RowMajorX3d rows{{1, 2, 3}, {4, 5, 6}};
  check_two_points(vector, vector.data());
  check_two_points(vector.head(6), vector.data());
  check_two_points(columns, columns.data());
  check_two_points(columns.transpose(), columns.data());
  check_two_points(wider.rightCols(2), &wider(0, 1));
  check_two_points(rows, rows.data());
  check_two_points(Eigen::Map<const Eigen::Matrix3Xd>(vector.data(), 3, 2), vector.data());
  check_two_points(Eigen::Map<const RowMajorX3d>(vector.data(), 2, 3), vector.data());
}

TEST_CASE("A mutable view writes to the caller's array") {
  std::vector<double> flat(9);
  set_last_to_seven(flat);
  set_last_to_seven(std::span(flat).first(6));
  set_last_to_seven({flat.data(), 3});
  CHECK(flat == std::vector<double>{0, 0, 7, 0, 0, 7, 0, 0, 7});

  std::vector<std::array<double, 3>> rows(2);
  set_last_to_seven(rows);
  CHECK(rows[1][2] == 7);

  Eigen::Matrix3Xd columns = Eigen::Matrix3Xd::Zero(3, 3);
  set_last_to_seven(columns);
  set_last_to_seven(columns.leftCols(2));
  set_last_to_seven(Eigen::Map<Eigen::VectorXd>(columns.data(), 3));
  CHECK(columns == Eigen::Matrix3Xd{{0, 0, 0}, {0, 0, 0}, {7, 7, 7}});
}

TEST_CASE("A view of nothing is empty") {
  const std::vector<std::array<double, 3>> no_rows;
  const Eigen::Matrix3Xd no_columns;
  CHECK(View<3>().span().empty());
  CHECK(MutableView<3>().span().empty());
  CHECK(View<3>(no_rows).span().empty());
  CHECK(View<3>(no_columns).span().empty());
  CHECK(View<3>(nullptr, 0).span().empty());
}

TEST_CASE("The sets that a designated initializer leaves out are empty") {
  using Values = kafmm::Values<kafmm::SimpleTable<Doubling>>;
  const std::vector<double> numbers{1, 2, 3, 4, 5, 6};
  const kafmm::Points points{.targets = numbers};
  CHECK(points.sources.span().empty());
  CHECK(points.dl_sources.span().empty());
  check_two_points(points.targets, numbers.data());
  CHECK(Values{.sources = numbers}.dl_sources.span().empty());
  // A view of width 0 keeps what it is given, so that the solver can name the mistake.
  CHECK(Values{.dl_sources = numbers}.dl_sources.span().size() == 6);
}

TEST_CASE("Each set of points may have its own kind of array") {
  const std::vector<std::array<double, 3>> y{{0, 0, 0}, {1, 0, 0}};
  const double z[] = {0, 0, 1, 0, 0, 2, 0, 0, 3};
  const Eigen::Matrix3Xd x = Eigen::Matrix3Xd::Random(3, 100);
  const kafmm::Points points{.sources = y, .dl_sources = {z, 9}, .targets = x};
  CHECK(points.sources.span().size() == 6);
  CHECK(points.dl_sources.span().size() == 9);
  CHECK(points.targets.span().size() == 300);
}

}  // namespace kafmm::testing::views_test
