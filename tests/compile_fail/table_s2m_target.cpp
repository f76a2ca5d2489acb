// Expect: The S2M and M2M kernels must have the same target_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Sized<1, 2>, Scalar, Scalar, Scalar, Scalar, Scalar, Scalar, Scalar> table;
