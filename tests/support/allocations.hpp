// Allocations, counted and made to fail. This replaces `operator new`, so at most one source file
// of a program may include it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <new>

// NOLINTBEGIN(*-definitions-in-headers): a replacement must not be inline
namespace {

std::atomic<long> live_blocks = 0;
std::atomic<long> until_failure = -1;  // the allocation that finds 0 here fails

void* allocate(std::size_t bytes, std::size_t alignment) {
  if (until_failure-- == 0) throw std::bad_alloc();
  void* block = std::aligned_alloc(alignment, (bytes / alignment + 1) * alignment);
  if (block == nullptr) throw std::bad_alloc();
  ++live_blocks;
  return block;
}

[[gnu::noinline]] void release(void* block) {
  live_blocks -= block != nullptr ? 1 : 0;
  std::free(block);  // NOLINT(*-no-malloc)
}

}  // namespace

void* operator new(std::size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return allocate(bytes, static_cast<std::size_t>(alignment));
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  try {
    return operator new(bytes);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}
void operator delete(void* block) noexcept { release(block); }
void operator delete(void* block, std::size_t /*bytes*/) noexcept { release(block); }
void operator delete(void* block, std::align_val_t /*alignment*/) noexcept { release(block); }
void operator delete(void* block, std::size_t /*bytes*/, std::align_val_t /*alignment*/) noexcept {
  release(block);
}
// NOLINTEND(*-definitions-in-headers)
