// Sorts one set of points along the Morton curve, a level at a time: a stable counting sort of each
// box into its octants, in parallel over pieces of boxes. What moves is a point's index and a key
// with its next ten octants. Keys are made anew every ten levels, so their bits do not bound the
// depth.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

class Partition {
 public:
  using Octants = std::array<Range, 8>;

  /// The points must outlive it.
  explicit Partition(Doubles points) : points_(points), sorted_(std::make_shared<SortedPoints>()) {
    const std::size_t count = points.size() / 3;
    sorted_->count = count;
    sorted_->positions.resize(count, 3);
    sorted_->order.reserve(count);
    next_.reserve(count);
    Record* records = current_.reserve(count);
    for_each_row(count, [&](std::size_t i) { records[i] = {static_cast<std::uint32_t>(i), 0}; });
  }

  /// Settles the points of a level's leaves, and sorts those of its other boxes into octants.
  UnsetVector<Octants> split(const Domain& domain, std::span<const Box> level, std::size_t set) {
    UnsetVector<Octants> ranges(level.size());
    const std::size_t most = grain_for(size(), 1024, tuning::points_per_task);
    std::vector<Piece> pieces =
        has_large_boxes_ ? cut_large_boxes(level, set, most) : std::vector<Piece>{};
    has_large_boxes_ = !pieces.empty();
    // A small box is sorted in one go, and a large one when all its pieces have been counted.
    const std::size_t grain = grain_for(level.size() / 4, 1, tuning::boxes_per_task);
    parallel_for(pieces.size() + divide_up(level.size(), grain), [&](std::size_t task, auto) {
      if (task < pieces.size()) return begin_sorting(pieces[task], level[pieces[task].box], domain);
      const std::size_t first = (task - pieces.size()) * grain;
      for (std::size_t b = first; b < std::min(level.size(), first + grain); ++b) {
        ranges[b] = {};
        Piece whole{b, level[b].points[set]};
        if (whole.points.count > most) continue;
        begin_sorting(whole, level[b], domain);
        if (level[b].leaf) continue;
        place_octants({&whole, 1}, ranges[b]);
        scatter(whole, ranges[b], level[b].level);
      }
    });
    std::erase_if(pieces, [&](const Piece& piece) { return level[piece.box].leaf; });
    for (std::size_t first = 0, end = 0; first < pieces.size(); first = end) {
      while (end < pieces.size() && pieces[end].box == pieces[first].box) ++end;
      place_octants({&pieces[first], end - first}, ranges[pieces[first].box]);
    }
    parallel_for(pieces.size(), [&](std::size_t i, auto) {
      scatter(pieces[i], ranges[pieces[i].box], level[pieces[i].box].level);
    });
    std::swap(current_, next_);
    return ranges;
  }

  /// Whether all points of a range lie at `where`, which the first of them sets if it is null.
  bool all_at(const Range& range, const double*& where) const {
    for (const Record& record : std::span(current_.data() + range.begin, range.count)) {
      if (where == nullptr) where = position(record);
      if (!std::equal(where, where + 3, position(record))) return false;
    }
    return true;
  }

  [[nodiscard]] std::size_t size() const { return sorted_->count; }
  [[nodiscard]] const std::shared_ptr<SortedPoints>& sorted() const { return sorted_; }

 private:
  static constexpr int key_levels = 10;
  static constexpr int cells = 1 << key_levels;

  struct Record {
    std::uint32_t index, key;
  };

  struct Piece {
    std::size_t box;
    Range points;
    std::array<std::uint32_t, 8> octants{};  // its counts, and then those of the pieces before it
  };

  static std::vector<Piece> cut_large_boxes(std::span<const Box> level, std::size_t set,
                                            std::size_t most) {
    std::vector<Piece> pieces;
    for (std::size_t b = 0; b < level.size(); ++b) {
      const Range all = level[b].points[set];
      if (all.count <= most) continue;
      const auto size =
          static_cast<std::uint32_t>(divide_up(all.count, divide_up(all.count, most)));
      for (std::uint32_t done = 0; done < all.count; done += size) {
        pieces.push_back({b, {all.begin + done, std::min(size, all.count - done)}});
      }
    }
    return pieces;
  }

