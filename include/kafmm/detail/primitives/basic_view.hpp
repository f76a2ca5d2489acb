// How a caller's array is recognized. The layout is judged from the type alone, so one that would
// be misread does not compile.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <span>
#include <type_traits>

namespace kafmm::detail {

/// An Eigen matrix, array or expression, recognized without including Eigen.
template <class T>
concept EigenObject = requires {
  typename std::remove_cvref_t<T>::Scalar;
  std::remove_cvref_t<T>::IsVectorAtCompileTime;
};

template <class T>
concept EigenOwner = EigenObject<T> && std::same_as<T, typename T::PlainObject>;

template <class T>
concept EigenDoubles = EigenObject<T> && requires(const T object) {
  { object.data() } -> std::convertible_to<const double*>;
};

/// One point's numbers, as an element of a range.
template <class T, int Width>
concept Row = sizeof(T) == sizeof(double) * static_cast<std::size_t>(Width) &&
              (std::same_as<T, std::array<double, static_cast<std::size_t>(Width)>> ||
               std::same_as<std::remove_extent_t<T>, double> ||
               (EigenOwner<T> && EigenDoubles<T> && int{T::SizeAtCompileTime} == Width &&
                static_cast<bool>(T::IsVectorAtCompileTime)));

/// What a caller may mean as an array. The functions below say why they refuse one.
template <class T>
concept ArrayLike = EigenObject<T> || std::ranges::range<T>;

template <class T>
concept MaybeConstDouble = std::same_as<const T, const double>;

template <MaybeConstDouble Element, int Width, EigenObject Argument>
std::span<Element> doubles_of(Argument&& object) {
  using Object = std::remove_cvref_t<Argument>;
  static_assert(EigenDoubles<Object>,
                "An Eigen argument must be a stored array of double, not an expression or an array "
                "of another type.");
  constexpr bool is_vector = Object::IsVectorAtCompileTime;
  constexpr int inner_size =
      Object::IsRowMajor ? int{Object::ColsAtCompileTime} : int{Object::RowsAtCompileTime};
  static_assert(is_vector || inner_size == Width,
                "An Eigen matrix must keep each point's numbers together: column-major Width x N "
                "or row-major N x Width, with Width fixed at compile time.");
  static_assert(int{Object::InnerStrideAtCompileTime} == 1 &&
                    (is_vector || int{Object::OuterStrideAtCompileTime} == inner_size),
                "An Eigen block, Map or Ref must have no stride between its numbers.");
  static_assert(std::is_const_v<Element> ||
                    (std::same_as<decltype(object.data()), double*> && !EigenOwner<Argument>),
                "A result array must be writable, and not a temporary.");
  return {object.data(), static_cast<std::size_t>(object.size())};
}

template <MaybeConstDouble Element, int Width, std::ranges::range Range>
requires(!EigenObject<Range>) std::span<Element> doubles_of(Range&& range) {
  using Item = std::remove_reference_t<std::ranges::range_reference_t<Range>>;
  static_assert(std::ranges::contiguous_range<Range> && std::ranges::sized_range<Range>,
                "An array must be contiguous in memory, as a std::vector is.");
  static_assert(MaybeConstDouble<Item> || Row<std::remove_const_t<Item>, Width>,
                "An array's elements must be doubles, or fixed-size arrays of one point's Width "
                "doubles.");
  static_assert(
      std::is_const_v<Element> || (!std::is_const_v<Item> && std::ranges::borrowed_range<Range>),
      "A result array must be writable, and not a temporary.");
  constexpr std::size_t per_item = MaybeConstDouble<Item> ? 1 : static_cast<std::size_t>(Width);
  return {reinterpret_cast<Element*>(std::ranges::data(range)),
          std::ranges::size(range) * per_item};
}

template <MaybeConstDouble Element, int Width>
class BasicView {
 public:
  BasicView() = default;

  template <ArrayLike Array>
  BasicView(Array&& array)  // NOLINT(*-forwarding-reference-overload): a view is not ArrayLike
      : doubles_(doubles_of<Element, Width>(static_cast<Array&&>(array))) {}

  /// `count` is the number of doubles, not of points.
  template <std::convertible_to<Element*> Pointer, std::integral Count>
  BasicView(Pointer first, Count count)
      : doubles_(static_cast<Element*>(first), static_cast<std::size_t>(count)) {}

  [[nodiscard]] std::span<Element> span() const { return doubles_; }

 private:
  std::span<Element> doubles_;
};

}  // namespace kafmm::detail
