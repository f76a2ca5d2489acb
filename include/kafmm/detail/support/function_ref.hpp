// A reference to a function.
#pragma once

#include <concepts>

namespace kafmm::detail {

/// Unlike a `std::function` it allocates nothing, so making one cannot fail on one process alone.
/// A function that takes one is compiled once, and not once for each caller.
template <std::destructible... Arguments>
class FunctionRef {
 public:
  template <std::invocable<Arguments...> Function>
  FunctionRef(const Function& function)  // NOLINT(*-explicit-constructor)
      : function_(&function), call_([](const void* f, Arguments... arguments) {
          (*static_cast<const Function*>(f))(arguments...);
        }) {}

  void operator()(Arguments... arguments) const { call_(function_, arguments...); }

 private:
  const void* function_;
  void (*call_)(const void*, Arguments...);
};

}  // namespace kafmm::detail
