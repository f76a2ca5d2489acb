// The field of one box at the samples that visit it, for the treecode. With it go the error that
// the FMM is expected to make there, and what the field may itself have lost to floats.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kafmm/detail/passes/field_sums.hpp"
#include "kafmm/detail/passes/surface_sums.hpp"
#include "kafmm/detail/passes/visits.hpp"

namespace kafmm::detail {

/// One of a few equal parts of a box's sources.
struct Slice {
  std::size_t index = 0, count = 1;
};

class BoxFields {
 public:
  /// Slices consist of whole blocks of this many sources.
  static constexpr std::size_t block = 4 * tuning::source_block;

  BoxFields(const Evaluation& run, const Samples& samples, const BoxErrors& errors, BoxIndex box,
            std::span<const Visit> visits, Scratch& scratch, FieldSums& sums)
      : run_(run),
        table_(run.plan.table),
        samples_(samples),
        errors_(errors),
        index_(box),
        box_(run.tree.boxes[box]),
        visits_(visits),
        scratch_(scratch),
        sums_(sums),
        width_(table_.target_dim()),
        positions_(scratch.results.resize(round_up(visits.size(), lanes), 3)) {
    move_to({});
  }

  /// Source by source. Only a box that is far from all its visits may be given units for floats.
  void add_sources(const SingleLevel& single) const {
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (box_.points[layer].count == 0) continue;
      const Columns fields = zeros();
      sum_sources(single, layer, {0, 1}, fields);
      record(fields, errors_of(layer), FieldSums::field);
      if (!samples_.by_source) continue;
      source_magnitudes(*table_.layers[layer].s2t, run_.sources(layer, box_.points[layer]),
                        {positions_, fields, visits_.size()}, scratch_.densities);
      record(fields, {}, FieldSums::size_only);
    }
  }

