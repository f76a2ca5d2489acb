// Expect: Two tables combine only if they differ in no kernel but S2M, S2L and S2T.
#include "tests/compile_fail/sized_kernel.hpp"

struct OtherTree : Scalar {};

kafmm::TwoLayerTable<kafmm::SimpleTable<Scalar>, kafmm::SimpleTable<OtherTree>> table;
