// Sorts one set of points along the Morton curve, a level at a time: a stable counting sort of each
// box into its octants, in parallel over pieces of boxes. Comparing coordinates with box centres
// needs no keys, so the depth is not bound by a key's bits.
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

  explicit Partition(Doubles points) : sorted_(std::make_shared<SortedPoints>()) {
    const std::size_t count = points.size() / 3;
    sorted_->count = count;
    sorted_->positions.resize(count, 3);
    sorted_->order.reserve(count);
    next_.reserve(count);
    octants_.reserve(count);
    Record* records = current_.reserve(count);
    parallel_ranges(count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        records[i] = {{points[3 * i], points[3 * i + 1], points[3 * i + 2]},
                      static_cast<std::uint32_t>(i)};
      }
    });
  }

  /// Settles the points of a level's leaves, and sorts those of its other boxes into octants.
  std::vector<Octants> split(std::span<const Box> level, std::size_t set, unsigned aliased_axes) {
    std::vector<Piece> pieces = cut(level, set);
    const auto each_piece = [&](const auto& work) {
      const std::size_t grain = divide_up(pieces.size() * tuning::points_per_task, size() + 1);
      parallel_ranges(pieces.size(), std::clamp<std::size_t>(grain, 1, 64),
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t i = begin; i < end; ++i) {
                          work(pieces[i], level[pieces[i].box]);
                        }
                      });
    };
    each_piece([&](Piece& piece, const Box& box) {
      box.leaf ? settle(piece.points) : classify(piece, box.center, aliased_axes);
    });

    std::vector<Octants> ranges(level.size());
    for (Piece& piece : pieces) {
      for (unsigned o = 0; o < 8; ++o) {
        Range& range = ranges[piece.box][o];
        range.count += std::exchange(piece.octants[o], range.count);
      }
    }
    for (std::size_t b = 0; b < level.size(); ++b) {
      std::uint32_t begin = level[b].points[set].begin;
      for (Range& range : ranges[b]) range.begin = std::exchange(begin, begin + range.count);
    }
    each_piece([&](const Piece& piece, const Box& box) {
      if (!box.leaf) scatter(piece, ranges[piece.box]);
    });
    std::swap(current_, next_);
    return ranges;
  }

  /// Whether all points of a range lie at `where`, which the first of them sets if it is null.
  bool all_at(const Range& range, const Point*& where) const {
    for (const Record& record : std::span(current_.data() + range.begin, range.count)) {
      if (where == nullptr) where = &record.position;
      if (!std::ranges::equal(record.position.elements, where->elements)) return false;
    }
    return true;
  }

  [[nodiscard]] std::size_t size() const { return sorted_->count; }
  [[nodiscard]] const std::shared_ptr<SortedPoints>& sorted() const { return sorted_; }

 private:
  struct Record {
    Point position;
    std::uint32_t index;
  };

  struct Piece {
    std::size_t box;
    Range points;
    std::array<std::uint32_t, 8> octants{};  // its counts, and then those of the pieces before it
  };

  static std::vector<Piece> cut(std::span<const Box> level, std::size_t set) {
    constexpr auto most = static_cast<std::uint32_t>(tuning::points_per_task);
    std::vector<Piece> pieces;
    for (std::size_t b = 0; b < level.size(); ++b) {
      const Range all = level[b].points[set];
      for (std::uint32_t done = 0; done < all.count; done += most) {
        pieces.push_back({b, {all.begin + done, std::min(most, all.count - done)}});
      }
    }
    return pieces;
  }

  void settle(const Range range) {
    const Columns positions = sorted_->positions.view();
    for (std::uint32_t i = range.begin; i < range.begin + range.count; ++i) {
      const Record& record = current_.data()[i];
      for (int a = 0; a < 3; ++a) positions[a][i] = record.position[a];
      sorted_->order.data()[i] = record.index;
    }
  }

  void classify(Piece& piece, const Center center, unsigned aliased_axes) {
    const Record* records = current_.data() + piece.points.begin;
    std::uint8_t* octants = octants_.data() + piece.points.begin;
    std::array<std::uint32_t, 8> counts{};
    for (std::uint32_t i = 0, count = piece.points.count; i < count; ++i) {
      unsigned octant = 0;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        octant |= static_cast<unsigned>(center.is_below(records[i].position[a], a)) << a;
      }
      octant &= ~aliased_axes;
      octants[i] = static_cast<std::uint8_t>(octant);
      ++counts[octant];
    }
    piece.octants = counts;
  }

  void scatter(const Piece& piece, const Octants& ranges) {
    std::array<Record*, 8> to{};
    for (unsigned o = 0; o < 8; ++o) to[o] = next_.data() + ranges[o].begin + piece.octants[o];
    const Range range = piece.points;
    for (std::uint32_t i = range.begin; i < range.begin + range.count; ++i) {
      *to[octants_.data()[i]]++ = current_.data()[i];
    }
  }

  std::shared_ptr<SortedPoints> sorted_;
  Buffer<Record> current_, next_;
  Buffer<std::uint8_t> octants_;
};

}  // namespace kafmm::detail
