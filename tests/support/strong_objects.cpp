#include "tests/support/strong_objects.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

#include "tests/support/strong_shapes.hpp"

namespace kafmm::testing {
namespace strong {
namespace {

/// The columns of a source set that carry an object's strength: 1, 3 or 9 from `first` on.
struct Carrier {
  std::string_view name;
  bool second_set;
  int first, count;
};

std::vector<Carrier> carriers_of(const runtime::TableInfo& table) {
  if (table.net_dim == 0) return {{"quadrupoles", false, 0, 9}};
  if (table.net_dim == 1) return {{"charges", false, 0, 1}, {"dipoles", true, 0, 3}};
  const Carrier forces{"forces", false, 0, 3};
  if (table.dl_source_dim() > 0) {
    return {forces, {"sinks", false, 3, 1}, {"double layers", true, 0, 9}};
  }
  if (table.source_dim() == 7) return {forces, {"torques", false, 3, 3}};
  return {forces};
}

/// The draws of one case, in the order in which they are made.
class Draw {
 public:
  Draw(std::uint64_t seed, bool large) : random_(seed), large_(large) {
    drawn_.table = &runtime::tables()[index_below(runtime::tables().size())];
    draw_boundary();
    const double digits = draw_options();
    describe(seed, digits);

    const auto count = static_cast<std::size_t>(source_count());
    const std::size_t objects = large_ && chance(0.5) ? 0 : chance(0.7) ? 1 : 2 + index_below(3);
    const double most = std::clamp(most_digits() - digits, 0.0, 5.0);
    const double strength = std::pow(10.0, most * std::sqrt(random_.uniform()));
    max_length_ = std::pow(10.0, random_.uniform(-6, -2.5));
    const double share = random_.uniform(0.2, 0.7);
    for (std::size_t k = 0; k < objects; ++k) {
      add_object(static_cast<std::size_t>(share * static_cast<double>(count)) / objects, strength);
    }
    const apps::Problem& problem = drawn_.problem;
    const std::size_t taken = (problem.sources.size() + problem.dl_sources.size()) / 3;
    draw_targets(add_weak_sources(count - taken), count);
    drawn_.description +=
        detail::message(", ", count, " sources, strength ", strength, ", lengths to ", max_length_);
  }

  [[nodiscard]] RandomCase drawn() && { return std::move(drawn_); }

 private:
  bool chance(double probability) { return random_.uniform() < probability; }
  std::size_t index_below(std::size_t count) {
    return static_cast<std::size_t>(random_.uniform(0, static_cast<double>(count)));
  }
  [[nodiscard]] bool is_periodic() const { return drawn_.boundary.periodic_axes() > 0; }

  /// Of the tolerance and the strength together. More would need orders that plan slowly.
  [[nodiscard]] double most_digits() const {
    const double in_open_space = drawn_.table->name.starts_with("Lap") ? 9 : 7.5;
    return in_open_space - (is_periodic() ? 2 : drawn_.options.leaf_size ? 1 : 0);
  }

  void draw_boundary() {
    runtime::Boundary& boundary = drawn_.boundary;
    if (large_ || chance(0.12)) {
      const std::size_t axes = chance(0.3) ? 7 : 1 + index_below(6);
      for (std::size_t a = 0; a < 3; ++a) boundary.period[a] = static_cast<double>(axes >> a & 1);
    }
    if (drawn_.table->has_wall && chance(is_periodic() ? 0.5 : 0.3)) {
      if (boundary.period == Triple{0, 0, 1}) boundary.period = {1, 1, 0};
      boundary.period[2] = 0;
      boundary.wall = -random_.uniform(0.02, 0.5);
    }
  }

  /// Returns the digits of the tolerance.
  double draw_options() {
    if (chance(is_periodic() && !large_ ? 0.6 : 0.2)) {
      const double bits = random_.uniform(is_periodic() && !large_ ? 4 : 5.5, 8);
      drawn_.options.leaf_size = static_cast<int>(std::exp2(bits));
    }
    const double digits = 2 + (std::min(most_digits(), 7.0) - 2) * std::pow(random_.uniform(), 2);
    drawn_.options.tolerance = std::min(1e-2, std::pow(10.0, -digits));
    return digits;
  }

  void describe(std::uint64_t seed, double digits) {
    const runtime::TableInfo& table = *drawn_.table;
    const auto& [period, wall, cell] = drawn_.boundary;
    drawn_.plan = detail::message(" ", table.name.substr(0, 3), wall.has_value(), period[0],
                                  period[1], period[2], std::lround(digits));
    drawn_.description =
        detail::message("seed ", seed, ": ", table.name, " at ", drawn_.options.tolerance,
                        ", periods ", period[0], " ", period[1], " ", period[2],
                        wall ? ", wall" : "", ", leaf size ", drawn_.options.leaf_size.value_or(0));
  }

  /// The direct sum that judges a case sets the limit, so tables with many outputs have fewer.
  double source_count() {
    if (large_) return random_.uniform(1e4, 2e4);
    if (is_periodic()) return random_.uniform(200, 600);
    const bool costly = drawn_.table->target_dim() > 4 || drawn_.boundary.wall;
    return random_.uniform(3000, costly ? 6000 : 9000);
  }

