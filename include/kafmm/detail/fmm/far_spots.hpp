// The spots of the far field (near/error_spots.hpp): for each box the strongest of its V list and
// of its X list, and for each leaf its W list. It is a scalar pass over the tree.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kafmm/detail/fmm/passes/evaluation.hpp"
#include "kafmm/detail/fmm/plan/probe.hpp"
#include "kafmm/detail/near/indicators.hpp"
#include "kafmm/detail/tree/neighbours.hpp"

namespace kafmm::detail {

class FarSpots {
 public:
  /// After all passes, whose multipoles have their strengths.
  FarSpots(const Evaluation& run, const StrongestSources& strongest, const BoxErrors& errors)
      : run_(run),
        groups_(run.table.groups().size()),
        fields_(run.tree.boxes.size() * groups_),
        senders_(fields_.size()),
        parents_(run.tree.boxes.size(), no_box) {
    for (std::size_t first = 0; const int size : run.table.groups()) {
      double& error = errors_.emplace_back();
      for (const std::vector<double>& layer : errors) error = std::max(error, layer[first]);
      first += size;
    }
    const FloatMode mode;
    const FieldSizes sizes(*run.table.m2t, run.table.groups(), run.tree);
    parallel_ranges(parents_.size(), tuning::boxes_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      const FloatMode of_task;
                      for (auto b = static_cast<BoxIndex>(begin); b < end; ++b) weigh(b, sizes);
                    });
    const std::span<const SiblingGroup> lists = run.layout.lists.v;
    parallel_ranges(lists.size(), 32, [&](std::size_t begin, std::size_t end) {
      const FloatMode of_task;
      for (const SiblingGroup& siblings : lists.subspan(begin, end - begin)) {
        for (std::size_t g = 0; g < groups_; ++g) find_senders(siblings, g);
      }
    });
    find_sources(strongest);
  }

  void offer(BoxIndex leaf, std::size_t group, LeadingSpots& spots) const {
    const Domain& domain = run_.tree.domain;
    const int order = run_.plan.grid.order;
    for (const Image& image : run_.layout.lists.w[leaf]) {
      const Box& box = run_.tree.boxes[image.box];
      spots.offer(
          ErrorSpot::of_multipole(tuning::error_of_multipole * fields_[image.box * groups_ + group],
                                  box.center.high + domain.displacement(image.shift),
                                  2 * largest(domain.edges_at(box.level)), order));
    }
    Point edges = domain.edges_at(run_.tree.boxes[leaf].level);
    for (BoxIndex b = leaf; b != no_box; b = parents_[b], edges = edges * 2.0) {
      const Box& box = run_.tree.boxes[b];
      const Sender& sender = senders_[b * groups_ + group];
      ErrorSpot by_m2l = ErrorSpot::of_multipole(
          sender.field, box.center.high + times(sender.offset, edges), 2 * largest(edges), order);
      by_m2l.carry_by(box, edges);
      spots.offer(by_m2l);
      if (run_.layout.lists.x[b].empty()) continue;
      spots.offer(by_s2l_[place_in(run_.layout.x_boxes, b) * groups_ + group]);
    }
  }

 private:
  /// The box of a V list that errs most.
  struct Sender {
    double field = 0;
    Point offset{};  // in boxes
  };

  /// From the child `to` of a parent to the child `from` of its neighbour in this direction.
  static Point offset_of(int direction, unsigned from, unsigned to) {
    const std::array step{direction / 9 - 1, direction / 3 % 3 - 1, direction % 3 - 1};
    return Point{2.0 * step[0], 2.0 * step[1], 2.0 * step[2]} + child_offset(from) -
           child_offset(to);
  }

  /// For each such direction, `from` and `to`, the error over that of the nearest box of a V list.
  static const std::vector<double>& nearness() {
    static const std::vector<double> table = [] {
      std::vector<double> shares(std::size_t{27} * 64);
      for (unsigned k = 0; k < shares.size(); ++k) {
        const Point r = offset_of(static_cast<int>(k / 64), k / 8 % 8, k % 8);
        if (largest(times(r, r)) > 1) shares[k] = std::pow(4 / dot(r, r), tuning::sender_power);
      }
      return shares;
    }();
    return table;
  }

