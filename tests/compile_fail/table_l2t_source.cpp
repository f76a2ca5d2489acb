// Expect: The L2L and L2T kernels must have the same source_dim.
#include "tests/compile_fail/sized_kernel.hpp"

kafmm::KernelTable<Scalar, Scalar, Scalar, Scalar, Scalar, Scalar, Scalar, Sized<2, 1>> table;
