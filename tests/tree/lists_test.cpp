// The tree holds every point where it belongs, and its lists cover every pair exactly once.
#include "kafmm/detail/tree/lists.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/detail/tree/build.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::lists_test {

using namespace detail;

struct RandomTree {
  std::array<std::vector<double>, set_count> points;
  Refinement rule;
  Tree tree;

  explicit RandomTree(std::uint64_t seed) {
    apps::Random random(seed);
    constexpr std::array<Point, 5> periods{
        {{0, 0, 0}, {1, 1, 1}, {0, 0, 1}, {1, 2.7, 0}, {4.1, 1, 1.3}}};
    const Point period = periods[seed % periods.size()];
    for (std::vector<double>& set : points) {
      set = apps::uniform_cloud(static_cast<std::size_t>(random.uniform(1, 60)), random);
      for (std::size_t i = 0; i < set.size(); ++i) {
        const auto a = static_cast<int>(i % 3);
        const double edge = period[a];
        set[i] =
            std::pow(set[i], 1 + i / 3 % 4 * 3) * (edge > 0 ? edge : 3) + cell_corner(period)[a];
      }
    }
    if (seed % 3 == 0) points[0] = points[target_set];
    rule.leaf_size = std::floor(random.uniform(1, seed % 7 == 0 ? 200 : 6));
    const PointSets sets{points[0], points[1], points[2]};
    tree = build_tree(fit_domain(bounds_of(sets), period), sets, rule);
  }
};

/// Counts how often each image of each source leaf reaches one target leaf.
class Coverage {
 public:
  std::map<std::pair<BoxIndex, Shift>, int> counts;

  Coverage(const Tree& tree, const Lists& lists, const std::vector<BoxIndex>& path) : tree_(tree) {
    for (const Image& image : lists.u[path.back()]) ++counts[{image.box, image.shift}];
    for (const Image& image : lists.w[path.back()]) add(image.box, placed(image));
    for (std::size_t level = 1; level < path.size(); ++level) {
      for (const Image& image : lists.x[path[level]]) add(image.box, placed(image));
      const auto family = std::ranges::find(lists.v, path[level - 1], &SiblingGroup::parent);
      if (family != lists.v.end()) add_v_list(*family, tree.boxes[path[level]]);
    }
  }

 private:
  [[nodiscard]] Point placed(const Image& image) const {
    return tree_.boxes[image.box].center.high + tree_.domain.displacement(image.shift);
  }

  void add_v_list(const SiblingGroup& family, const Box& target) {
    const Box& parent = tree_.boxes[family.parent];
    const Point edges = tree_.domain.edges_at(target.level);
    for (int d = 0; d < 27 * 8; ++d) {
      const BoxIndex neighbour = family.neighbours[d / 8];
      if (neighbour == no_box) continue;
      const std::array<int, 3> step{d / 72 - 1, d / 24 % 3 - 1, d / 8 % 3 - 1};
      const Point offset = Point{2.0 * step[0], 2.0 * step[1], 2.0 * step[2]} + child_offset(d % 8);
      const Point center = parent.center.high + times(offset, edges);
      const auto far = [&](int a) {
        return std::abs(center[a] - target.center.high[a]) > 1.5 * edges[a];
      };
      if (far(0) || far(1) || far(2)) add(tree_.boxes[neighbour].children[d % 8], center);
    }
  }

  /// All source leaves within a box, whose centre is moved to `center`.
  void add(BoxIndex index, const Point& center) {
    if (index == no_box || !tree_.boxes[index].has_sources()) return;
    const Box& box = tree_.boxes[index];
    const Domain& domain = tree_.domain;
    if (!box.leaf) {
      for (unsigned o = 0; o < 8; ++o) {
        add(box.children[o], center + times(child_offset(o), domain.edges_at(box.level + 1)));
      }
      return;
    }
    Shift shift{};
    for (int a = 0; a < 3; ++a) {
      if (domain.period[a] == 0) continue;
      shift[a] = static_cast<int>(std::lround((center[a] - box.center.high[a]) / domain.period[a]));
    }
    domain.for_each_copy(box.level, shift, [&](const Shift& copy) { ++counts[{index, copy}]; });
  }

