#include "bindings/c/status.hpp"

#include <array>
#include <new>
#include <stdexcept>
#include <string_view>

#include "kafmm/core/error.hpp"

namespace kafmm::c {
namespace {

/// Other ranks get a copy of an exception's text but not of its type, so the text marks a stop.
constexpr const char* stopped_text = "the progress function stopped the evaluation";

/// Of fixed size, since it must also report that memory ran out.
thread_local std::array<char, 2048> last_message{};

kafmm_status record_failure(kafmm_status status, std::string_view text) {
  last_message[text.copy(last_message.data(), last_message.size() - 1)] = '\0';
  return status;
}

}  // namespace

kafmm_status status_of(detail::FunctionRef<> call) noexcept {
  try {
    call();
    return KAFMM_OK;
  } catch (const InputError& error) {
    return record_failure(KAFMM_INPUT_ERROR, error.what());
  } catch (const KernelError& error) {
    return record_failure(KAFMM_KERNEL_ERROR, error.what());
  } catch (const std::bad_alloc&) {
    return record_failure(KAFMM_OUT_OF_MEMORY,
                          "memory ran out; use fewer points, a looser tolerance or more ranks");
  } catch (const std::exception& error) {
    const std::string_view text = error.what();
    return record_failure(text == stopped_text ? KAFMM_STOPPED : KAFMM_OTHER_ERROR, text);
  } catch (...) {
    return record_failure(KAFMM_OTHER_ERROR, "the progress function threw an exception");
  }
}

void stop_evaluation() { throw std::runtime_error(stopped_text); }

}  // namespace kafmm::c

const char* kafmm_error_message() { return kafmm::c::last_message.data(); }