  void begin_sorting(Piece& piece, const Box& box, const Domain& domain) {
    if (box.leaf) return settle(piece.points);
    if (box.level % key_levels == 0) make_keys(piece.points, box, domain);
    count_octants(piece, box.level);
  }

  /// From the counts of all pieces of one box.
  static void place_octants(std::span<Piece> pieces, Octants& ranges) {
    for (Piece& piece : pieces) {
      for (unsigned o = 0; o < 8; ++o) {
        ranges[o].count += std::exchange(piece.octants[o], ranges[o].count);
      }
    }
    std::uint32_t begin = pieces[0].points.begin;
    for (Range& range : ranges) range.begin = std::exchange(begin, begin + range.count);
  }

  [[nodiscard]] const double* position(const Record& record) const {
    return points_.data() + std::size_t{3} * record.index;
  }

  static unsigned shift_at(int level) { return 3 * (key_levels - 1 - level % key_levels); }

  void settle(const Range range) {
    const Columns positions = sorted_->positions.view();
    const Record* records = current_.data();
    for (std::size_t i = range.begin, end = i + range.count; i < end; ++i) {
      prefetch(position(records[std::min(i + 24, end - 1)]), 3);
      for (int a = 0; a < 3; ++a) positions[a][i] = position(records[i])[a];
      sorted_->order.data()[i] = records[i].index;
    }
  }

  void make_keys(const Range range, const Box& box, const Domain& domain) {
    static constexpr auto every_third_bit = [] {
      std::array<std::uint32_t, cells> table{};
      for (std::uint32_t i = 1; i < cells; ++i) table[i] = table[i / 2] * 8 + i % 2;
      return table;
    }();
    const Point edges = domain.edges_at(box.level);
    const Point per_cell{cells / edges[0], cells / edges[1], cells / edges[2]};
    for (Record& record : std::span(current_.data() + range.begin, range.count)) {
      std::uint32_t key = 0;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        const double x = position(record)[a];
        const double place =
            (as_computed(x - box.center.high[a]) - box.center.low[a]) * per_cell[a] + cells / 2.0;
        auto cell = static_cast<int>(std::clamp<double>(place, 0, cells - 1));
        if (std::abs(place - cell - 0.5) > 0.5 - 1e-9) cell = exact_cell(x, a, box, domain);
        key |= every_third_bit[cell] << a;
      }
      record.key = key;
    }
  }

  /// For a coordinate so near the face of a cell that rounding might put it on the wrong side.
  static int exact_cell(double x, int axis, const Box& box, const Domain& domain) {
    Center center = box.center;
    int cell = 0;
    double step = domain.edges_at(box.level + 2)[axis];
    for (int level = box.level; level < box.level + key_levels; ++level, step /= 2) {
      const bool upper = level >= domain.doublings[axis] && center.is_below(x, axis);
      cell = 2 * cell + (upper ? 1 : 0);
      center.move(axis, upper ? step : -step);
    }
    return cell;
  }

  void count_octants(Piece& piece, int level) const {
    // A register holds four counts of 16 bits.
    static_assert(tuning::points_per_task < 1U << 16U);
    std::uint64_t lower = 0;
    std::uint64_t upper = 0;
    const unsigned shift = shift_at(level);
    for (const Record& record :
         std::span(current_.data() + piece.points.begin, piece.points.count)) {
      const std::uint64_t one = std::uint64_t{1} << (record.key >> shift & 3U) * 16;
      lower += one;
      upper += one * (record.key >> shift >> 2U & 1U);
    }
    lower -= upper;
    for (unsigned o = 0; o < 8; ++o) {
      piece.octants[o] = (o < 4 ? lower : upper) >> o % 4 * 16 & 0xFFFFU;
    }
  }

  void scatter(const Piece& piece, const Octants& ranges, int level) {
    std::array<Record*, 8> to{};
    for (unsigned o = 0; o < 8; ++o) to[o] = next_.data() + ranges[o].begin + piece.octants[o];
    const unsigned shift = shift_at(level);
    for (const Record record :
         std::span(current_.data() + piece.points.begin, piece.points.count)) {
      *to[record.key >> shift & 7U]++ = record;
    }
  }

  Doubles points_;
  std::shared_ptr<SortedPoints> sorted_;
  Buffer<Record> current_, next_;
  bool has_large_boxes_ = true;  // in the last level
};

}  // namespace kafmm::detail
