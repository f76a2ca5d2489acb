// Large blocks of memory, which a solver passes from one time step to the next. The system clears
// fresh pages, and that costs more than most passes over them.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace kafmm::detail {

inline constexpr std::size_t cache_line = 64;
inline constexpr std::size_t huge_page = std::size_t{1} << 21;

class BlockPool {
 public:
  /// Gives a block back to its pool, if that still exists.
  struct Release {
    std::size_t bytes = 0;
    std::weak_ptr<BlockPool> pool{};

    [[gnu::noinline]] void operator()(void* data) const {
      const std::shared_ptr<BlockPool> owner = pool.lock();
      if (!owner || !owner->keep(data, bytes)) free({data, bytes});
    }
  };

  using Owner = std::unique_ptr<void, Release>;

  /// While it lives, the large blocks of this thread come from the pool.
  class Use {
   public:
    explicit Use(const std::shared_ptr<BlockPool>& pool)
        : outer_(std::exchange(current(), &pool)) {}
    ~Use() { current() = outer_; }
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;

   private:
    const std::shared_ptr<BlockPool>* outer_;
  };

  BlockPool() = default;
  ~BlockPool() {
    for (const Block& block : idle_) free(block);
  }
  BlockPool(const BlockPool&) = delete;
  BlockPool& operator=(const BlockPool&) = delete;

  /// At least this many bytes, which begin a cache line.
  [[gnu::noinline]] static Owner allocate(std::size_t bytes) {
    if (bytes < least_bytes || current() == nullptr) return {fresh(bytes), Release{bytes}};
    const std::shared_ptr<BlockPool>& pool = *current();
    if (const Block block = pool->take(bytes); block.data != nullptr) {
      return {block.data, Release{block.bytes, pool}};
    }
    bytes += bytes / 16;  // The next step may need a little more.
    return {fresh(bytes), Release{bytes, pool}};
  }

  /// Frees the blocks that have lain idle since the last call.
  void begin_step() {
    const std::lock_guard lock(mutex_);
    for (Block& block : idle_) {
      if (std::exchange(block.stale, true)) free(std::exchange(block, {}));
    }
  }

 private:
  static constexpr std::size_t least_bytes = std::size_t{1} << 17;

  struct Block {
    void* data = nullptr;
    std::size_t bytes = 0;
    bool stale = false;
  };

  static const std::shared_ptr<BlockPool>*& current() {
    static thread_local const std::shared_ptr<BlockPool>* pool = nullptr;
    return pool;
  }

  static std::align_val_t alignment(std::size_t bytes) {
    return std::align_val_t{bytes < huge_page ? cache_line : huge_page};
  }

  static void* fresh(std::size_t bytes) {
    void* data = ::operator new(bytes, alignment(bytes));
#ifdef MADV_HUGEPAGE
    if (bytes >= huge_page) madvise(data, bytes, MADV_HUGEPAGE);
#endif
    return data;
  }

  static void free(const Block& block) { ::operator delete(block.data, alignment(block.bytes)); }

  /// The smallest that fits, unless it is half as large again. If none does, the largest of those
  /// that are a little too small is freed: the new block will serve in its place.
  Block take(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    Block* best = nullptr;
    Block* smaller = nullptr;
    for (Block& block : idle_) {
      if (block.bytes < bytes && block.bytes > (smaller != nullptr ? smaller->bytes : bytes / 2)) {
        smaller = &block;
      }
      if (block.bytes < bytes || block.bytes > bytes + bytes / 2) continue;
      if (best == nullptr || block.bytes < best->bytes) best = &block;
    }
    if (best == nullptr && smaller != nullptr) free(std::exchange(*smaller, {}));
    return best != nullptr ? std::exchange(*best, {}) : Block{};
  }

  bool keep(void* data, std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    for (Block& slot : idle_) {
      if (slot.data != nullptr) continue;
      slot = {data, bytes};
      return true;
    }
    return false;
  }

  std::mutex mutex_;
  std::array<Block, 64> idle_{};
};

}  // namespace kafmm::detail
