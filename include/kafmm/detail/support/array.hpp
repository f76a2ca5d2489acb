// A growing array, with the members of `std::vector` that the library uses.
//
// Each type of `std::vector` instantiates about a hundred functions. The engine has sixty such
// types, which would add a quarter to the time to compile a user's program. Arrays of `double` and
// `int`, which any program has anyway, stay standard.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <new>
#include <type_traits>

#include "kafmm/detail/support/function_ref.hpp"

namespace kafmm::detail {

template <class T>
concept Storable = std::is_object_v<T>;

template <class T>
concept Iterator = requires(T place) {
  *++place;
};

/// Moving an element must not throw.
template <Storable T>
class Array {
 public:
  using value_type = T;

  Array() = default;
  explicit Array(std::size_t count) : Array() { resize(count); }
  Array(std::size_t count, const T& value) : Array() { assign(count, value); }
  template <Iterator Place>
  Array(Place first, Place last) : Array() {
    append(first, last);
  }
  Array(std::initializer_list<T> values) : Array(values.begin(), values.end()) {}
  Array(const Array& other) : Array(other.begin(), other.end()) {}
  Array(Array&& other) noexcept : data_(other.data_), size_(other.size_), room_(other.room_) {
    other.data_ = nullptr;
    other.size_ = other.room_ = 0;
  }

  Array& operator=(const Array& other) {
    if (this == &other) return *this;
    clear();
    append(other.begin(), other.end());
    return *this;
  }
  Array& operator=(Array&& other) noexcept {
    if (this == &other) return *this;
    this->~Array();
    return *::new (this) Array(static_cast<Array&&>(other));
  }

  [[gnu::noinline]] ~Array() {
    clear();
    ::operator delete (data_, std::align_val_t{alignof(T)});
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* data() { return data_; }
  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] T* begin() { return data_; }
  [[nodiscard]] const T* begin() const { return data_; }
  [[nodiscard]] T* end() { return data_ + size_; }
  [[nodiscard]] const T* end() const { return data_ + size_; }
  [[nodiscard]] T& back() { return data_[size_ - 1]; }
  [[nodiscard]] const T& back() const { return data_[size_ - 1]; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }

  bool operator==(const Array& other) const {
    std::size_t same = 0;
    while (size_ == other.size_ && same < size_ && data_[same] == other[same]) ++same;
    return size_ == other.size_ && same == size_;
  }

  void reserve(std::size_t count) {
    if (count > room_) move_to_room_for(count);
  }

  /// The value is taken first, so it may be a copy of an element.
  void push_back(T value) { emplace_back(static_cast<T&&>(value)); }

  /// No argument may lie within this array.
  template <class... Arguments>
  requires(Storable<std::remove_reference_t<Arguments>>&&...) T& emplace_back(
      Arguments&&... arguments) {
    if (size_ == room_) move_to_room_for(2 * size_ + 1);
    ::new (data_ + size_) T(static_cast<Arguments&&>(arguments)...);
    return data_[size_++];
  }

  /// Likewise.
  template <Iterator Place>
  void append(Place first, Place last) {
    const auto count = static_cast<std::size_t>(last - first);
    if (size_ + count > room_) move_to_room_for(2 * size_ + count);
    add(count, [&](T* place) { ::new (place) T(*first++); });
  }

  void resize(std::size_t count) {
    truncate(count);
    reserve(count);
    add(count - size_, [](T* place) { ::new (place) T(); });
  }

  /// Appends elements without values, so that all threads can write them.
  void extend(std::size_t count) requires std::is_trivially_copyable_v<T> {
    if (size_ + count > room_) move_to_room_for(2 * size_ + count);
    size_ += count;
  }

  void assign(std::size_t count, T value) {
    clear();
    reserve(count);
    add(count, [&](T* place) { ::new (place) T(value); });
  }

  template <Callable<const T&> Test>
  void erase_if(const Test& test) {
    std::size_t kept = 0;
    for (const T& element : *this) {
      if (!test(element)) data_[kept++] = element;
    }
    truncate(kept);
  }

  /// Keeps at most this many.
  void truncate(std::size_t count) {
    for (std::size_t i = count; i < size_; ++i) data_[i].~T();
    size_ = count < size_ ? count : size_;
  }
  void clear() { truncate(0); }

 private:
  /// There is room for them. Plain elements cannot throw, and are counted once, which is faster.
  template <Callable<T*> Make>
  void add(std::size_t count, const Make& make) {
    constexpr bool plain = std::is_trivially_copyable_v<T>;
    for (T *place = end(), *last = place + count; place != last; ++place) {
      make(place);
      if constexpr (!plain) ++size_;
    }
    if constexpr (plain) size_ += count;
  }

  [[gnu::noinline]] void move_to_room_for(std::size_t count) {
    T* to = static_cast<T*>(::operator new (count * sizeof(T), std::align_val_t{alignof(T)}));
    for (std::size_t i = 0; i < size_; ++i) {
      ::new (to + i) T(static_cast<T&&>(data_[i]));
      data_[i].~T();
    }
    ::operator delete (data_, std::align_val_t{alignof(T)});
    data_ = to;
    room_ = count;
  }

  T* data_ = nullptr;
  std::size_t size_ = 0, room_ = 0;
};

}  // namespace kafmm::detail
