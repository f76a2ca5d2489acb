// Expect: The S2L, M2L and L2L kernels must have the same target_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Scalar, Scalar, Scalar, Scalar, Sized<1, 2>, Scalar, Scalar, Scalar> table;