  void weigh(BoxIndex index, const FieldSizes& sizes) {
    run_.tree.for_each_child(index, [&](BoxIndex child) { parents_[child] = index; });
    for (std::size_t g = 0; g < groups_ && run_.multipole(index) != nullptr; ++g) {
      const Doubles per_strength = sizes.of(run_.tree.boxes[index].level, g);
      double& field = fields_[index * groups_ + g];
      for (std::size_t c = 0; c < per_strength.size(); ++c) {
        field = std::max(field, errors_[g] * per_strength[c] * run_.strengths(index)[c]);
      }
    }
  }

  void find_sources(const StrongestSources& strongest) {
    const std::vector<BoxIndex>& boxes = run_.layout.x_boxes;
    by_s2l_.resize(boxes.size() * groups_);
    parallel_ranges(
        by_s2l_.size(), tuning::boxes_per_task, [&](std::size_t begin, std::size_t end) {
          const FloatMode mode;
          for (std::size_t k = begin; k < end; ++k) {
            const Box& box = run_.tree.boxes[boxes[k / groups_]];
            by_s2l_[k] = strongest.spots(run_.layout.lists.x[boxes[k / groups_]], box, k % groups_)
                             .strongest.times(errors_[k % groups_]);
            by_s2l_[k].carry_by(box, run_.tree.domain.edges_at(box.level));
          }
        });
  }

  /// The siblings fill the lanes.
  void find_senders(const SiblingGroup& siblings, std::size_t group) {
    const auto field_of = [&](unsigned place) {
      const BoxIndex child = run_.tree.boxes[siblings.neighbours[place / 8]].children[place % 8];
      return child != no_box ? fields_[child * groups_ + group] : 0;
    };
    const double* shares = nearness().data();
    Vec<Batch, 8 / lanes> most = zero_rows<8 / lanes>();
    Vec<Batch, 8 / lanes> places = zero_rows<8 / lanes>();
    for (unsigned direction = 0; direction < 27; ++direction) {
      if (siblings.neighbours[direction] == no_box) continue;
      for (unsigned place = 8 * direction; place < 8 * direction + 8; ++place) {
        const Batch field(field_of(place));
        KAFMM_UNROLL for (std::size_t k = 0; k < 8 / lanes; ++k) {
          const Batch error =
              field * Batch::load_unaligned(shares + 8 * std::size_t{place} + k * lanes);
          places[k] = xsimd::select(error > most[k], Batch(1.0 * place), places[k]);
          most[k] = greater(error, most[k]);
        }
      }
    }
    for (unsigned to = 0; to < 8; ++to) {
      const BoxIndex child = run_.tree.own_child(run_.tree.boxes[siblings.parent], to);
      const auto batch = static_cast<int>(to / lanes);
      if (child == no_box || !(most[batch].data[to % lanes] > 0)) continue;
      const auto place = static_cast<unsigned>(places[batch].data[to % lanes]);
      senders_[child * groups_ + group] = {field_of(place),
                                           offset_of(static_cast<int>(place / 8), place % 8, to)};
    }
  }

  const Evaluation& run_;
  std::size_t groups_;
  std::vector<double> errors_;  // of the probe, for each group
  // By box and group.
  std::vector<double> fields_;  // the error of its multipole, two boxes away
  std::vector<Sender> senders_;
  std::vector<BoxIndex> parents_;
  std::vector<ErrorSpot> by_s2l_;  // of the boxes that have an X list
};

inline void write_indicators(const Evaluation& run, const BoxErrors& errors, double* indicators) {
  const StrongestSources strongest(run);
  const FarSpots far(run, strongest, errors);
  const auto offer = [&](BoxIndex leaf, std::size_t group, LeadingSpots& spots) {
    far.offer(leaf, group, spots);
  };
  write_indicators(run, strongest,
                   run.floats.empty() ? tuning::rounding_share : tuning::float_rounding_share,
                   offer, indicators);
}

}  // namespace kafmm::detail
