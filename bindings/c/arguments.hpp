// The checks of what C's types leave open: pointers, counts, names and the sizes of structs.
#pragma once

#include <kafmm.h>

#include <algorithm>
#include <concepts>
#include <cstring>
#include <span>
#include <string_view>
#include <type_traits>

#include "bindings/runtime/runtime.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::c {

inline void require_pointer(std::string_view name, const void* pointer) {
  if (pointer == nullptr) throw InputError(detail::message(name, " is NULL; it must not be"));
}

template <class T>
concept Number = std::same_as < std::remove_const_t<T>,
double > ;

/// The `width` numbers of each of `count` points.
template <Number T>
std::span<T> array_of(std::string_view name, std::int64_t count, int width, T* numbers) {
  if (count < 0 || count > INT32_MAX) {
    throw InputError(detail::message("the count of ", name, " is ", count, "; pass from 0 to ",
                                     INT32_MAX, " points to one process"));
  }
  if (count == 0) return {};
  if (width == 0) throw InputError("this table has no second source set; pass a count of 0");
  if (numbers == nullptr) {
    throw InputError(
        detail::message(name, " is NULL, but its count is ", count, "; pass an array"));
  }
  return {numbers, static_cast<std::size_t>(count) * static_cast<std::size_t>(width)};
}

inline const runtime::TableInfo& table_named(const char* name) {
  require_pointer("the table's name", name);
  const runtime::TableInfo& table = runtime::find_table(name);
  if (&table == &runtime::sphere_table()) {
    throw InputError("SphereMobility is not a table; create a mobility in place of a solver");
  }
  return table;
}

template <class T>
concept PlainStruct = std::is_trivially_copyable_v<T>;

/// Fills a caller's struct, which may be from another release: members that we lack become 0.
template <PlainStruct T>
void write_struct(std::string_view name, const T& ours, T* theirs, std::size_t size) {
  require_pointer(name, theirs);
  if (size <= sizeof(void*)) {
    throw InputError(detail::message("the size of ", name, " is ", size,
                                     "; pass the size of the struct, and not of a pointer"));
  }
  std::memset(theirs, 0, size);
  std::memcpy(theirs, &ours, std::min(size, sizeof(T)));
}

}  // namespace kafmm::c
