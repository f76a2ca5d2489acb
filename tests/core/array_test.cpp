#include "kafmm/detail/support/array.hpp"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

#include "tests/support/catch.hpp"

namespace kafmm::testing::array_test {

using detail::Array;

TEST_CASE("An array holds what a vector does after the same calls") {
  Array<std::size_t> array{4, 5};
  std::vector<std::size_t> vector{4, 5};
  const auto is_odd = [](std::size_t x) { return x % 2 == 1; };
  for (std::size_t round = 0; round < 20; ++round) {
    array.push_back(array[round % array.size()]);  // also when that moves the elements
    vector.push_back(vector[round % vector.size()]);
    const std::vector more{round, round + 1, 3 * round};
    array.append(more.begin(), more.end());
    vector.insert(vector.end(), more.begin(), more.end());
    array.resize(array.size() + round % 5 - 2);
    vector.resize(vector.size() + round % 5 - 2);
    if (round % 7 == 6) {
      array.erase_if(is_odd);
      std::erase_if(vector, is_odd);
    }
    REQUIRE(std::ranges::equal(array, vector));
  }
  Array<std::size_t> copy = array;
  CHECK(copy == array);
  ++copy.back();
  CHECK_FALSE(copy == array);
  CHECK(Array<std::size_t>(3, 7) == Array<std::size_t>{7, 7, 7});
}

TEST_CASE("An array destroys each element once, also when a copy throws") {
  struct alignas(64) Counted {
    std::shared_ptr<int> copies_left;

    explicit Counted(std::shared_ptr<int> left) : copies_left(std::move(left)) {}
    Counted(Counted&&) noexcept = default;
    Counted(const Counted& other) : copies_left(other.copies_left) {
      if ((*copies_left)-- == 0) throw std::runtime_error("no more copies");
    }
  };
  const auto left = std::make_shared<int>(5);
  Array<Counted> array;
  for (int i = 0; i < 9; ++i) array.emplace_back(left);
  CHECK(reinterpret_cast<std::uintptr_t>(array.data()) % 64 == 0);
  CHECK_THROWS_AS(Array<Counted>(array.begin(), array.end()), std::runtime_error);
  CHECK(left.use_count() == 10);
  array.truncate(4);
  CHECK(left.use_count() == 5);
  array = Array<Counted>();
  CHECK(left.use_count() == 1);
}

}  // namespace kafmm::testing::array_test
