// kafmm.detail.gateway(command, ...): the one MEX function, for MATLAB and Octave.
#include <algorithm>
#include <cstdio>
#include <map>
#include <memory>
#include <new>

#include "fmm3d.hpp"
#include "methods.hpp"

namespace kafmm::mex {
namespace {

/// Each object in MATLAB holds a number, which is never used again. Each also locks the gateway, so
/// that `clear functions` leaves it alone.
class Registry {
 public:
  [[nodiscard]] std::size_t size() const { return owned_.size(); }

  double add(std::shared_ptr<Owned> owned) {
    owned_.emplace(++last_, std::move(owned));
    if (owned_.size() == 1) mexLock();
    return last_;
  }

  void remove(double number) {
    if (owned_.erase(number) == 1 && owned_.empty()) mexUnlock();
  }

  [[nodiscard]] std::shared_ptr<Owned> at(double number) const {
    require(owned_.contains(number), "this solver has been deleted; make another");
    return owned_.at(number);
  }

 private:
  std::map<double, std::shared_ptr<Owned>> owned_;
  double last_ = 0;
};

void run_command(const Call& all) {
  static Registry registry;
  const std::string command = text_of(all[0]);
  const Call call = all.after(1);
  if (command == "table") {
    kafmm_table table;
    check(kafmm_find_table(text_of(call[0]).c_str(), &table, sizeof table));
    call.give(0, struct_of(table));
  } else if (command == "laplace" || command == "stokes") {
    sum_for_fmm3d(command == "stokes", call);
  } else if (command == "create") {
    call.give(0, scalar(registry.add(create(call))));
  } else if (command == "destroy") {
    registry.remove(call.number(0));
  } else if (command == "count") {
    call.give(0, scalar(registry.size()));
  } else {
    // The progress function may delete the object, or call it again.
    const std::shared_ptr<Owned> owned = registry.at(call.number(0));
    const mxArray* outer = std::exchange(owned->progress, call[1]);
    const kafmm_status status = call_method(command, *owned, call.after(2));
    owned->progress = outer;
    if (owned->interruption) std::rethrow_exception(std::exchange(owned->interruption, nullptr));
    check(status);
  }
}

}  // namespace
}  // namespace kafmm::mex

// NOLINTNEXTLINE(readability-identifier-naming)
void mexFunction(int nlhs, mxArray* plhs[], int nrhs, const mxArray* prhs[]) {
  // MATLAB's error does not return, so no object with a destructor may be left by then.
  std::array<char, 2048> text{};
  const char* identifier = "kafmm:other";
  const auto keep = [&](const std::exception& error) {
    std::snprintf(text.data(), text.size(), "%s", error.what());
  };
  try {
    kafmm::mex::run_command({{prhs, static_cast<std::size_t>(nrhs)},
                             {plhs, static_cast<std::size_t>(std::max(1, nlhs))}});
    return;
  } catch (const kafmm::mex::Failure& failure) {
    identifier = failure.identifier;
    keep(failure);
  } catch (const std::logic_error& error) {
    keep(error);
  } catch (const std::bad_alloc& error) {
    identifier = "kafmm:memory";
    keep(error);
  }
  mexErrMsgIdAndTxt(identifier, "%s", text.data());
}
