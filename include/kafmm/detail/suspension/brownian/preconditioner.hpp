// The preconditioner G of all processes. Each gets the spheres of one region, whoever passed them,
// and has an `InverseFactor` for these alone. Spheres that have sunk into the wall are left out.
//
// In a cell with three periodic axes the mean velocity hardly fluctuates, and a factor made of
// neighbours cannot know that. There G first stretches the mean.
//
// *Rows* belong to a process's own spheres, and a *vector* to those of its region.
#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/brownian/inverse_factor.hpp"
#include "kafmm/detail/suspension/spheres/regions.hpp"

namespace kafmm::detail {

/// Collective.
inline double shared_length(Doubles x, const ProcessGroup& processes) {
  std::array squares{std::inner_product(x.begin(), x.end(), x.begin(), 0.0)};
  processes.sum(squares);
  return std::sqrt(squares[0]);
}

/// All members but the constructor and `size` are collective.
class Preconditioner {
 public:
  /// For fewer spheres, G would cost more than the products that it saves.
  static constexpr double least_spheres = 100;

  Preconditioner(std::size_t width, const ProcessGroup& processes)
      : width_(width), processes_(processes) {}

  /// Called once.
  void build(const Suspension& spheres, const Boundary& boundary, PairBlock pair_block) {
    const Regions regions(spheres, processes_);
    Messages messages;
    processes_.check_errors([&] {
      sent_.resize(processes_.size());
      messages.resize(processes_.size());
      for (std::size_t i = 0; i < spheres.size(); ++i) {
        if (spheres.damping(i) == 0) continue;
        const Point x = spheres.center(i);
        regions.for_each_near(x, 0, [&](std::size_t p, bool /*holds*/) {
          messages[p].insert(messages[p].end(), {x[0], x[1], x[2], spheres.radii[i]});
          sent_[p].push_back(static_cast<std::uint32_t>(i));
        });
      }
    });
    processes_.all_to_all(messages);
    processes_.check_errors([&] { factorize(messages, boundary, pair_block); });
    if (smallest(boundary.periods()) > 0) choose_stretch();
  }

  /// The length of a vector.
  [[nodiscard]] std::size_t size() const { return size_; }

  /// The rows as a vector.
  void collect(Doubles rows, std::span<double> vector) {
    move(sent_, rows.data(), received_, vector.data());
  }

  /// vector = G rows.
  void multiply(Doubles rows, std::span<double> vector) {
    move(sent_, rows.data(), received_, scratch_.data());
    stretch_mean(stretch_, false);
    factor_->multiply(scratch_.data(), vector.data());
  }

  /// rows = Gᵀ vector.
  void multiply_transposed(Doubles vector, std::span<double> rows) {
    factor_->multiply_transposed(vector.data(), scratch_.data());
    stretch_mean(stretch_, true);
    move(received_, scratch_.data(), sent_, rows.data());
  }

  /// rows = G⁻¹ vector.
  void solve(Doubles vector, std::span<double> rows) {
    factor_->solve(vector.data(), scratch_.data());
    stretch_mean(1 / stretch_, false);
    move(received_, scratch_.data(), sent_, rows.data());
  }

 private:
  /// For each process, the place of each sphere in the message.
  using Places = std::vector<std::vector<std::uint32_t>>;

  void factorize(const Messages& messages, const Boundary& boundary, PairBlock pair_block) {
    std::vector<Site> sites;
    for (const std::vector<double>& numbers : messages) {
      received_.emplace_back(numbers.size() / 4);
      for (std::size_t k = 0; k < numbers.size(); k += 4) {
        sites.push_back(
            {row_of<3>(&numbers[k], 0), numbers[k + 3], static_cast<std::uint32_t>(sites.size())});
      }
    }
    if (sites.size() > max_points) {
      throw InputError(message("one process has ", sites.size(), " spheres in its region; use ",
                               "more processes, so that each has at most ", max_points));
    }
    factor_.emplace(sites, boundary, width_, pair_block);
    std::vector<std::uint32_t> sorted(sites.size());
    for (std::uint32_t k = 0; k < sites.size(); ++k) sorted[sites[k].origin] = k;
    for (std::size_t next = 0; std::vector<std::uint32_t> & places : received_) {
      for (std::uint32_t& place : places) place = sorted[next++];
    }
    for (const Site& site : sites) units_.push_back(root_of_drag(site.radius, 0));
    size_ = width_ * sites.size();
    scratch_.reserve(size_);
  }

  /// The mean velocity shall fluctuate as that of spheres that do not interact.
  void choose_stretch() {
    std::vector<double> image;
    processes_.check_errors([&] { image.resize(size_); });
    double* uniform = scratch_.zeros(size_);
    std::array sums{static_cast<double>(units_.size()), 0.0};
    for (std::size_t i = 0; i < units_.size(); ++i) {
      uniform[width_ * i] = units_[i];
      sums[1] += 1 / (units_[i] * units_[i]);
    }
    factor_->multiply(uniform, image.data());
    processes_.sum(sums);
    count_ = sums[0];
    stretch_ = std::max(1.0, count_ / (std::sqrt(sums[1]) * shared_length(image, processes_)));
  }

  /// Adds one velocity to all spheres in `scratch_`, so that their mean grows by this factor.
  void stretch_mean(double factor, bool transposed) {
    if (factor == 1) return;
    const auto velocity = [&](std::size_t i) { return scratch_.data() + width_ * i; };
    Point sum{};
    for (std::size_t i = 0; i < units_.size(); ++i) {
      sum += row_of<3>(velocity(i), 0) * (transposed ? units_[i] : 1 / units_[i]);
    }
    processes_.sum(sum.elements);
    const Point added = sum * ((factor - 1) / count_);
    for_each_row(units_.size(), [&](std::size_t i) {
      set_row(velocity(i), 0,
              row_of<3>(velocity(i), 0) + added * (transposed ? 1 / units_[i] : units_[i]));
    });
  }

  void move(const Places& sources, const double* from, const Places& targets, double* to) {
    processes_.check_errors([&] {
      messages_.resize(sources.size());
      for (std::size_t p = 0; p < sources.size(); ++p) {
        messages_[p].resize(width_ * sources[p].size());
        for_each_row(sources[p].size(), [&](std::size_t k) {
          std::copy_n(from + width_ * sources[p][k], width_, &messages_[p][width_ * k]);
        });
      }
    });
    processes_.all_to_all(messages_);
    for (std::size_t p = 0; p < targets.size(); ++p) {
      for_each_row(targets[p].size(), [&](std::size_t k) {
        std::copy_n(&messages_[p][width_ * k], width_, to + width_ * targets[p][k]);
      });
    }
  }

  std::size_t width_, size_ = 0;
  const ProcessGroup& processes_;
  Places sent_, received_;  // in the rows, and in a vector
  std::optional<InverseFactor> factor_;
  std::vector<double> units_;  // the number in a vector for a velocity of 1, for each sphere
  double count_ = 0;           // of the spheres of all processes
  double stretch_ = 1;
  Messages messages_;
  Buffer<double> scratch_;
};

}  // namespace kafmm::detail