  const Tree& tree_;
};

/// Calls `visit` with the boxes from the root to each leaf.
template <std::invocable<std::vector<BoxIndex>> Visit>
void for_each_path(const Tree& tree, const Visit& visit, const std::vector<BoxIndex>& path = {0}) {
  const Box& box = tree.boxes[path.back()];
  if (box.leaf) return visit(path);
  for (unsigned o = 0; o < 8; ++o) {
    std::vector<BoxIndex> longer = path;
    longer.push_back(tree.own_child(box, o));
    if (longer.back() != no_box) for_each_path(tree, visit, longer);
  }
}

TEST_CASE("Every point is in one leaf, within its bounds") {
  const RandomTree drawn(GENERATE(range(0U, 30U)));
  const Tree& tree = drawn.tree;
  for (std::size_t set = 0; set < set_count; ++set) {
    std::vector<int> seen(drawn.points[set].size() / 3);
    bool inside = true;
    for_each_path(tree, [&](const std::vector<BoxIndex>& path) {
      const Box& leaf = tree.boxes[path.back()];
      const Range range = leaf.points[set];
      for (std::uint32_t i = range.begin; i < range.begin + range.count; ++i) {
        const std::size_t index = tree.sets[set]->order.data()[i];
        ++seen[index];
        for (int a = 0; a < 3; ++a) {
          const double x = drawn.points[set][3 * index + a];
          inside = inside && tree.sets[set]->positions.view()[a][i] == x &&
                   std::abs(x - leaf.center.high[a] - leaf.center.low[a]) <=
                       tree.domain.edges_at(leaf.level)[a] / 2 + 1e-15;
        }
      }
      inside = inside && (range.count <= drawn.rule.leaf_size || leaf.level == max_depth);
    });
    CHECK(inside);
    CHECK(seen == std::vector<int>(seen.size(), 1));
  }
}

TEST_CASE("The lists cover every pair of a source and a target exactly once") {
  std::array<std::size_t, 4> entries{};
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    const RandomTree drawn(seed);
    const Tree& tree = drawn.tree;
    const Lists lists = build_lists(tree, seed % 2 == 0 ? DirectRule{} : DirectRule{2, 2});
    double images = tree.domain.copy_count(0);
    for (int a = 0; a < 3; ++a) images *= tree.domain.period[a] > 0 ? 3 : 1;
    const auto source_leaves = std::ranges::count_if(
        tree.boxes, [](const Box& box) { return box.leaf && box.has_sources(); });

    for_each_path(tree, [&](const std::vector<BoxIndex>& path) {
      if (!tree.boxes[path.back()].holds_targets()) return;
      const Coverage coverage(tree, lists, path);
      REQUIRE(static_cast<double>(coverage.counts.size()) == images * source_leaves);
      REQUIRE(std::ranges::all_of(coverage.counts, [](const auto& n) { return n.second == 1; }));
      entries[0] += lists.u[path.back()].size();
      entries[2] += lists.w[path.back()].size();
      entries[3] += lists.x[path.back()].size();
    });
    entries[1] += lists.v.size();
  }
  CHECK(std::ranges::min(entries) > 100);
}

TEST_CASE("Coincident points end the refinement") {
  std::vector<double> points(3000, 0.25);
  points.insert(points.end(), {1, 1, 1});
  const PointSets sets{points, {}, points};
  CHECK(build_tree(fit_domain(bounds_of(sets)), sets, {}).depth() == 1);
}

TEST_CASE("A root is nearly a cube, and spans whole periods") {
  apps::Random random(1);
  for (int draw = 0; draw < 200; ++draw) {
    const Point period{random.uniform(1, 20), random.uniform(1, 20),
                       draw % 2 * random.uniform(1, 20)};
    const Domain root = fit_domain({{0, 0, -70}, {1, 1, draw % 2 == 0 ? 30 : -69.5}}, period);
    CHECK(smallest(root.edges) / largest(root.edges) >= 0.629);  // 2^(−2/3)
    CHECK(root.edges[0] == period[0] * root.copies(0)[0]);
    CHECK(root.edges[2] >= (draw % 2 == 0 ? 100 : period[2]));
  }
}

}  // namespace kafmm::testing::lists_test
