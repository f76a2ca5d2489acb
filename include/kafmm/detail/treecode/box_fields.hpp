// The field of one box at the samples that visit it, for the treecode.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "kafmm/detail/treecode/field_sums.hpp"
#include "kafmm/detail/treecode/visits.hpp"

namespace kafmm::detail {

/// Multipoles that stand in for the sources of far boxes.
class Multipoles {
 public:
  virtual ~Multipoles() = default;
  /// Whether the box has one that is cheaper than its sources.
  [[nodiscard]] virtual bool serves(BoxIndex box) const = 0;
  virtual void add(BoxIndex box, const Targets& targets, Scratch& scratch, Work& work) const = 0;
  /// The part of a box's field that its multipole lacks.
  [[nodiscard]] virtual bool has_remainder(BoxIndex box) const = 0;
  /// It adds to `doubt` the size of what it cannot tell of that part.
  virtual void add_remainder(BoxIndex box, const Targets& targets, Columns doubt) const = 0;
};

class BoxFields {
 public:
  BoxFields(const NearRun& run, const Samples& samples, BoxIndex box, std::span<const Visit> visits,
            Scratch& scratch, FieldSums& sums)
      : run_(run),
        table_(run.table),
        samples_(samples),
        index_(box),
        box_(run.tree.boxes[box]),
        visits_(visits),
        scratch_(scratch),
        sums_(sums),
        width_(table_.target_dim()),
        positions_(scratch.results.resize(round_up(visits.size(), lanes), 3)) {
    move_to({});
  }

