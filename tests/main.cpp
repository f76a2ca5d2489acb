#include "tests/support/catch.hpp"

int main(int argc, char** argv) { return kafmm::testing::run_tests(argc, argv); }
