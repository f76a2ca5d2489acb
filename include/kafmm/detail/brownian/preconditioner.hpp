// The preconditioner G of all processes. Each gets the spheres of one region, whoever passed them,
// and has an `InverseFactor` for these alone. Spheres that have sunk into the wall are left out.
//
// *Rows* belong to a process's own spheres, and a *vector* to those of its region.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/brownian/inverse_factor.hpp"
#include "kafmm/detail/spheres/regions.hpp"

namespace kafmm::detail {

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
    factor_->multiply(scratch_.data(), vector.data());
  }

  /// rows = Gᵀ vector.
  void multiply_transposed(Doubles vector, std::span<double> rows) {
    factor_->multiply_transposed(vector.data(), scratch_.data());
    move(received_, scratch_.data(), sent_, rows.data());
  }

  /// rows = G⁻¹ vector.
  void solve(Doubles vector, std::span<double> rows) {
    factor_->solve(vector.data(), scratch_.data());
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
    size_ = width_ * sites.size();
    scratch_.reserve(size_);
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
  Messages messages_;
  Buffer<double> scratch_;
};

}  // namespace kafmm::detail
