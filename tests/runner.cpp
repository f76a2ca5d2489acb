// Catch2's own code, compiled once for both test programs.
#define CATCH_CONFIG_RUNNER
#include "tests/support/catch.hpp"

namespace kafmm::testing {

int run_tests(int argc, char** argv) { return Catch::Session().run(argc, argv); }

}  // namespace kafmm::testing
