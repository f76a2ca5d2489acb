// Expect: The S2M, S2L and S2T kernels must have the same source_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Scalar, Sized<2, 1>, Scalar, Scalar, Scalar, Scalar, Scalar, Scalar> table;
