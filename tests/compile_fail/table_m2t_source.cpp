// Expect: The M2M, M2L and M2T kernels must have the same source_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Scalar, Scalar, Scalar, Scalar, Scalar, Sized<2, 1>, Scalar, Scalar> table;