  void add_object(std::size_t count, double strength) {
    const runtime::TableInfo& table = *drawn_.table;
    // Shells have the widest gap between the fields of their parts and of the whole.
    const Shape& shape = shapes()[chance(0.2) ? 0 : index_below(shapes().size())];
    const std::vector<Carrier> carriers = carriers_of(table);
    Carrier carrier = carriers[index_below(carriers.size())];
    if (shape.one_sign && table.net_dim == 1) carrier = carriers.back();
    Object object = shape.make(count, random_);
    if (chance(0.7)) rotate(object, random_);
    if (shape.name == "fibres" && carrier.name == "forces") {
      for (std::size_t i = 1; i < object.size(); i += 2) object[i].weight = -1;
    }

    const bool is_long = shape.name == "fibres" && chance(0.5);
    const double radius = is_long ? 0.24 : 5e-4 * std::pow(200.0, random_.uniform());
    Triple center{};
    for (double& x : center) x = random_.uniform(2 * radius, 1 - 2 * radius);
    for (Element& element : object) {
      for (std::size_t a = 0; a < 3; ++a) {
        element.position[a] = center[a] + radius * element.position[a];
      }
      element.weight *= strength;
    }
    add_sources(object, carrier);
    balls_.emplace_back(center, radius);
    drawn_.description += detail::message(", ", shape.name, " of ", object.size(), " ",
                                          carrier.name, " and radius ", radius);
  }

  /// They share one radius or ε, and have no net charge or force.
  void add_sources(const Object& object, const Carrier& carrier) {
    const runtime::TableInfo& table = *drawn_.table;
    apps::Problem& problem = drawn_.problem;
    std::vector<double>& points = carrier.second_set ? problem.dl_sources : problem.sources;
    std::vector<double>& values = carrier.second_set ? problem.dl_values : problem.values;
    const int width = carrier.second_set ? table.dl_source_dim() : table.source_dim();
    const double length = max_length_ * random_.uniform();
    const std::size_t start = values.size();
    for (const auto& [position, direction, weight] : object) {
      points.insert(points.end(), position.begin(), position.end());
      std::vector<double> row(width);
      if (!carrier.second_set && table.length_index >= 0) row[table.length_index] = length;
      for (int c = 0; c < carrier.count; ++c) {
        row[carrier.first + c] = weight * (carrier.count > 1 ? direction[c % 3] : 1) *
                                 (carrier.count > 3 ? direction[c / 3] : 1);
      }
      values.insert(values.end(), row.begin(), row.end());
    }
    for (int c = 0; c < table.net_dim && !carrier.second_set; ++c) {
      long double net = 0;
      for (std::size_t k = start + c; k < values.size(); k += width) net += values[k];
      for (std::size_t k = start + c; k < values.size(); k += width) {
        values[k] -= static_cast<double>(net / object.size());
      }
    }
  }

  /// They come before the strong ones, mostly in the same set. Returns their points.
  std::vector<double> add_weak_sources(std::size_t count) {
    const runtime::TableInfo& table = *drawn_.table;
    apps::Problem& problem = drawn_.problem;
    std::size_t second = problem.dl_sources.empty() ? 0 : count;
    if (table.dl_source_dim() > 0 && chance(0.3)) second = count / 2;
    const bool one_sign = chance(0.25);
    const bool neutral = drawn_.boundary.periodic_axes() % 3 != 0 && !drawn_.boundary.wall;
    const std::vector<double> points = large_ && chance(0.3)
                                           ? apps::log_normal_cloud(count, random_, 1)
                                           : apps::uniform_cloud(count, random_);
    const auto split = points.end() - static_cast<std::ptrdiff_t>(3 * second);
    apps::Problem weak{{points.begin(), split}, {split, points.end()}, {}, {}, {}};
    apps::fill_values(table, weak, random_, {max_length_, one_sign, neutral});
    for (const auto part : {&apps::Problem::sources, &apps::Problem::dl_sources,
                            &apps::Problem::values, &apps::Problem::dl_values}) {
      (problem.*part).insert((problem.*part).begin(), (weak.*part).begin(), (weak.*part).end());
    }
    if (one_sign) drawn_.description += ", weak sources of one sign";
    return points;
  }

  void draw_targets(const std::vector<double>& weak_points, std::size_t count) {
    apps::Problem& problem = drawn_.problem;
    const double choice = random_.uniform();
    if (choice < 0.2) {
      problem.targets = problem.sources;
      problem.targets.insert(problem.targets.end(), problem.dl_sources.begin(),
                             problem.dl_sources.end());
      drawn_.description += ", targets at all sources";
    } else if (choice < 0.45) {
      problem.targets = weak_points;
      drawn_.description += ", targets at the weak sources";
    } else {
      const std::size_t near = chance(0.3) ? 0 : 1 + index_below(chance(0.7) ? 4 : count / 30);
      problem.targets = apps::uniform_cloud(large_ ? count : 2 * count / 3, random_);
      for (const auto& [center, radius] : balls_) add_probes(center, radius, near);
      drawn_.description += detail::message(", probes, ", near, " near each object");
    }
  }

  /// From inside the object to 20 radii away. They stay above any wall.
  void add_probes(const Triple& center, double radius, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      const double distance = std::min(0.5, radius * std::pow(10.0, random_.uniform(-0.1, 1.3)));
      const Triple direction = random_direction(random_);
      for (std::size_t a = 0; a < 3; ++a) {
        drawn_.problem.targets.push_back(std::abs(center[a] + distance * direction[a]));
      }
    }
  }

  apps::Random random_;
  bool large_;
  RandomCase drawn_;
  double max_length_ = 0;
  std::vector<std::pair<Triple, double>> balls_;  // The centre and the radius of each object.
};

}  // namespace
}  // namespace strong

RandomCase strong_case(std::uint64_t seed) { return strong::Draw(seed, false).drawn(); }

RandomCase large_periodic_case(std::uint64_t seed) { return strong::Draw(seed, true).drawn(); }

}  // namespace kafmm::testing
