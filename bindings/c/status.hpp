// Exceptions become a status and a message, so that none reaches a C caller.
#pragma once

#include <kafmm.h>

#include "kafmm/detail/support/function_ref.hpp"

namespace kafmm::c {

/// Runs the call. If it throws, keeps the message for `kafmm_error_message`.
kafmm_status status_of(detail::FunctionRef<> call) noexcept;

/// Ends the evaluation under way, with `KAFMM_STOPPED`.
[[noreturn]] void stop_evaluation();

}  // namespace kafmm::c