  /// The same in slices, which tasks share. Each leaves its fields in `store`, by layer and output,
  void add_slice(const SingleLevel& single, const Slice& slice, ColumnStore& store) const {
    const Columns fields = store.zeros(visits_.size(), static_cast<int>(layer_count) * width_);
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      sum_sources(single, layer, slice, {fields[layer * width_], fields.stride});
    }
  }

  /// and then they are joined.
  void join_slices(std::span<const ColumnStore> slices) const {
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (box_.points[layer].count == 0) continue;
      const Columns fields = zeros();
      for (const ColumnStore& slice : slices) {
        for (int c = 0; c < width_; ++c) {
          add_batches(fields[c], slice.view()[layer * width_ + c], visits_.size());
        }
      }
      record(fields, errors_of(layer), FieldSums::field);
    }
  }

  void add_multipole(const SingleLevel& single, FieldSums::Term term) const {
    const Level& level = run_.schedule.levels[box_.level];
    const Sources surface = as_sources(run_.multipole(index_), level.from_multipole,
                                       run_.plan.inner, level.inner, scratch_);
    const Columns fields = zeros();
    const Targets targets{positions_, fields, visits_.size()};
    add_surface(*table_.m2t, single.m2t, surface, box_.center, targets, scratch_);
    sums_.work.add_pairs(surface.count, targets.count, table_.m2t->flops);
    record(fields, errors_of_multipole(), term);
    for (std::size_t layer = 0; layer < layer_count && samples_.single; ++layer) {
      if (box_.points[layer].count == 0) continue;
      add_rounding(layer, run_.sources(layer, box_.points[layer]));
    }
  }

 private:
  [[nodiscard]] Columns zeros() const { return scratch_.values.zeros(visits_.size(), width_); }

  void sum_sources(const SingleLevel& single, std::size_t layer, const Slice& slice,
                   Columns fields) const {
    const AnyKernel& s2t = *table_.layers[layer].s2t;
    const Range all = box_.points[layer];
    const std::size_t blocks = divide_up(all.count, block);
    const Domain& domain = run_.tree.domain;
    const bool has_copies = domain.aliased_axes(box_.level) != 0;
    const Targets targets{positions_, fields, visits_.size()};
    for (std::size_t b = blocks * slice.index / slice.count;
         b < blocks * (slice.index + 1) / slice.count; ++b) {
      const auto done = static_cast<std::uint32_t>(b * block);
      const Sources part =
          run_.sources(layer, {all.begin + done, std::min<std::uint32_t>(block, all.count - done)});
      domain.for_each_copy(box_.level, {}, [&](const Shift& copy) {
        if (has_copies) move_to(copy);
        if (!add_single(s2t, single.s2t[layer], part, box_.center, targets, box_.center,
                        scratch_)) {
          s2t.add(part, targets);
        }
        sums_.work.add_pairs(part.count, visits_.size(), s2t.flops);
      });
      if (has_copies) move_to({});
      if (single.s2t[layer]) add_rounding(layer, part);
    }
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

  /// Floats may lose a pair of close opposite sources, and the FMM may lose the same, so that their
  /// difference would not show it. The loss is bounded by the rounding of single sources' fields,
  /// which is taken here as if each source were as strong as the strongest of them.
  void add_rounding(std::size_t layer, const Sources& all) const {
    const AnyKernel& kernel = *table_.probed[layer].s2t;
    const double weight =
        tuning::single_reference_rounding *
        std::sqrt(static_cast<double>(all.count) * run_.tree.domain.copy_count(box_.level));
    double* values = scratch_.densities.zeros(static_cast<std::size_t>(kernel.source_dim));
    for (int c = 0; c < kernel.source_dim; ++c) {
      if (kernel.is_length(c)) continue;
      // The signs keep a tensor from being isotropic or antisymmetric, and so without a field.
      values[c] = (c % 4 == 0 && c > 4 ? -weight : weight) *
                  largest_lane(largest_of(Batch(0.0), all.values[c], all.count));
    }
    const Columns fields = scratch_.rounding.zeros(visits_.size(), width_);
    kernel.add({all.positions, {values, 1}, 1}, {positions_, fields, visits_.size()});
    record(fields, {}, FieldSums::rounding);
  }

  /// Each output's relative error in the field of a layer. It is empty unless that is predicted.
  [[nodiscard]] Doubles errors_of(std::size_t layer) const {
    return errors_.empty() ? Doubles{} : Doubles(errors_[layer]);
  }

  /// A multipole holds both layers. Each one's error counts with its share of the field, which a
  /// few of its sources show at the first visit.
  [[nodiscard]] Doubles errors_of_multipole() const {
    if (errors_.empty() || box_.points[0].count == 0 || box_.points[1].count == 0) {
      return errors_of(box_.weight[0] > 0 ? 0 : 1);
    }
    const auto width = static_cast<std::size_t>(width_);
    double* errors = scratch_.densities.zeros(2 * width);
    double* sizes = errors + width;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      const Range all = box_.points[layer];
      const std::uint32_t few = std::min<std::uint32_t>(all.count, 16);
      const Columns field{scratch_.field.zeros(lanes * width), lanes};
      table_.probed[layer].s2t->add(run_.sources(layer, {all.begin, few}), {positions_, field, 1});
      for (std::size_t c = 0; c < width; ++c) {
        const double size = std::abs(field[c][0]) * std::sqrt(1.0 * all.count / few);
        sizes[c] += size;
        errors[c] += size * errors_of(layer)[c];
      }
    }
    for (std::size_t c = 0; c < width; ++c) errors[c] = quotient_or(errors[c], sizes[c], 0);
    return {errors, width};
  }

  /// The outputs of a visit go into the lanes.
  void record(ConstColumns fields, Doubles errors, FieldSums::Term term) const {
    const std::size_t count = round_up(visits_.size(), lanes);
    Batch* rows = scratch_.rows.reserve(count);
    for (std::size_t batch = 0; batch < divide_up(width_, lanes); ++batch) {
      std::array<const double*, lanes> columns{};
      Batch error(0.0);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const auto c = std::min<std::size_t>(batch * lanes + lane, width_ - 1);
        columns[lane] = fields[c];
        error.data[lane] = errors.empty() ? 0 : errors[c];
      }
      to_lanes(columns, count, 1, rows);
      for (const Batch* row = rows; const Visit& visit : visits_) {
        sums_.add(visit.sample, batch, *row++, term, error * visit.nearness);
      }
    }
  }

  const Evaluation& run_;
  const AnyTable& table_;
  const Samples& samples_;
  const BoxErrors& errors_;
  BoxIndex index_;
  const Box& box_;
  std::span<const Visit> visits_;
  Scratch& scratch_;
  FieldSums& sums_;
  int width_;
  Columns positions_;
};

}  // namespace kafmm::detail
