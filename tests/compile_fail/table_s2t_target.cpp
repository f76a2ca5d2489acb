// Expect: The S2T, M2T and L2T kernels must have the same target_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Scalar, Scalar, Sized<1, 2>, Scalar, Scalar, Scalar, Scalar, Scalar> table;