  /// Source by source. The layers share a multipole, so what cancels between them adds little
  /// error.
  void add_sources() const {
    const Columns first =
        scratch_.values.zeros(visits_.size(), (box_.points[1].count > 0 ? 3 : 1) * width_);
    const std::array fields{first, Columns{first[width_], first.stride}};
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (box_.points[layer].count > 0) sum_sources(layer, fields[layer]);
    }
    const bool limits =
        samples_.with_far_fields && box_.points[0].count > 0 && box_.points[1].count > 0;
    const Columns most = limits ? Columns{first[2 * width_], first.stride} : Columns{};
    for (int c = 0; c < 2 * width_ && limits; ++c) {
      add_batches(most[c % width_], first[c], visits_.size(), tuning::cancelled_layers_error);
    }
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (box_.points[layer].count == 0) continue;
      record(fields[layer], all_from(layer), FieldSums::field, most);
    }
    for (std::size_t layer = 0; layer < table_.layers.size() && samples_.by_source; ++layer) {
      if (box_.points[layer].count == 0) continue;
      const Columns sizes = single_fields(layer, tuning::most_separate_sources, 1);
      record(sizes, all_from(layer), FieldSums::size_only);
    }
  }

  /// If the box is near: the size of its single sources' fields, or their rounding where the sum
  /// has taken them in doubles too, and so rounds alike.
  void add_near_sizes(FieldSums::Term term) const {
    if (near_visits() == 0) return;
    const double share = term == FieldSums::unseen ? tuning::rounding_share : 1;
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (box_.points[layer].count == 0) continue;
      record(single_fields(layer, tuning::separate_sources_for_rounding, share), all_from(layer),
             term);
    }
  }

  void add_multipole(const Multipoles& multipoles, FieldSums::Term term) const {
    const Columns fields = zeros();
    multipoles.add(index_, {positions_, fields, visits_.size()}, scratch_, sums_.work);
    record(fields, shares_of_multipole(), term);
    if (term == FieldSums::field && multipoles.has_remainder(index_)) add_remainder(multipoles);
  }

  void add_remainder(const Multipoles& multipoles) const {
    const Columns fields = scratch_.values.zeros(visits_.size(), 2 * width_);
    const Columns doubt{fields[width_], fields.stride};
    multipoles.add_remainder(index_, {positions_, fields, visits_.size()}, doubt);
    record(fields, all_from(0), FieldSums::field);
    record(doubt, all_from(0), FieldSums::unseen);
  }

 private:
  /// For each output, the share of a field that comes from the second layer of sources.
  using Shares = const double*;

  [[nodiscard]] Columns zeros() const { return scratch_.values.zeros(visits_.size(), width_); }

  /// They come first.
  [[nodiscard]] std::size_t near_visits() const {
    const auto is_near = [](const Visit& visit) { return visit.nearness == 0; };
    return static_cast<std::size_t>(std::ranges::count_if(visits_, is_near));
  }

  /// This share of the `source_magnitudes`.
  [[nodiscard]] Columns single_fields(std::size_t layer, std::size_t separate, double share) const {
    const Columns sizes = scratch_.values.zeros(visits_.size(), 2 * width_);
    const Columns whole{sizes[width_], sizes.stride};
    source_magnitudes(*table_.layers[layer].s2t, run_.sources(layer, box_.points[layer]),
                      {positions_, whole, visits_.size()},
                      samples_.by_source ? visits_.size() : near_visits(), separate,
                      scratch_.densities);
    for (int c = 0; c < width_; ++c) add_batches(sizes[c], whole[c], visits_.size(), share);
    return sizes;
  }

  void sum_sources(std::size_t layer, Columns fields) const {
    const AnyKernel& s2t = *table_.layers[layer].s2t;
    const Sources sources = run_.sources(layer, box_.points[layer]);
    const bool has_copies = run_.tree.domain.aliased_axes(box_.level) != 0;
    run_.tree.domain.for_each_copy(box_.level, {}, [&](const Shift& copy) {
      if (has_copies) move_to(copy);
      s2t.add(sources, {positions_, fields, visits_.size()});
      sums_.work.add_pairs(sources.count, visits_.size(), s2t.flops);
    });
    if (has_copies) move_to({});
  }

  /// Sets the positions from which the box looks as this copy of the cell in it does.
  void move_to(const Shift& copy) const {
    const bool moved = (copy[0] | copy[1] | copy[2]) != 0;
    for (std::size_t i = 0; i < round_up(visits_.size(), lanes); ++i) {
      const Visit& visit = visits_[std::min(i, visits_.size() - 1)];
      const Shift& at = visit.shift;
      const Point x = !moved ? visit.position
                             : Visit(samples_, run_.tree.domain, visit.sample,
                                     {at[0] + copy[0], at[1] + copy[1], at[2] + copy[2]})
                                   .position;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) positions_[a][i] = x[a];
    }
  }

  [[nodiscard]] Shares all_from(std::size_t layer) const {
    double* shares = scratch_.densities.reserve(round_up(width_, lanes));
    std::fill_n(shares, round_up(width_, lanes), static_cast<double>(layer));
    return shares;
  }

  /// A multipole holds both layers. A few of each one's sources show its share at the first visit.
  [[nodiscard]] Shares shares_of_multipole() const {
    if (!samples_.with_far_fields || box_.points[0].count == 0 || box_.points[1].count == 0) {
      return all_from(box_.weight[0] > 0 ? 0 : 1);
    }
    const std::size_t stride = round_up(width_, lanes);
    double* sizes = scratch_.densities.zeros(layer_count * stride);
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      const Range all = box_.points[layer];
      const std::uint32_t few = std::min<std::uint32_t>(all.count, 16);
      const Columns field{scratch_.field.zeros(lanes * width_), lanes};
      table_.probed[layer].s2t->add(run_.sources(layer, {all.begin, few}), {positions_, field, 1});
      for (int c = 0; c < width_; ++c) {
        sizes[layer * stride + c] = std::abs(field[c][0]) * std::sqrt(1.0 * all.count / few);
      }
    }
    for (int c = 0; c < width_; ++c) {
      sizes[c] = quotient_or(sizes[stride + c], sizes[c] + sizes[stride + c], 0);
    }
    return sizes;
  }

  /// The outputs of a visit go into the lanes. The far fields are no larger than `most`, if it is
  /// given.
  void record(ConstColumns fields, Shares shares, FieldSums::Term term, Columns most = {}) const {
    const std::size_t count = round_up(visits_.size(), lanes);
    Batch* rows = scratch_.rows.reserve(2 * count);
    Batch* limits = most.data != nullptr ? rows + count : rows;
    for (std::size_t batch = 0; batch < divide_up(width_, lanes); ++batch) {
      const auto load = [&](ConstColumns from, Batch* to) {
        std::array<const double*, lanes> columns{};
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          columns[lane] = from[std::min<std::size_t>(batch * lanes + lane, width_ - 1)];
        }
        to_lanes(columns, count, 1, to);
      };
      load(fields, rows);
      if (limits != rows) load(most, limits);
      const Batch second = Batch::load_unaligned(shares + batch * lanes);
      for (std::size_t i = 0; i < visits_.size(); ++i) {
        const Batch weight(visits_[i].nearness * visits_[i].nearness);
        sums_.add(visits_[i].sample, batch, rows[i], limits[i], term,
                  {weight - weight * second, weight * second});
      }
    }
  }

  const NearRun& run_;
  const AnyTable& table_;
  const Samples& samples_;
  BoxIndex index_;
  const Box& box_;
  std::span<const Visit> visits_;
  Scratch& scratch_;
  FieldSums& sums_;
  int width_;
  Columns positions_;
};

}  // namespace kafmm::detail
