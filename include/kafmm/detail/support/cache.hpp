// Operators that solvers share. An entry lives while a solver uses it, and for a while after, so
// that a program that makes a new solver at every step plans only once.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <typeinfo>
#include <utility>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/tuning/machine.hpp"

namespace kafmm::detail {

/// The bytes of everything that an entry depends on.
class CacheKey {
 public:
  template <PlainData T>
  CacheKey& operator<<(const T& value) {
    bytes_.append(static_cast<const char*>(static_cast<const void*>(&value)), sizeof(T));
    return *this;
  }
  CacheKey& operator<<(const std::type_info& type) {
    bytes_ += type.name();
    return *this;
  }
  bool operator==(const CacheKey&) const = default;

 private:
  std::string bytes_;
};

class Cache {
 public:
  static Cache& instance() {
    static Cache cache;
    return cache;
  }

  std::shared_ptr<const void> find(const CacheKey& key) {
    const std::lock_guard lock(process_mutex);
    const auto found = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const Entry& entry) { return entry.key == key; });
    if (found == entries_.end()) return nullptr;
    entries_.splice(entries_.begin(), entries_, found);
    return found->value;
  }

  void insert(CacheKey key, std::shared_ptr<const void> value, std::size_t bytes) {
    const std::lock_guard lock(process_mutex);
    entries_.push_front({std::move(key), std::move(value), bytes + entry_overhead});
    std::size_t idle_bytes = 0;
    entries_.remove_if([&](const Entry& entry) {
      if (entry.value.use_count() > 1) return false;
      if (idle_bytes + entry.bytes > tuning::idle_cache_bytes) return true;
      idle_bytes += entry.bytes;
      return false;
    });
  }

 private:
  static constexpr std::size_t entry_overhead = 1 << 18;  // bounds the number of small entries

  struct Entry {
    CacheKey key;
    std::shared_ptr<const void> value;
    std::size_t bytes;
  };

  std::list<Entry> entries_;  // most recently used first
};

template <class T>
concept Cacheable = requires(const T value) {
  { value.bytes() } -> std::convertible_to<std::size_t>;
};

/// The `T` of this key, made by `make()` unless the process has one. No lock is held meanwhile,
/// and the progress shows this `stage`.
template <Cacheable T, std::invocable Make>
std::shared_ptr<const T> cached(std::string_view stage, CacheKey key, const Make& make) {
  key << typeid(T);
  if (auto found = Cache::instance().find(key)) return std::static_pointer_cast<const T>(found);
  const PlanningWatch::Stage planning(stage);
  const std::shared_ptr<const T> made = std::make_shared<T>(make());
  Cache::instance().insert(std::move(key), made, made->bytes());
  return made;
}

}  // namespace kafmm::detail
